"""Read a text file in any Unicode encoding that an editor or shell may have used."""

import json
import re
from pathlib import Path

from crosscov_ci.errors import ManifestError


def read_text(path: Path, most_bytes: int) -> str:
    """A legacy code page is refused, as a wrong guess would silently change a name or a value."""
    try:
        with path.open("rb") as file:
            raw = file.read(most_bytes + 1)
    except OSError as error:
        raise ManifestError(f"{path}: cannot read it: {error.strerror}") from None
    if len(raw) > most_bytes:
        raise ManifestError(f"{path}: this file may be {most_bytes >> 20} MiB at most")
    try:
        return decode(raw)
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise ManifestError(f"{path}:{line}: this is not UTF-8; save the file as UTF-8") from None


def decode(raw: bytes, errors: str = "strict") -> str:
    """Decode UTF-8, 16 or 32, normalise line ends, and drop byte-order marks that `cat` left."""
    text = raw.decode(json.detect_encoding(raw), errors)
    return re.sub("\r\n?", "\n", text).replace("\n\ufeff", "\n").lstrip("\ufeff")
