from itertools import groupby

SIZES = [("w", 7 * 24 * 3600), ("d", 24 * 3600), ("h", 3600), ("m", 60), ("s", 1)]


def parse(text):
    match text.strip().lower():
        case "" | "-":
            raise ValueError("empty duration")
        case signed if signed.startswith("-"):
            return -_unsigned(signed[1:].lstrip())
        case unsigned:
            return _unsigned(unsigned)


def _unsigned(text):
    if ":" in text:
        return _clock(*text.split(":"))
    tokens = ["".join(run) for _, run in groupby(text, str.isdecimal)]
    return _units(tokens, SIZES)


def _clock(first, *rest):
    valid = all(len(field) == 2 and field.isdecimal() and field < "60" for field in rest)
    if len(rest) > 2 or not first.isdecimal() or not valid:
        raise ValueError("bad clock time")
    return sum(int(field) * 60**power for power, field in enumerate(reversed((first, *rest))))


def _units(tokens, sizes):
    if not tokens:
        return 0
    if len(tokens) < 2 or not sizes:
        raise ValueError(f"cannot read {''.join(tokens)!r}")
    (unit, size), *smaller = sizes
    if tokens[1].rstrip() == unit:
        return int(tokens[0]) * size + _units(tokens[2:], smaller)
    return _units(tokens, smaller)
