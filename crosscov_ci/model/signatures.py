"""What a function takes, in terms that are the same for every language."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from crosscov_ci.model.cases import Step
from crosscov_ci.model.names import canonical_name, to_own_name
from crosscov_ci.model.values import Value


@dataclass(frozen=True)
class Shape:
    """The type of a parameter or a result."""

    kind: str
    """One of bool, int, float, char, text, bytes and enum; a tag that holds text, such as `date`;
    list, tuple, set or map; `dict`, a map with known keys; `record` or `object`, constructed from
    named or unnamed parts; union; any; or `nothing`, where a recursive type is cut off."""
    parts: tuple["Shape", ...] = ()
    names: tuple[str, ...] = ()
    """An enum's members, a dict's keys, a record's fields, or what a text is compared with."""
    bits: int = 0
    """An integer's width, if it has one."""
    nullable: bool = False
    written: str = ""
    """The type as its own language writes it."""

    is_optional: bool = False
    """Whether a dict may lack it."""
    by_use: "Shape | None" = field(default=None, compare=False)
    """A guess from what the code does with it."""
    examples: tuple[Value, ...] = field(default=(), compare=False)
    """What the existing tests pass here."""

    @classmethod
    def read(cls, data: Any) -> "Shape":
        inner = {
            "parts": tuple(map(cls.read, data.get("parts", ()))),
            "names": tuple(data.get("names", ())),
            "by_use": cls.read(data["by_use"]) if data.get("by_use") else None,
        }
        return cls(**data | inner)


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
    is_field: bool = False
    """Whether it is read and not called, as a field or property is."""
    is_async: bool = False
    """Whether source code must wait for its result."""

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


@cache
def call_key(name: str, is_new: bool, arity: int) -> tuple[str, bool, int]:
    """Equal for the calls that are the same in any language."""
    return canonical_name(name.rpartition(".")[2]), is_new, arity
