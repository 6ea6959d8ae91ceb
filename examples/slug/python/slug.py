"""Turn a title into the last part of an address."""

import re
import unicodedata


def slugify(title: str, limit: int) -> str:
    if limit < 1:
        raise ValueError("the limit must be positive")
    if not title.isascii():
        title = unicodedata.normalize("NFD", title).encode("ascii", "ignore").decode()
    slug = "-".join(re.findall("[a-z0-9]+", title.lower()))
    return slug[:limit].rstrip("-")
