"""The names that an implementation declares, in terms that are the same for every language."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Any, NamedTuple, Self


class DeclarationKind(StrEnum):
    FUNCTION = "function"
    """Or a method. A constructor is a function with its class's name."""
    VALUE = "value"
    """A constant, field, property or member of an enum."""
    CLASS = "class"
    ERROR = "error"


@dataclass(frozen=True)
class Declaration:
    name: str
    kind: DeclarationKind
    owner: str = ""
    """The class of a member."""
    path: str = ""
    """How `names` refers to it, if not by `name`: `errors.BadInput`, or `mail.model.Parcel`."""
    parameters: tuple[str, ...] = ()
    written: str = ""
    """A function's signature, as its own language writes it."""

    @property
    def is_constructor(self) -> bool:
        return self.kind is DeclarationKind.CLASS or self.name == self.owner

    @classmethod
    def read(cls, data: Any) -> Self:
        parameters = tuple(data.get("parameters", ()))
        return cls(**data | {"kind": DeclarationKind(data["kind"]), "parameters": parameters})


class SignaturePair(NamedTuple):
    """A function that two siblings have, with other parameters."""

    wanted: Declaration
    """The donor's, under the group's name."""
    own: Declaration
