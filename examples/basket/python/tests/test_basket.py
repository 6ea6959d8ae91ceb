import pytest
from basket import MAX_ITEMS, Basket, BasketFullError, Category, Item


@pytest.fixture
def basket():
    filled = Basket()
    filled.add(Item("tea", 300))
    filled.add(Item("atlas", 2000, category=Category.BOOK))
    return filled


def test_total(basket):
    assert basket.total == 2300
    assert len(basket) == 2
    assert next(iter(basket)) == Item("tea", 300)


def test_books_at_half_price(basket):
    def half_for_books(item):
        return item.price // 2 if item.category is Category.BOOK else 0

    assert basket.discounted(half_for_books) == 1300


def test_a_full_basket_takes_no_more(basket):
    while len(basket) < MAX_ITEMS:
        basket.add(Item("bun", 50))
    with pytest.raises(BasketFullError, match="at most 3"):
        basket.add(Item("bun", 50))
