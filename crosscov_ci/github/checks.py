"""Post a check run, which can hold more annotations than the job's log."""

import secrets
from functools import partial
from typing import Any

from crosscov_ci.github.annotations import annotations
from crosscov_ci.github.api import Api
from crosscov_ci.manifest.load import FILE_NAMES
from crosscov_ci.report.model import Report, Verdict
from crosscov_ci.report.words import headline, shorten

_BATCH = 50
_MOST_ANNOTATIONS = 250


def check_name(manifest: str) -> str:
    """GitHub shows only the last check of a name, so each manifest needs its own name."""
    is_usual = manifest in FILE_NAMES
    return "crosscov" if is_usual else f"crosscov ({shorten(manifest, 80)})"


def write_check(
    api: Api,
    commit: str,
    name: str,
    report: Report,
    summary: str,
    nonce: str | None = None,
    details: str | None = None,
) -> None:
    """Create a check run, unless one with the same `nonce` exists, and add its annotations."""
    nonce, passed = nonce or secrets.token_hex(8), report.verdict is Verdict.PASS
    output = {"title": headline(report)[:255], "summary": summary}
    rows = [
        {
            "path": annotation.path,
            "start_line": annotation.first,
            "end_line": annotation.last,
            "annotation_level": "warning" if passed else "failure",
            "title": annotation.title,
            "message": annotation.message,
        }
        for annotation in annotations(report)[:_MOST_ANNOTATIONS]
    ]

    def create() -> Any:
        runs = api.pages(
            f"/commits/{commit}/check-runs", "check_runs", check_name=name, filter="all"
        )
        body = {
            "name": name,
            "head_sha": commit,
            "external_id": nonce,
            "status": "completed",
            "conclusion": "success" if passed else "failure",
            "output": output | {"annotations": rows[:_BATCH]},
        } | ({"details_url": details} if details else {})
        made = next((run for run in runs if run["external_id"] == nonce), None)
        return (made or api.call("POST", "/check-runs", body))["id"]

    def append(path: str, start: int) -> None:
        """An update adds to the annotations, so one whose reply was lost must not be sent again."""
        if api.call("GET", path)["output"]["annotations_count"] <= start:
            batch = rows[start : start + _BATCH]
            api.call("PATCH", path, {"output": output | {"annotations": batch}})

    path = f"/check-runs/{api.persist(create, 'checks')}"
    for start in range(_BATCH, len(rows), _BATCH):
        api.persist(partial(append, path, start), "checks")
