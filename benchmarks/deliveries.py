"""Whether the service keeps up: python -m benchmarks.deliveries

It uses the tests' stand-in for GitHub. docs/benchmarks.md has the method and the figures.
"""

import statistics
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from tests.support.github import GitHub
from tests.support.project import Project
from tests.support.reports import failing_report
from tests.support.service import Service, archive, completed, eventually, postgresql

DELIVERIES, AT_ONCE = 1000, 20


def measure(name: str, folder: Path, database: str) -> None:
    github = GitHub(is_strict=False)
    github.artifacts = dict.fromkeys(range(DELIVERIES), archive(failing_report().model_dump_json()))
    payloads = [completed(run, "push", False, "main", f"{run:040x}") for run in github.artifacts]
    service = Service(Project(folder), github, database_url=database)

    def answer_time(payload: object) -> float:
        started = time.perf_counter()
        service.deliver(payload).raise_for_status()
        return time.perf_counter() - started

    try:
        service.get("/healthz")
        started = time.perf_counter()
        with ThreadPoolExecutor(AT_ONCE) as senders:
            times = list(senders.map(answer_time, payloads))
        eventually(lambda: len(github.checks) >= DELIVERIES, seconds=600)
        seconds = time.perf_counter() - started
        stored = {run["commit"] for page in range(1, 12) for run in service.runs(f"?page={page}")}
    finally:
        service.kill()
        github.close()
    print(
        f"{name}: answers {statistics.median(times):.2f} s (median), {max(times):.2f} s (most); "
        f"{len(stored)} stored and {len(github.checks)} posted in {seconds:.0f} s"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, postgresql() as cluster:
        measure("SQLite", Path(scratch), "sqlite:///crosscov.db")
        measure("PostgreSQL", Path(scratch), cluster)
