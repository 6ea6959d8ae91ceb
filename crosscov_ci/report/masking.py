"""Replace known secrets in a report with `***`. GitHub masks only logs, not uploads or comments."""

import json
from typing import TypeVar

from pydantic import BaseModel

from crosscov_ci.execution.secrets import Secrets

M = TypeVar("M", bound=BaseModel)


def mask_report(report: M, secrets: Secrets) -> M:
    if secrets and secrets.are_in(report.model_dump_json()):
        return report.model_validate(_masked(report.model_dump(), secrets))
    return report


def mask_data(data: object, secrets: Secrets) -> object:
    is_tainted = secrets and secrets.are_in(json.dumps(data, ensure_ascii=False))
    return _masked(data, secrets) if is_tainted else data


def _masked(value: object, secrets: Secrets) -> object:
    if isinstance(value, dict):
        return {key: _masked(item, secrets) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_masked(item, secrets) for item in value]
    return secrets.mask(value) if type(value) is str else value
