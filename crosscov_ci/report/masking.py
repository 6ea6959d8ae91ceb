"""Replace known secrets in a report with `***`. GitHub masks only logs, not uploads or comments."""

import json
from typing import TypeVar

from pydantic import BaseModel

from crosscov_ci.execution.secrets import Secrets

M = TypeVar("M", bound=BaseModel)


def mask_report(report: M, secrets: Secrets) -> M:
    data = secrets and report.model_dump()
    masked = data and mask_data(data, secrets)
    return report if masked is data else report.model_validate(masked)


def mask_data(data: object, secrets: Secrets) -> object:
    # A backslash is doubled in JSON, and is in a secret that a test showed as bytes.
    text = (
        json.dumps(data, ensure_ascii=False, default=str).replace("\\\\", "\\") if secrets else ""
    )
    is_tainted = secrets.are_in(text)
    return _masked(data, secrets) if is_tainted else data


def _masked(value: object, secrets: Secrets) -> object:
    if isinstance(value, dict):
        return {key: _masked(item, secrets) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_masked(item, secrets) for item in value]
    return secrets.mask(value) if type(value) is str else value
