from timespan.units import Unit


def to_text(seconds: int) -> str:
    if seconds == 0:
        return "0s"
    pieces = []
    if seconds < 0:
        pieces.append("-")
    left = abs(seconds)
    for unit in reversed(Unit):
        if left >= unit:
            pieces.append(f"{left // unit}{unit.name.lower()}")
            left %= unit
    return "".join(pieces)
