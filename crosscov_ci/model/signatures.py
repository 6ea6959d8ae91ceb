"""What a function takes, in terms that are the same for every language."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from crosscov_ci.model.cases import Step
from crosscov_ci.model.names import canonical_name, to_own_name
from crosscov_ci.model.values import Tag, Value, tag_of


@dataclass(frozen=True)
class Shape:
    """The type of a parameter or a result."""

    kind: str
    """any, bool, int, float, char, text, bytes, enum, list, tuple, set, map, record or union."""
    parts: tuple["Shape", ...] = ()
    names: tuple[str, ...] = ()
    """An enum's members, or a record's fields."""
    bits: int = 0
    """An integer's width, if it has one."""
    nullable: bool = False
    written: str = ""
    """The type as its own language writes it."""

    @classmethod
    def read(cls, data: Any) -> "Shape":
        parts = tuple(map(cls.read, data.get("parts", ())))
        return cls(**data | {"parts": parts, "names": tuple(data.get("names", ()))})

    @classmethod
    def of(cls, values: list[Value]) -> "Shape":
        """The shape of some examples."""
        kinds: dict[str, list[Value]] = {}
        for value in values:
            kinds.setdefault(tag_of(value) or type(value).__name__, []).append(value)
        nullable = kinds.pop("NoneType", None) is not None
        shapes = [cls._of_one_kind(kind, alike) for kind, alike in kinds.items()] or [cls("any")]
        shape = shapes[0] if len(shapes) == 1 else cls("union", tuple(shapes))
        return cls(shape.kind, shape.parts, nullable=nullable)

    @classmethod
    def _of_one_kind(cls, kind: str, values: list[Value]) -> "Shape":
        if kind in ("list", Tag.SET):
            items = [item for value in values for item in (value[kind] if tag_of(value) else value)]
            return cls(kind.lstrip("$"), (cls.of(items),))
        if kind in ("dict", Tag.MAP):
            pairs = [
                pair
                for value in values
                for pair in (value[kind] if tag_of(value) else value.items())
            ]
            return cls(
                "map", (cls.of([key for key, _ in pairs]), cls.of([item for _, item in pairs]))
            )
        renamed: dict[str, str] = {"str": "text", Tag.FIELDS: "any", Tag.OBJECT: "any"}
        return cls(renamed.get(kind, kind.lstrip("$")))


@dataclass(frozen=True)
class Signature:
    name: str
    """As a case calls it. For a constructor, the class; empty for the API's own."""
    parameters: tuple[Shape, ...]
    is_new: bool = False
    owner: str | None = None
    """For a method of a class with state: that class, of which a case must first make one."""
    is_public: bool = True
    result: Shape | None = None
    written: str = ""
    """How source code in its own language calls it."""

    @classmethod
    def read(cls, data: Any) -> "Signature":
        result = Shape.read(data["result"]) if data.get("result") else None
        return cls(
            **data | {"parameters": tuple(map(Shape.read, data["parameters"])), "result": result}
        )


def find_signature(
    signatures: Iterable[Signature], step: Step, names: Mapping[str, str]
) -> Signature | None:
    """The one of an implementation's own signatures that a step calls."""
    wanted = call_key(to_own_name(step.name, names), step.is_new, len(step.args))
    return next(
        (
            item
            for item in signatures
            if call_key(item.name, item.is_new, len(item.parameters)) == wanted
        ),
        None,
    )


def call_key(name: str, is_new: bool, arity: int) -> tuple[str, bool, int]:
    """Equal for the calls that are the same in any language."""
    return canonical_name(name.rpartition(".")[2]), is_new, arity
