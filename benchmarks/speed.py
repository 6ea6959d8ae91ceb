"""How fast a run is, as ratios within one run.

    python benchmarks/speed.py [--scale | --cases | --base | --node | --large]

Install crosscov as a user would, not in editable mode, with only pytest-cov and tabulate beside it:
other plugins slow the script down.
docs/benchmarks.md has the method and the figures.
"""

import json
import os
import resource
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from script import Passes, fetch_jars, java_matrix, node_matrix, python_matrix
from subjects import Library, lay_out
from tabulate import tabulate
from workloads import NODE_RUNNERS, flight_cases, generate, parser_cases

CROSSCOV = (sys.executable, "-m", "crosscov_ci")
_PASSES = ("passed", "private")
"""The script counts a test that never reaches its target as a pass."""


def timed(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def crosscov(group: Path, *options: str) -> float:
    """Cold the first time for each group, because each has a cache of its own."""
    environ = os.environ | {"CROSSCOV_CACHE": f"{group}-cache"}
    command = [*CROSSCOV, "run", str(group), f"--out={group}-report", *options]
    return timed(lambda: subprocess.run(command, env=environ, check=True, capture_output=True))


def passes(group: Path) -> Passes:
    cells = json.loads(Path(f"{group}-report/report.json").read_text())["groups"][0]["cells"]
    return {
        (c["suite"], c["target"]): sum(t["outcome"] in _PASSES for t in c["tests"]) for c in cells
    }


def compare(
    name: str,
    group: Path,
    script: Callable[[list[Path], Path], Passes],
    has_floor: bool = False,
    rounds: int = 1,
) -> list[str]:
    """A short workload needs several rounds, of which the medians count."""
    pairs = []
    for _ in range(rounds):
        for leftover in ("cache", "copy", "script"):
            shutil.rmtree(f"{group}-{leftover}", ignore_errors=True)
        ours = crosscov(group)
        copy = shutil.copytree(group, f"{group}-copy")
        siblings = sorted(path for path in Path(copy).iterdir() if path.is_dir())
        started = time.perf_counter()
        theirs = script(siblings, Path(f"{group}-script"))
        pairs.append((ours, time.perf_counter() - started))
        assert passes(group) == theirs, (passes(group), theirs)
    ours, seconds = map(statistics.median, zip(*pairs, strict=True))
    floor = ""
    if has_floor:
        alone = subprocess.check_output(
            [sys.executable, "-B", Path(__file__).with_name("floor.py"), group]
        )
        floor = f"{float(alone) / (os.cpu_count() or 1):.2f} s"
    return [name, f"{seconds:.1f} s", f"{ours:.1f} s", f"{seconds / ours:.1f}×", floor]


def against_the_script(folder: Path) -> None:
    def python(siblings: list[Path], out: Path, api: str = "calc") -> Passes:
        return python_matrix(siblings, api, out)

    jars = fetch_jars(folder / "jars")
    subprocess.run([*CROSSCOV, "warm-up"], check=True, capture_output=True)
    library = folder / "library"
    lay_out(Library("semver==3.0.2", "semver"), folder / "semver")
    for name in "abc":
        shutil.copytree(folder / "semver/donor", library / name)
    sibling = {"requirements": [], "tests": "tests"}
    group = {"api": "semver", "implementations": {name: {"path": name} | sibling for name in "abc"}}
    (library / "crosscov.yml").write_text(json.dumps({"groups": {"g": group}}))

    large = generate(folder / "large", "python", 20, 30)
    rows = [
        compare(
            "Python 6×6, 30 tests", generate(folder / "small", "python", 6, 30), python, True, 5
        ),
        compare(
            "Java 6×6, 30 tests",
            generate(folder / "java", "java", 6, 30),
            lambda s, o: java_matrix(s, jars, o),
        ),
        compare(
            "Python 3×3, 10 tests of 0.2 s",
            generate(folder / "slow", "python", 3, 10, 0.2),
            python,
            True,
        ),
        compare("semver 3×3", library, lambda s, o: python(s, o, "semver")),
        compare("Python 20×20, 30 tests", large, python, True),
    ]
    print(tabulate(rows, ["Workload", "Script", "crosscov", "Faster", "Floor"], "github"))
    cold, unchanged = float(rows[-1][2].split()[0]), crosscov(large)
    with (large / "v07/calc.py").open("a") as file:
        file.write("# changed\n")
    changed = crosscov(large)
    print(f"20×20 cached: unchanged {unchanged / cold:.0%}, one changed {changed / cold:.0%}")

    def best(*arguments: str) -> float:
        command = [sys.executable, *arguments]
        return min(timed(lambda: subprocess.run(command, capture_output=True)) for _ in range(10))

    ratio = best("-m", "crosscov_ci", "--help") / best("-c", "import click")
    print(f"--help takes {ratio:.2f}× as long as `import click`")


def on_node(folder: Path) -> None:
    """Neither side's time includes installing the packages, which crosscov keeps in its cache."""
    rows = []
    for runner in NODE_RUNNERS:
        group, packages = generate(folder / runner, runner, 6, 30), folder / f"{runner}-packages"
        shutil.copytree(group / "v00", packages)
        subprocess.run(
            ["npm", "install", "jest-junit"], cwd=packages, check=True, capture_output=True
        )
        subprocess.run(
            [*CROSSCOV, "check", group],
            env=os.environ | {"CROSSCOV_CACHE": f"{group}-cache"},
            check=True,
            capture_output=True,
        )
        ours, started = crosscov(group), time.perf_counter()
        theirs = node_matrix(
            sorted(group.glob("v*")), runner, packages / "node_modules", Path(f"{group}-script")
        )
        seconds = time.perf_counter() - started
        assert passes(group) == theirs, (passes(group), theirs)
        rows.append(
            [
                f"{runner.title()} 6×6, 30 tests",
                f"{seconds:.1f} s",
                f"{ours:.1f} s",
                f"{seconds / ours:.1f}×",
            ]
        )
    print(tabulate(rows, ["Workload", "Script", "crosscov", "Faster"], "github"))


def pull_requests(folder: Path) -> None:
    """Each time is the median of five runs with an empty cache, taken in turns."""
    subprocess.run([*CROSSCOV, "warm-up"], check=True, capture_output=True)
    rows = []
    for language, source in (("python", "calc.py"), ("java", "src/main/java/calc/Calc.java")):
        group = generate(folder / language, language, 6, 30)
        (group / "README.md").write_text("Six siblings.\n")
        git = partial(subprocess.run, cwd=group, check=True, capture_output=True)
        commit = ["git", "-c", "user.name=A", "-c", "user.email=a@example.org", "commit", "-am."]
        for command in (["git", "init"], ["git", "add", "."], commit):
            git(command)

        def cold(changed: str, *options: str, group: Path = group) -> float:
            original = (group / changed).read_text()
            (group / changed).write_text(original + "\n")
            shutil.rmtree(f"{group}-cache", ignore_errors=True)
            seconds = crosscov(group, *options)
            (group / changed).write_text(original)
            return seconds

        base = "--base=HEAD"
        times = [
            (cold("README.md"), cold(f"v03/{source}", base), cold("README.md", base))
            for _ in range(5)
        ]
        alone, *others = map(statistics.median, zip(*times, strict=True))
        rows.append(
            [f"{language.title()} 6×6", f"{alone:.1f} s", *(f"{t / alone:.2f}×" for t in others)]
        )
    print(tabulate(rows, ["Workload", "No base", "One sibling changed", "None changed"], "github"))


def large_repository(folder: Path, count: int = 20_000) -> None:
    """What files that no sibling uses add to a run. Each time is the median of five."""
    groups = [generate(folder / name, "python", 2, 30) for name in ("small", "large")]
    for number in range(count):
        (inner := groups[1] / "other" / str(number // 100)).mkdir(parents=True, exist_ok=True)
        (inner / f"{number}.txt").write_text("text\n" * 200)
    for group in groups:
        subprocess.run(["git", "init"], cwd=group, check=True, capture_output=True)
    times = [[crosscov(group, "--no-cache") for group in groups] for _ in range(5)]
    small, large = map(statistics.median, zip(*times, strict=True))
    print(f"{small:.1f} s; with {count:,} unrelated files {large:.1f} s, or {large - small:+.1f} s")


def at_scale(folder: Path) -> None:
    costs = []
    for siblings in (16, 50):
        group = generate(folder / f"scale{siblings}", "python", siblings, 100)
        seconds = crosscov(group)
        costs.append(seconds / (siblings * siblings * 100))
        peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss >> 10
        comment = Path(f"{group}-report/report.md").stat().st_size
        print(f"{siblings} siblings: {seconds:.0f} s, peak {peak} MiB, comment {comment} bytes")
    print(f"Time for each execution, 50 against 16: {costs[1] / costs[0]:.2f}×")


def many_cases(folder: Path) -> None:
    """Each time is the least of three, and is that of a whole process."""
    rows, count = [], 20_000
    for name, make, api in (
        ("Nested records", flight_cases, "flight"),
        ("One short text", parser_cases, "calc"),
    ):
        group = make(folder / api, count)
        loop = [sys.executable, "-B", Path(__file__).with_name("plain_loop.py"), group, api]
        run = [*CROSSCOV, "run", group, "--no-cache", f"--out={group}-report"]
        times = [
            [
                timed(partial(subprocess.run, command, check=True, capture_output=True))
                for command in (loop, run)
            ]
            for _ in range(3)
        ]
        plain, ours = map(min, zip(*times, strict=True))
        sizes = (
            f"{Path(f'{group}-report', file).stat().st_size // 1000} kB"
            for file in ("report.md", "report.html")
        )
        rows.append([name, f"{plain:.1f} s", f"{ours:.1f} s", f"{ours / plain:.1f}×", *sizes])
    print(
        tabulate(
            rows,
            [f"{count:,} cases, 6 siblings", "Loop", "crosscov", "Ratio", "Comment", "Page"],
            "github",
        )
    )


if __name__ == "__main__":
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    with tempfile.TemporaryDirectory() as scratch:
        benchmarks = {
            "--scale": at_scale,
            "--cases": many_cases,
            "--base": pull_requests,
            "--node": on_node,
            "--large": large_repository,
        }
        benchmarks.get(sys.argv[-1], against_the_script)(Path(scratch))
