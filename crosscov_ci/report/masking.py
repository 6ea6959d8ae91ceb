"""Replace known secrets in a report with `***`. GitHub masks only logs, not uploads or comments."""

import json
import re
from collections.abc import Collection

from crosscov_ci.report.model import Report

_SHORTEST_PART = 10


def mask_report(report: Report, secrets: Collection[str]) -> Report:
    if secrets and (pattern := _pattern(report.model_dump_json(), secrets)):
        return Report.model_validate(_masked(report.model_dump(), pattern))
    return report


def mask_data(data: object, secrets: Collection[str]) -> object:
    pattern = _pattern(json.dumps(data, ensure_ascii=False), secrets)
    return _masked(data, pattern) if pattern else data


def _pattern(serialised: str, secrets: Collection[str]) -> re.Pattern[str] | None:
    """Match secrets, and long prefixes and suffixes as assertions truncate. None if none occurs."""
    parts = {
        part
        for secret in secrets
        for size in range(min(_SHORTEST_PART, len(secret)), min(len(secret), 200) + 1)
        for part in (secret, secret[:size], secret[-size:])
    }
    hints = (
        json.dumps(part, ensure_ascii=False)[1:-1] for part in parts if len(part) <= _SHORTEST_PART
    )
    if not any(hint in serialised for hint in hints):
        return None
    return re.compile("|".join(map(re.escape, sorted(parts, key=len, reverse=True))))


def _masked(value: object, pattern: re.Pattern[str]) -> object:
    if isinstance(value, dict):
        return {key: _masked(item, pattern) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_masked(item, pattern) for item in value]
    return pattern.sub("***", value) if type(value) is str else value
