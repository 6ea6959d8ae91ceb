"""Durations, with regular expressions."""

import re

_UNITS = {"w": 604800, "d": 86400, "h": 3600, "m": 60, "s": 1}
_PARTS = re.compile(r"\s*".join(rf"(?:([0-9]+){unit})?" for unit in _UNITS), re.I | re.A)
_CLOCK = re.compile(r"[0-9]+(:[0-5][0-9]){1,2}")


def parse(text):
    text = text.strip()
    sign = 1
    if text.startswith("-"):
        sign = -1
        text = text[1:].lstrip()
    if _CLOCK.fullmatch(text):
        seconds = 0
        for field in text.split(":"):
            seconds = seconds * 60 + int(field)
        return sign * seconds
    match = _PARTS.fullmatch(text)
    if not text or not match:
        raise ValueError(f"not a duration: {text!r}")
    amounts = zip(match.groups("0"), _UNITS.values(), strict=True)
    return sign * sum(int(amount) * size for amount, size in amounts)


def render(seconds):
    if seconds < 0:
        return "-" + render(-seconds)
    text = ""
    for unit, size in _UNITS.items():
        amount, seconds = divmod(seconds, size)
        if amount:
            text += f"{amount}{unit}"
    return text or "0s"
