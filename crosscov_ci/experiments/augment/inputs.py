"""Generate and mutate random argument values of a given type, or `Shape`."""

import base64
import math
import random
from dataclasses import dataclass, replace

from crosscov_ci.experiments.augment.literals import Literals
from crosscov_ci.model.signatures import Shape
from crosscov_ci.model.values import Tag, Value, normalise, tag_of, tagged

PLAIN = tuple(map(Shape, ("int", "text", "float", "bool")))
_ODD_CHARACTERS = (
    " \t\n\r\0.,-+_/\\:;'\"<>&%$#*?|()[]{}=@!~^"
    "\x1f\x7f\x80\xa0éÿİ\u0131ßΣ\u0100\u0660\u2003\u4e2d\uffff"
)
_WORDS = (*"abAzZ019😀", "ab", "aa", "Ab", "10", "-1", "01", "1.5", "true", "null")
_MAGNITUDES = (0.0, 0.1, 0.5, 1.0, 1e9, 1e30, 3e38, 1e308, 1e-9, 1e-30, 5e-324)
_FLOATS = (*_MAGNITUDES, *(-magnitude for magnitude in _MAGNITUDES))
_SPECIAL = (math.nan, math.inf, -math.inf)


@dataclass
class Inputs:
    rng: random.Random
    literals: Literals
    nulls: bool = False
    """Whether to pass null wherever a type allows it."""
    extreme_share: float = 0.12
    """How often a number is extreme. Lowered when such numbers make calls slow."""

    def make(self, shape: Shape, size: int = 4) -> Value:
        rng = self.rng
        if shape.nullable and (self.nulls or not shape.written) and rng.random() < 0.05:
            return None
        match shape.kind:
            case "int":
                return self._integer(shape.bits)
            case "text":
                return self._text()
            case "list" | "set" | "bytes" | "map":
                count = rng.choice((0, 1, 1, 2, 2, 3, 3, 4, size, 2 * size, self._length()))
                return pack(shape, self._items(item_shape(shape), count, size))
            case "tuple" | "record":
                return pack(shape, [self.make(part, 2) for part in shape.parts])
            case "union" | "any":
                return self.make(rng.choice(shape.parts or PLAIN), size)
        return self._scalar(shape)

    def vary(self, shape: Shape, value: Value) -> Value:
        """A value near `value`, which keeps most of its structure."""
        rng = self.rng
        if value is None or rng.random() < 0.1:
            return self.make(shape)
        if shape.kind in ("any", "union"):
            shape = Shape.of([value])
        if shape.kind == "int" and type(value) is int:
            if self.literals.integers and rng.random() < 0.35:
                return _wrap(rng.choice(self.literals.integers), shape.bits)
            steps = (1, -1, 2, -2, value, -2 * value, -value // 2, self._integer(shape.bits))
            return _wrap(value + rng.choice(steps), shape.bits)
        if shape.kind == "text" and isinstance(value, str):
            return self._vary_text(value)
        items = unpack(value)
        if items is None or not (shape.parts or shape.kind == "bytes"):
            return self.make(shape)
        if shape.kind in ("tuple", "record"):
            at = rng.randrange(len(shape.parts))
            if at < len(items):
                items[at] = self.vary(shape.parts[at], items[at])
            return pack(shape, items)
        part, at = item_shape(shape), rng.randint(0, len(items))
        at = rng.choice((at, at, at % 4))  # Favour the start, where formats put their header.
        choice = rng.random()
        if choice < 0.45 and at < len(items):
            items[at] = self.vary(part, items[at])
        elif choice < 0.7:
            item = rng.choice(items) if items and rng.random() < 0.4 else self.make(part, 2)
            items.insert(at, item)
        elif choice < 0.9:
            del items[at : at + rng.choice((1, 1, len(items)))]
        else:
            items.reverse()
        return pack(shape, items)

    def relate(self, shape: Shape, other_shape: Shape, other: Value) -> Value:
        """An argument derived from another one: equal to it, a part of it, or an index into it."""
        rng = self.rng
        items: list[Value] | None = list(other) if isinstance(other, str) else unpack(other)
        if replace(shape, written="") == replace(other_shape, written=""):
            if items and shape.kind in ("text", "list", "bytes") and rng.random() < 0.35:
                start = rng.choice((0, rng.randrange(len(items))))
                part = items[start : rng.randint(start, len(items)) + 1]
                return "".join(part) if isinstance(other, str) else pack(shape, part)
            return other if rng.random() < 0.5 else self.vary(shape, other)
        if items is not None and shape.kind == "int" and rng.random() < 0.7:
            index = rng.choice((len(items), len(items) - 1, rng.randint(0, len(items) + 1)))
            return _wrap(index, shape.bits)
        inner = "char" if isinstance(other, str) else item_shape(other_shape).kind
        if other_shape.kind in ("tuple", "record") and items:  # Each part has a type of its own.
            parts = zip(items, other_shape.parts, strict=False)
            items = [item for item, part in parts if shape.kind in (part.kind, "any")]
            inner = shape.kind
        if items and shape.kind in (inner, "any"):
            return _wrap(rng.choice(items), shape.bits) if inner == "int" else rng.choice(items)
        return self.make(shape)

    def _items(self, shape: Shape, count: int, size: int) -> list[Value]:
        rng = self.rng
        if shape.kind == "list" and rng.random() < 0.5:  # A matrix, often square.
            width = rng.choice((min(count, 5), rng.randint(0, 4)))
            return [self._items(item_shape(shape), width, 2) for _ in range(min(count, 5))]
        if shape.kind == "any":
            chosen = rng.choice((*PLAIN, shape, PLAIN[1]))
            shape = replace(chosen, nullable=shape.nullable, written=shape.written)
        items = [self.make(shape, max(size // 2, 1)) for _ in range(count)]
        few = items[: rng.randint(1, 3)]
        return rng.choices(few, k=count) if items and rng.random() < 0.25 else items

    def _scalar(self, shape: Shape) -> Value:
        rng = self.rng
        if shape.kind == "float":
            known = (*self.literals.floats, *map(float, self.literals.integers), 1.0)
            near = rng.choice(known) * rng.choice((1, -1)) + rng.choice((0, 0, 0.5, -0.5, 1e-7))
            choices = (
                near,
                rng.choice(_FLOATS),
                float(rng.randint(-5, 9)),
                round(rng.uniform(-100, 100), 3),
            )
            is_extreme = rng.random() < self.extreme_share
            return normalise(rng.choice(_SPECIAL if is_extreme else choices))
        if shape.kind == "char":
            return self._character()
        return rng.choice(shape.names) if shape.kind == "enum" else rng.random() < 0.5

    def _integer(self, bits: int) -> int:
        rng, known = self.rng, self.literals.integers
        choice = rng.random()
        if choice < self.extreme_share:
            width = bits or 64
            edge = 1 << rng.choice((width - 1, width - 1, width - 2, rng.randrange(width)))
            value = rng.choice((edge - 1, -edge, edge, rng.randint(-edge, edge)))
        elif choice < 0.4 and known:
            value = rng.choice(known) * rng.choice((1, 1, 1, -1, 2)) + rng.choice((0, 0, 1, -1))
        else:
            low, high = rng.choice(((0, 3), (-2, 5), (0, 12), (-20, 40), (-130, 260), (0, 5000)))
            value = rng.randint(low, high)
        return _wrap(value, bits)

    def _length(self) -> int:
        lengths = [number for number in self.literals.integers if number <= 70]
        return max(0, self.rng.choice([*lengths, 9]) + self.rng.randint(-1, 1))

    def _character(self) -> str:
        rng = self.rng
        word = rng.choice(self.literals.texts or _WORDS)
        source = rng.choice((word, _ODD_CHARACTERS, "abzAFZ019 ", ""))
        if not source:
            return chr(rng.choice((rng.randint(32, 126), abs(self._integer(0)) % 0xD800)))
        character = rng.choice(source)
        return character if character <= "\uffff" else "?"

    def _piece(self) -> str:
        rng, choice = self.rng, self.rng.random()
        if choice < 0.45 and self.literals.texts:
            text = rng.choice(self.literals.texts)
            return text.swapcase() if choice < 0.04 else text
        if choice < 0.6:
            return str(self._integer(0))
        return rng.choice(_WORDS) if choice < 0.8 else self._character()

    def _text(self) -> str:
        rng = self.rng
        count = rng.choice((0, 1, 1, 1, 2, 2, 3, 3, 4, 6, self._length()))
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
            return (text + text[start:] * rng.randint(1, 2))[:200]
        return (text[:start] + replacement + text[end:])[:200]


def item_shape(shape: Shape) -> Shape:
    if shape.kind == "bytes":
        return Shape("int", bits=8)
    if shape.kind == "map":
        return Shape("tuple", shape.parts)
    return shape.parts[0] if shape.parts else Shape("any")


def unpack(value: Value) -> list[Value] | None:
    """A container's items as a new list, or None if the value is not a container."""
    tag = tag_of(value)
    if tag is Tag.BYTES:
        return list(base64.b64decode(value[tag]))
    if tag in (Tag.SET, Tag.MAP):
        return list(value[tag])
    if tag is Tag.FIELDS:
        return list(value[tag].values())
    if isinstance(value, dict) and not tag:
        return [list(pair) for pair in value.items()]
    return list(value) if isinstance(value, list) else None


def pack(shape: Shape, items: list[Value]) -> Value:
    if shape.kind == "bytes":
        return tagged(Tag.BYTES, base64.b64encode(bytes(item % 256 for item in items)).decode())
    if shape.kind == "set":
        return tagged(Tag.SET, list({repr(item): item for item in items}.values()))
    if shape.kind == "record":
        return tagged(Tag.FIELDS, dict(zip(shape.names, items, strict=False)))
    if shape.kind == "map":
        if all(isinstance(key, str) and not key.startswith("$") for key, _ in items):
            return dict(items)
        return tagged(Tag.MAP, list({repr(pair[0]): pair for pair in items}.values()))
    return items


def _wrap(value: int, bits: int) -> int:
    """Overflow as a signed integer of that many bits does. 0 bits means no limit."""
    return (value + (1 << bits - 1)) % (1 << bits) - (1 << bits - 1) if bits else value
