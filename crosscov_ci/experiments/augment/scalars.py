"""Generate and vary the values that have no parts: numbers, texts, dates and the like."""

import contextlib
import datetime
import math
import random
import re
import uuid
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from crosscov_ci.experiments.augment.literals import Literals
from crosscov_ci.model.signatures import Shape
from crosscov_ci.model.values import Tag, Value, normalise, tag_of, tagged

_ODD_CHARACTERS = (
    " \t\n\r\0.,-+_/\\:;'\"<>&%$#*?|()[]{}=@!~^"
    "\x1f\x7f\x80\xa0\xb5\u017féÿİ\u0131ßΣ\u0100\u0660\u2003\u4e2d\uffff"
)
_WORDS = (*"abAzZ019😀", "ab", "aa", "Ab", "10", "-1", "01", "1.5", "true", "null")
_MAGNITUDES = (0.0, 0.1, 0.5, 1.0, 1e9, 1e30, 3e38, 1e308, 1e-9, 1e-30, 5e-324)
_FLOATS = (*_MAGNITUDES, *(-magnitude for magnitude in _MAGNITUDES))
_SPECIAL = (math.nan, math.inf, -math.inf)


_DAYS = ((1, 1), (1, 31), (2, 28), (3, 1), (6, 30), (12, 31))
_SECONDS_IN_A_DAY = 86_400
_LONGEST_TEXT = 200
_PIECE = re.compile(r"\d+|[^\W\d]+|.", re.DOTALL)


@dataclass
class Scalars:
    rng: random.Random
    literals: Literals
    extreme_share: float = 0.12
    """How often a number is extreme. Lowered when such numbers make calls slow."""
    is_ordinary: bool = False
    """Whether to keep close to the shape's examples, and to avoid extremes."""

    def make(self, shape: Shape) -> Value:
        rng = self.rng
        if shape.names and (shape.kind == "enum" or rng.random() < 0.8):
            return rng.choice(shape.names)
        match shape.kind:
            case "int":
                return self.integer(shape.bits)
            case "text":
                return self._text()
            case "char":
                return self._character()
            case "float":
                return self._float()
            case "decimal":
                return _decimal(Decimal(self.integer(64)).scaleb(-rng.choice((0, 1, 2, 2, 3))))
            case "date" | "time" | "date-time":
                return _moment(shape.kind, self._moment())
            case "duration":
                return tagged(Tag.DURATION, str(self.integer(24) * rng.choice((1, 60, 3600))))
            case "uuid":
                return tagged(Tag.UUID, str(uuid.UUID(int=rng.getrandbits(128), version=4)))
        return rng.random() < 0.5

    def vary(self, shape: Shape, value: Value) -> Value:
        rng = self.rng
        if shape.kind in ("int", "float") and type(value) in (int, float):
            if self.is_ordinary and shape.examples:
                return self._like_examples(shape, value)
            return (
                self._vary_integer(shape, value) if shape.kind == "int" else self._vary_float(value)
            )
        if (
            shape.kind == "text"
            and isinstance(value, str)
            and not (shape.names and rng.random() < 0.5)
        ):
            others = shape.examples if self.is_ordinary or rng.random() < 0.3 else ()
            return (
                self._vary_pieces(value, others)
                if rng.random() < (0.9 if others else 0.15)
                else self._vary_text(value)
            )
        if shape.kind == "char" and isinstance(value, str) and rng.random() < 0.7:
            near = rng.choice(
                (
                    value.upper(),
                    value.lower(),
                    value.upper().lower(),
                    chr(ord(value[0]) ^ 1),
                    chr(ord(value[0]) ^ 32),
                )
            )
            return near if len(near) == 1 else value
        if shape.kind == "decimal" and tag_of(value) is Tag.DECIMAL:
            step = Decimal(rng.choice((1, -1, 5, -5))).scaleb(rng.randint(-3, 1))
            return _decimal(Decimal(value[Tag.DECIMAL]) + step)
        if shape.kind in ("date", "date-time") and (tag := tag_of(value)):
            moment = datetime.datetime.fromisoformat(value[tag])
            unit = (
                _SECONDS_IN_A_DAY
                if shape.kind == "date"
                else rng.choice((1, 60, 3600, _SECONDS_IN_A_DAY))
            )
            with contextlib.suppress(OverflowError):
                return _moment(
                    shape.kind,
                    moment
                    + datetime.timedelta(
                        seconds=unit * rng.choice((1, -1, 7, 30, 31, 365, 366, self.length()))
                    ),
                )
        return self.make(shape)

    def _like_examples(self, shape: Shape, value: float) -> float:
        rng, numbers = (
            self.rng,
            [item for item in shape.examples if type(item) in (int, float)] or [value],
        )
        low, high = min(numbers), max(numbers)
        if max(-low, high, abs(value)) > 1e300:
            return value
        known = [
            item for item in self._numbers() if min(0, 2 * low) <= item <= 2 * high + 1
        ] or numbers
        found: float = rng.choice(
            (rng.uniform(low, high), rng.uniform(min(0, low), 2 * high), rng.choice(known), value)
        )
        if shape.kind == "int":
            return wrap(round(found) + rng.choice((0, 0, 1, -1)), shape.bits)
        places = rng.randint(0, 6)
        half = rng.choice((0, 0, 0.5)) / 10.0**places  # Half way tells ways of rounding apart.
        return round(round(found, places) + half, places + 1)

    def _vary_integer(self, shape: Shape, value: int) -> int:
        rng = self.rng
        if self.literals.integers and rng.random() < 0.35:
            return wrap(rng.choice(self.literals.integers), shape.bits)
        steps = (1, -1, 2, -2, value, -2 * value, -value // 2, self.integer(shape.bits))
        return wrap(value + rng.choice(steps), shape.bits)

    def _vary_float(self, value: float) -> Value:
        if abs(value) > 1e300 or self.rng.random() < 0.5:
            return self._float()
        near = (
            value + 1,
            value - 1,
            value + 0.5,
            value * 2,
            value / 2,
            math.nextafter(value, 0),
            -value,
        )
        return float(self.rng.choice(near))

    def _numbers(self) -> tuple[float, ...]:
        return *self.literals.floats, *self.literals.integers

    def _float(self) -> Value:
        rng = self.rng
        if not self.is_ordinary and rng.random() < 2 * self.extreme_share:
            return normalise(rng.choice(rng.choice((_SPECIAL, _FLOATS))))
        known = [number for number in self._numbers() if abs(number) < 1e300] or [1.0]
        near = rng.choice(known) * rng.choice((1.0, -1.0)) + rng.choice((0, 0, 0.5, -0.5, 1e-7))
        return rng.choice(
            (
                near,
                rng.randint(-10, 18) / 2,
                float(rng.randint(-5, 9)),
                round(rng.uniform(-100, 100), 3),
                rng.choice(_FLOATS[:4]) * rng.choice((1, -1)),
            )
        )

    def _moment(self) -> datetime.datetime:
        rng = self.rng
        years = [year for year in self.literals.integers if 1900 <= year <= 2100]
        month, day = rng.choice((rng.choice(_DAYS), (rng.randint(1, 12), rng.randint(1, 28))))
        start = datetime.datetime(rng.choice((*years, 2000, 2023, 2024, 2024)), month, day)
        seconds = rng.choice(
            (0, _SECONDS_IN_A_DAY - 1, 3600 * rng.randrange(24), rng.randrange(_SECONDS_IN_A_DAY))
        )
        return start + datetime.timedelta(days=rng.choice((0, 0, 1)), seconds=seconds)

    def _vary_pieces(self, text: str, others: Sequence[Value]) -> str:
        """Repeat, drop or replace whole words, numbers or separators. The rest stays valid."""
        rng, pieces = self.rng, _PIECE.findall(text)
        theirs = _PIECE.findall(str(rng.choice(others or [text]))) or [""]
        start, at = rng.randint(0, len(pieces)), rng.randrange(len(theirs))
        part = pieces[start : start + rng.randint(1, 3)]
        if part and part[0].isdecimal() and rng.random() < 0.5:
            new = [str(abs(self.integer(0))).zfill(rng.choice((0, len(part[0])))), *part[1:]]
        elif part and rng.random() < 0.2:
            cut = rng.randrange(len(part[0]))
            new = [part[0][:cut], rng.choice("".join(theirs) or " "), part[0][cut + 1 :], *part[1:]]
        else:
            borrowed = theirs[at : at + rng.randint(1, 3)]
            new = rng.choice(([], part * 2, borrowed, borrowed + part))
        return "".join([*pieces[:start], *new, *pieces[start + len(part) :]])[
            : max(len(text), _LONGEST_TEXT)
        ]

    def integer(self, bits: int) -> int:
        rng, known = self.rng, self.literals.integers
        choice = rng.random()
        if choice < self.extreme_share and not self.is_ordinary:
            width = bits or 64
            edge = 1 << rng.choice((width - 1, width - 1, width - 2, rng.randrange(width)))
            value = rng.choice((edge - 1, -edge, edge, rng.randint(-edge, edge)))
        elif choice < 0.4 and known:
            value = rng.choice(known) * rng.choice((1, 1, 1, -1, 2)) + rng.choice((0, 0, 1, -1))
        else:
            low, high = rng.choice(((0, 3), (-2, 5), (0, 12), (-20, 40), (-130, 260), (0, 5000)))
            value = rng.randint(low, high)
        return wrap(value, bits)

    def run_of_literals(self, bits: int) -> list[int]:
        """Some integers in the order of the source, as a check of a header has them."""
        rng, runs = self.rng, self.literals.sequence
        if self.literals.headers and rng.random() < 0.5:
            return [wrap(number, bits) for number in rng.choice(self.literals.headers)]
        start, step = rng.randrange(len(runs) or 1), rng.choice((1, 2, 3))
        return [wrap(number, bits) for number in runs[start::step][: rng.randint(2, 12)]]

    def length(self) -> int:
        lengths = [number for number in self.literals.integers if number <= 70]
        return max(0, self.rng.choice([*lengths, 9]) + self.rng.randint(-1, 1))

    def _character(self) -> str:
        rng = self.rng
        word = rng.choice(self.literals.texts or _WORDS)
        source = rng.choice((word, _ODD_CHARACTERS, "abzAFZ019 ", ""))
        if not source:
            return chr(rng.choice((rng.randint(32, 126), abs(self.integer(0)) % 0xD800)))
        character = rng.choice(source)
        return character if character <= "\uffff" else "?"

    def _piece(self) -> str:
        rng, choice = self.rng, self.rng.random()
        if choice < 0.45 and self.literals.texts:
            text = rng.choice(self.literals.texts)
            return text.swapcase() if choice < 0.04 else text
        if choice < 0.6:
            return str(self.integer(0))
        return rng.choice(_WORDS) if choice < 0.8 else self._character()

    def _text(self) -> str:
        rng = self.rng
        count = rng.choice((0, 1, 1, 1, 2, 2, 3, 3, 4, 6, self.length()))
        if rng.random() < 0.25:
            alphabets = ("ab", "a ", "01", "0123456789abcdefABCDEF", self._piece() + "a")
            return "".join(rng.choices(rng.choice(alphabets), k=count))
        separator = rng.choice(("", "", "", self._piece()[:1]))
        return separator.join(self._piece() for _ in range(min(count, 12)))

    def _vary_text(self, text: str) -> str:
        rng = self.rng
        start = rng.choice((0, len(text), rng.randint(0, len(text)), rng.randint(0, len(text))))
        end = start + rng.choice((0, 0, 1, 1, 2, 3, 4, len(text)))
        middle = text[start:end]
        pieces = (self._piece(), self._piece(), self._piece() + self._piece())
        replacement = rng.choice((*pieces, "", middle * 2, middle.swapcase()))
        if rng.random() < 0.1:  # One field too many.
            return (text + text[start:] * rng.randint(1, 2))[:_LONGEST_TEXT]
        return (text[:start] + replacement + text[end:])[:_LONGEST_TEXT]


def wrap(value: int, bits: int) -> int:
    """Overflow as a signed integer of that many bits does. 0 bits means no limit."""
    return (value + (1 << bits - 1)) % (1 << bits) - (1 << bits - 1) if bits else value


def _decimal(value: Decimal) -> Value:
    return tagged(Tag.DECIMAL, f"{value:f}")


def _moment(kind: str, moment: datetime.datetime) -> Value:
    part = moment.date() if kind == "date" else moment.time() if kind == "time" else moment
    return tagged(Tag(f"${kind}"), part.isoformat())
