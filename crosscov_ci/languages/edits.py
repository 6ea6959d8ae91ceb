"""What the languages' small edits have in common: the usual slips, the likeliest first."""

import json
from collections.abc import Iterable, Sequence

Literal = int | float | str

_MOST_FROM_SIBLING = 3
_OPERATORS = {
    "<": ("<=", ">", ">=", "=="),
    "<=": ("<", ">=", ">", "=="),
    "==": ("!=", "<=", ">="),
    ">": (">=", "<", "<=", "=="),
    ">=": (">", "<=", "<", "=="),
    "!=": ("==", "<", ">"),
    "===": ("!==", "<=", ">="),
    "!==": ("===", "<", ">"),
    "+": ("-", "*"),
    "-": ("+", "*"),
    "*": ("+", "/", "-"),
    "/": ("*", "%"),
    "%": ("/", "*"),
    "+=": ("-=", "=", "*="),
    "-=": ("+=", "="),
    "*=": ("+=", "="),
    "=": ("+=",),
    "&": ("|", "^"),
    "|": ("&", "^"),
    "^": ("|", "&"),
    "<<": (">>",),
    ">>": ("<<",),
    "&&": ("||",),
    "||": ("&&",),
    "++": ("--",),
    "--": ("++",),
    "min": ("max",),
    "max": ("min",),
}


def other_operators(operator: str) -> tuple[str, ...]:
    return _OPERATORS.get(operator, ())


def other_literals(
    value: Literal, siblings: Sequence[Literal], own: Iterable[Literal]
) -> list[str]:
    """As source text. `siblings` are the literals of code that gives the right answer."""
    known = set(own)
    alike = [
        item
        for item in siblings
        if isinstance(item, str) == isinstance(value, str) and item != value
    ]
    if isinstance(value, str):
        alike = [item for item in alike if abs(len(str(item)) - len(value)) <= 1 + len(value) // 2]
        alike.sort(key=lambda item: (item in known, -len(set(str(item)) & set(value))))
        return [json.dumps(item) for item in dict.fromkeys(alike)][:_MOST_FROM_SIBLING]
    alike.sort(key=lambda item: (item in known, abs(float(item) - value)))
    numbers = [value - 1, value + 1, *alike[:_MOST_FROM_SIBLING]]
    return [str(number) for number in dict.fromkeys(numbers)]
