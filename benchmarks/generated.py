"""What generated cases add: python benchmarks/generated.py

docs/benchmarks.md has the method and the figures.
"""

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from alerts import EXAMPLES, share
from tabulate import tabulate


def crosscov(folder: Path, *arguments: str) -> None:
    command = [sys.executable, "-m", "crosscov_ci", *arguments]
    subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)


def exposed(folder: Path, show_the_rest: bool) -> str:
    """Only a reader can tell whether a removal that survives changes anything."""
    crosscov(folder, "audit", "--no-baseline")
    audit = json.loads((folder / "crosscov-report/audit.json").read_text())
    removals = [removal for item in audit["implementations"] for removal in item["removals"]]
    caught = [removal for removal in removals if removal["fate"] == "caught-by-cross"]
    rest = [removal for removal in removals if removal["fate"] in ("survived", "unreached")]
    for removal in rest if show_the_rest else ():
        print(removal["diff"])
    return share(len(caught), len(caught) + len(rest))


def main() -> None:
    rows = []
    for name in ("duration", "semver"):
        with tempfile.TemporaryDirectory() as scratch:
            folder = shutil.copytree(EXAMPLES / name, Path(scratch, name))
            before = exposed(folder, show_the_rest=False)
            crosscov(folder, "augment")
            rows.append([name, before, exposed(folder, show_the_rest=True)])
    print(tabulate(rows, ["", "Written tests", "With generated cases"], "github"))


if __name__ == "__main__":
    main()
