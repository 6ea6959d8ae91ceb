"""Put projects beside exact copies of themselves. Any finding is then false.

    python benchmarks/twins.py [--keep FOLDER] SUBJECT...

A subject is `pypi:NAME==VERSION`, `npm:NAME@VERSION`, `maven:GROUP:NAME:VERSION`, or a project's
folder. Add `#API` if the name that its tests import is not the usual one.
docs/benchmarks.md has the method and the figures.
"""

import argparse
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml
from subjects import fetch_jars, fetch_npm, fetch_sdist

CROSSCOV = (sys.executable, "-m", "crosscov_ci")
_FETCHERS = {"pypi": fetch_sdist, "npm": fetch_npm, "maven": fetch_jars}
_IN_ANOTHER_PROCESS = ("other-process", "runs-program")
_LEAST_SHARE = 0.99


def lay_out(subject: str, folder: Path) -> None:
    source, _, api = subject.partition("#")
    registry, _, package = source.partition(":")
    folder.mkdir(parents=True)
    if registry in _FETCHERS:
        _FETCHERS[registry](package, folder / "donor")
    else:
        shutil.copytree(source, folder / "donor", symlinks=True, ignore=lambda *_: [".git"])
    shutil.copytree(folder / "donor", folder / "copy", symlinks=True)
    group = _language_and_api(folder / "donor", package or Path(source).name)
    group["implementations"] = {"donor": {"path": "donor"}, "copy": {"path": "copy", "tests": []}}
    manifest = {"trials": 0, "groups": {"twins": group | ({"api": api} if api else {})}}
    (folder / "crosscov.yml").write_text(yaml.safe_dump(manifest))


def _language_and_api(project: Path, package: str) -> dict[str, Any]:
    if sources := list(project.glob("**/src/main/java/*/**/*.java")):
        packages = [str(file.parent).rpartition("/src/main/java/")[2] for file in sources]
        return {"language": "java", "api": os.path.commonpath(packages).replace("/", ".")}
    if (project / "package.json").is_file() and not list(project.glob("pyproject.toml")):
        return {"language": "javascript"}
    return {"api": package.partition("=")[0].replace("-", "_").lower()}


def faults(folder: Path) -> Iterator[str]:
    """Each line but those that start with a space makes the project wrong."""
    native = subprocess.run(
        [*CROSSCOV, "check", "--native", folder], capture_output=True, text=True
    )
    if native.returncode:
        said = re.split(r"(?m)^(?:twins|error): ", native.stdout + native.stderr)[-1]
        yield f"`check --native` says: {said}"
    out = folder / "report"
    done = subprocess.run([*CROSSCOV, "run", folder, "--out", out], capture_output=True, text=True)
    if not (out / "report.json").exists():
        yield f"no report: {done.stderr}"
        return
    (group,) = json.loads((out / "report.json").read_text())["groups"]
    yield from (f"not measured: {problem['message']}" for problem in group["problems"])
    for finding in group["findings"]:
        # A test that fails natively too is the project's own matter.
        indent = " " * (finding["kind"] == "own-failure" and not native.returncode)
        yield f"{indent}{finding['summary']}: {finding['tests'][0]['message']}"
    cells = {
        cell["target"]: {test["id"]: test for test in cell["tests"]} for cell in group["cells"]
    }
    passing = [name for name, test in cells.get("donor", {}).items() if test["outcome"] == "passed"]
    on_copy = [cells["copy"][name] for name in passing if "copy" in cells]
    counted = [test for test in on_copy if test.get("reason") not in _IN_ANOTHER_PROCESS]
    lost = [test for test in counted if test["outcome"] != "passed"]
    indent = " " * (len(lost) <= (1 - _LEAST_SHARE) * len(counted))
    reasons = dict(Counter(test["reason"] for test in lost))
    yield f"{indent}{len(counted) - len(lost)} of {len(counted)} pass on the copy {reasons or ''}"
    yield from (f" lost {test['id']}: {test['message']}" for test in lost)


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("subjects", nargs="+")
    parser.add_argument("--keep", type=Path)
    options, right = parser.parse_args(), 0
    with tempfile.TemporaryDirectory() as scratch:
        for subject in options.subjects:
            name = re.sub(r"\W+", "-", subject.partition("#")[0].rpartition("/")[2])
            if not (folder := Path(options.keep or scratch, name)).exists():
                lay_out(subject, folder)
            started, found = time.perf_counter(), list(faults(folder))
            right += (is_right := all(line.startswith(" ") for line in found))
            print(
                f"{'right' if is_right else 'WRONG'} {name} ({time.perf_counter() - started:.0f} s)"
            )
            print(*(f"   {line}"[:400] for line in found), sep="\n", flush=True)
    print(f"{right} of {len(options.subjects)} right")


if __name__ == "__main__":
    main()
