"""The numbers and strings in the siblings' source, which are what their decisions compare with."""

import ast
import contextlib
import re
import warnings
from collections.abc import Iterable
from dataclasses import dataclass

_TOKEN = re.compile(
    r'(?P<skip>"""(?s:.*?)"""|/\*(?s:.*?)\*/|//.*|(?<!\S)#.*|^\s*import .*)'
    r"""|(?P<text>r?"(?:\\.|[^"\\\n])*"|r?'(?:\\.|[^'\\\n])*')"""
    r"|(?<![\w.])(?P<number>0[xX][\da-fA-F_]+|\d[\d_]*\.?\d*(?:[eE][-+]?\d+)?)",
    re.MULTILINE,
)
_LONGEST_TEXT = 40


@dataclass(frozen=True)
class Literals:
    integers: tuple[int, ...] = ()
    floats: tuple[float, ...] = ()
    texts: tuple[str, ...] = ()


def literals_in(sources: Iterable[str]) -> Literals:
    found: dict[tuple[type, object], None] = {}
    for token in (token for text in sources for token in _TOKEN.finditer(text)):
        with contextlib.suppress(ValueError, SyntaxError), warnings.catch_warnings(action="ignore"):
            if not token["skip"]:  # Java writes nearly all of its literals as Python does.
                value = ast.literal_eval(re.sub(r"^0(?=[0-7]+$)", "0o", token[0]))
                found[type(value), value] = None
    texts = [value for _, value in found if isinstance(value, str) and len(value) <= _LONGEST_TEXT]
    # A regular expression or a set of characters is matched by its pieces, and not by itself.
    pieces = (
        piece
        for text in texts
        if " " not in text
        for piece in re.findall(r"[A-Za-z]+|\d+|[^\w\\]", text)
    )
    return Literals(
        tuple(value for _, value in found if isinstance(value, int)),
        tuple(value for _, value in found if isinstance(value, float)),
        tuple(dict.fromkeys([*filter(None, texts), *pieces])),
    )
