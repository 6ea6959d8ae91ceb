"""Escape users' text for Markdown and terminals."""

import re
from collections.abc import Mapping

_SPECIAL = re.compile(
    r"[\\`*\[\]<>|~&$!]|(?<![^\W_])_|_(?![^\W_])|^[-+=#]|(?<=^\d)[.)]|(?<=^\d\d)[.)]"
)
_LINKS = re.compile(r"(?<=[@#])(?=\w)|(?<=:)(?=//|\w+:)|(?<=www)(?=\.)|(?<=GH)(?=-\d)", re.I)
_CODE = re.compile(r"`([^`\n]+)`")
_WORD_JOINER = "\u2060"


def printable(text: str) -> str:
    """One line, with control characters spelt out."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def plain(text: str) -> str:
    """Escape Markdown, and stop GitHub from making mentions, references, emoji or links."""
    return _LINKS.sub(_WORD_JOINER, _SPECIAL.sub(r"\\\g<0>", printable(text)))


def code(text: str) -> str:
    text = printable(text) or " "
    fence = _fence(text, least=1)
    padding = " " if "`" in text else ""
    return f"{fence}{padding}{text}{padding}{fence}"


def code_in_table(text: str) -> str:
    return code(text).replace("|", r"\|")


def prose(text: str, links: Mapping[str, str] | None = None) -> str:
    """One of crosscov's sentences, in which backticks mark code. Code in `links` becomes a link."""

    def linked(part: str) -> str:
        return f"[{code(part)}]({links[part]})" if links and part in links else code(part)

    parts = _CODE.split(text)
    return "".join(linked(part) if index % 2 else plain(part) for index, part in enumerate(parts))


def block(text: str, language: str = "") -> str:
    fence = _fence(text, least=3)
    lines = "\n".join(printable(line.expandtabs(4)) for line in text.splitlines())
    return f"{fence}{language}\n{lines}\n{fence}"


def _fence(text: str, least: int) -> str:
    return "`" * max([least, *(len(run) + 1 for run in re.findall("`+", text))])
