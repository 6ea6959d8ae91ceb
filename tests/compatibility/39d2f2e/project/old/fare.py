def price(age: int, people: int) -> int:
    if people < 1:
        raise ValueError("nobody travels")
    if age < 5:
        return 0
    if people >= 10:
        return 8 * people
    return 10 * people


def echo(value):
    return value


class Card:
    def __init__(self, credit: int):
        self.credit = credit

    def pay(self, amount: int) -> int:
        self.credit -= amount
        return self.credit
