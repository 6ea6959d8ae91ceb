"""What one call costs between Python and Java, beside a bare exchange of lines on two pipes."""

import subprocess
import tempfile
import time
from pathlib import Path
from statistics import median

from tabulate import tabulate

from crosscov_ci.pipeline.job import Job, run_job

CALLS = 20_000
REPEATS = 9
FILES = {
    "crosscov.yml": """
timeout: 120
groups:
  tally:
    implementations:
      python: {path: python, api: tally}
      java: {path: java, language: java, api: Tally}
""",
    "python/tally.py": """
class Tally:
    total = 0
    def add(self, n):
        self.total += n
        return self.total
""",
    "python/tests/test_tally.py": f"""
import pytest
from tally import Tally
@pytest.mark.parametrize("repeat", range({REPEATS}))
def test_calls(repeat):
    tally = Tally()
    for n in range(1, {CALLS} + 1):
        assert tally.add(1) == n
""",
    "java/Tally.java": "public class Tally { int sum; public int add(int n) { return sum += n; } }",
    "java/tests/TallyTest.java": f"""
class TallyTest {{
  @org.junit.jupiter.api.RepeatedTest({REPEATS}) void calls() {{
    var tally = new Tally();
    for (int n = 1; n <= {CALLS}; n++)
      org.junit.jupiter.api.Assertions.assertEquals(n, tally.add(1));
  }}
}}
""",
}


def bare_exchange() -> float:
    with subprocess.Popen(["cat"], stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as cat:
        started = time.perf_counter()
        for _ in range(CALLS):
            cat.stdin.write(b"x" * 100 + b"\n")
            cat.stdout.read(101)
        return time.perf_counter() - started


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for name, text in FILES.items():
            (file := Path(folder, name)).parent.mkdir(parents=True, exist_ok=True)
            file.write_text(text)
        report = run_job(Job(Path(folder), jobs=1, use_cache=False), lambda *progress: None)
    bare, rows = median(bare_exchange() for _ in range(REPEATS)), []
    for cell in report.groups[0].cells:
        assert [test.outcome for test in cell.tests] == ["passed"] * REPEATS
        seconds = median(test.seconds for test in cell.tests)
        if cell.suite != cell.target:
            rows.append([cell.suite, cell.target, 1000 * seconds / CALLS, seconds / bare])
    print(
        tabulate(
            rows, ["Tests in", "Target in", "ms a call", "Times a bare exchange"], floatfmt=".3f"
        )
    )


if __name__ == "__main__":
    main()
