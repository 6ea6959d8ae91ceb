"""Read a text file in any Unicode encoding that an editor or shell may have used."""

import json
import re
from collections.abc import Callable
from pathlib import Path

from crosscov_ci.errors import ManifestError

NOT_UTF_8 = "this is not UTF-8; save the file as UTF-8"
_STAND_INS = {0xDC00 + byte: 0xF700 + byte for byte in range(0x80, 0x100)}
"""From how Python keeps a byte that is not UTF-8, to a private-use character that YAML allows."""
_LEGACY_BYTE = re.compile("[\uf780-\uf7ff]")


def read_text(path: Path, most_bytes: int, keeps_legacy_bytes: bool = False) -> str:
    """A legacy code page is never guessed, as a wrong guess would change a name or a value."""
    try:
        with path.open("rb") as file:
            raw = file.read(most_bytes + 1)
    except OSError as error:
        raise ManifestError(f"{path}: cannot read it: {error.strerror}") from None
    if len(raw) > most_bytes:
        raise ManifestError(f"{path}: this file may be {most_bytes >> 20} MiB at most")
    try:
        return (
            decode(raw, "surrogateescape").translate(_STAND_INS)
            if keeps_legacy_bytes
            else decode(raw)
        )
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise ManifestError(f"{path}:{line}: {NOT_UTF_8}") from None


def has_legacy_byte(text: str) -> bool:
    return bool(_LEGACY_BYTE.search(text))


def edit_text(path: Path, change: Callable[[str], str]) -> None:
    """Every byte that `change` leaves alone stays as it is."""
    raw = path.read_bytes()
    encoding = json.detect_encoding(raw)
    text = change(raw.decode(encoding, "surrogateescape").translate(_STAND_INS))
    reverse = {stand_in: escape for escape, stand_in in _STAND_INS.items()}
    path.write_bytes(text.translate(reverse).encode(encoding, "surrogateescape"))


def decode(raw: bytes, errors: str = "strict") -> str:
    """Decode UTF-8, 16 or 32, normalise line ends, and drop byte-order marks that `cat` left."""
    text = raw.decode(json.detect_encoding(raw), errors)
    return re.sub("\r\n?", "\n", text).replace("\n\ufeff", "\n").lstrip("\ufeff")
