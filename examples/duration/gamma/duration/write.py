from duration.read import SIZES


def render(seconds):
    if not seconds:
        return "0s"
    return "-" * (seconds < 0) + "".join(_parts(abs(seconds)))


def _parts(seconds):
    for unit, size in SIZES:
        if seconds >= size:
            yield f"{seconds // size}{unit}"
        seconds %= size
