def cost(age: int, people: int) -> int:
    if people < 1:
        raise ValueError("nobody travels")
    return 10 * people


def echo(value):
    return value


class Card:
    def __init__(self, credit: int):
        self._left = credit

    def pay(self, amount: int) -> int:
        self._left -= amount
        return self._left
