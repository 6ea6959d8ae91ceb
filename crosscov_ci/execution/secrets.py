"""Recognise secrets, to keep them out of reports and logs."""

import base64
import re
from collections.abc import Mapping

_SECRET_NAME = re.compile(
    r"TOKEN|SECRET|PASSWORD|PASSWD|CREDENTIAL|(API|PRIVATE|ACCESS)[-_]?KEY", re.I
)


_SHORTEST = 8


def secrets_in(environ: Mapping[str, str]) -> set[str]:
    """The values of variables that are named like secrets, and git's encoding of each."""
    values = {
        line.strip()
        for name, value in environ.items()
        if _SECRET_NAME.search(name) and not value.startswith(("/", "http"))
        for line in value.splitlines()
        if len(line.strip()) >= _SHORTEST
    }
    basic = (f"x-access-token:{value}".encode(errors="replace") for value in values)
    return values | {base64.b64encode(text).decode() for text in basic}


def without_credentials(text: str) -> str:
    return re.sub(r"(?<=://)[^/@\s]+@", "", text)
