from string import digits

from timespan.units import Unit


class SpanError(ValueError):
    pass


class Scanner:
    def __init__(self, text: str) -> None:
        self.rest = text.strip()

    def accept(self, symbol: str) -> bool:
        found = self.rest.startswith(symbol)
        self.rest = self.rest.removeprefix(symbol).lstrip()
        return found

    def number(self) -> int:
        after = self.rest.lstrip(digits)
        if after == self.rest:
            raise SpanError(f"expected a number at {self.rest!r}")
        written, self.rest = self.rest.removesuffix(after), after
        return int(written)

    def unit(self) -> Unit:
        letter, self.rest = self.rest[:1].upper(), self.rest[1:].lstrip()
        if letter not in Unit.__members__:
            raise SpanError(f"unknown unit {letter!r}")
        return Unit[letter]


def from_text(text: str) -> int:
    scanner = Scanner(text)
    negative = scanner.accept("-")
    total, previous = 0, None
    while scanner.rest or previous is None:
        amount, unit = scanner.number(), scanner.unit()
        if previous is not None and unit >= previous:
            raise SpanError(f"{unit.name} cannot follow {previous.name}")
        total, previous = total + amount * unit, unit
    return -total if negative else total
