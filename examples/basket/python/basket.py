"""A shopping basket. Prices are in cents."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import Enum

MAX_ITEMS = 3


class BasketFullError(Exception):
    pass


class Category(Enum):
    FOOD = "food"
    BOOK = "book"


@dataclass(frozen=True)
class Item:
    name: str
    price: int
    category: Category = Category.FOOD


class Basket:
    def __init__(self) -> None:
        self.items: list[Item] = []

    def add(self, item: Item) -> None:
        if item.price < 0:
            raise ValueError(f"negative price: {item.price}")
        if len(self.items) >= MAX_ITEMS:
            raise BasketFullError(f"at most {MAX_ITEMS} items")
        self.items.append(item)

    @property
    def total(self) -> int:
        return sum(item.price for item in self.items)

    def discounted(self, discount: Callable[[Item], int]) -> int:
        return sum(max(0, item.price - discount(item)) for item in self.items)

    def __iter__(self) -> Iterator[Item]:
        return iter(self.items)

    def __len__(self) -> int:
        return len(self.items)

    def __str__(self) -> str:
        return ", ".join(item.name for item in self.items)
