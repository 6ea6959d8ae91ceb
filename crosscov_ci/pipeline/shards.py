"""Split a run over machines, and join the parts.

A shard holds measurements and no verdict, so that part of a matrix can never pass for the whole.
"""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from crosscov_ci.errors import MeasurementError, UsageError
from crosscov_ci.execution.digests import tool_digest
from crosscov_ci.execution.secrets import Secrets
from crosscov_ci.matrix.codec import decode_cell, decode_program, encode_cell, encode_program
from crosscov_ci.matrix.measure import plan_cells
from crosscov_ci.model.experiments import Explanation
from crosscov_ci.model.fail_on import FailOn
from crosscov_ci.model.manifest import Group
from crosscov_ci.model.matrix import Cell, CellResult, Matrix, Problem, Progress
from crosscov_ci.model.outcomes import Outcome, Result
from crosscov_ci.pipeline.job import Job, Measurements, measure_job
from crosscov_ci.report.files import REPORT_FILES, SHARD_NAME, write_files
from crosscov_ci.report.masking import mask_data
from crosscov_ci.report.model import Report

_GROUP = TypeAdapter(Group)
_EXPLANATIONS = TypeAdapter(tuple[Explanation, ...])


def run_shard(job: Job, progress: Progress) -> bytes:
    """Measure one shard, as JSON. It records problems too, so that they fail the merge."""
    measured, shard = measure_job(job, progress), job.shard
    assert shard
    data: dict[str, Any] = {
        "crosscov": tool_digest(),
        "shard": (shard.number, shard.of),
        "frame": measured.frame.model_dump(mode="json"),
        "earlier": measured.earlier and measured.earlier.model_dump(mode="json"),
        "base_fail_on": measured.base_fail_on,
        "head_fail_on": measured.head_fail_on,
        "head": [_encode_matrix(matrix) for matrix in measured.head],
        "base": [_encode_matrix(matrix) for matrix in measured.base],
    }
    masked: Any = mask_data(data, Secrets(job.environ))
    for side in ("head", "base"):  # Asterisks in an `accepted` glob would accept everything.
        for matrix, original in zip(masked[side], data[side], strict=True):
            matrix["settings"] = original["settings"]
    return json.dumps(masked).encode()


def write_shard(content: bytes, folder: Path) -> str:
    write_files(folder, {SHARD_NAME: content})
    for name in REPORT_FILES:
        (folder / name).unlink(missing_ok=True)  # An earlier run's verdict is not this one's.
    return f"Wrote {folder / SHARD_NAME}. The verdict comes from `crosscov merge`."


def merge_shards(folders: Sequence[Path]) -> Measurements:
    """Join the shards of one run. Each folder holds a shard.json, or subfolders that do."""
    shards = {file: _read(file) for folder in folders for file in _find(folder)}
    (first_file, first), *_ = shards.items()
    numbers: dict[int, Path] = {}
    for file, shard in shards.items():
        if difference := _difference(first, shard):
            if difference == "implementations":
                _raise_failed_build(shards)
            raise UsageError(
                f"{file} and {first_file} are not of one run: they differ in {difference}"
            )
        if (other := numbers.setdefault(shard["shard"][0], file)) != file:
            raise UsageError(f"{file} and {other} are both shard {shard['shard'][0]}")
    total = first["shard"][1]
    if missing := [str(number) for number in range(1, total + 1) if number not in numbers]:
        raise MeasurementError(f"shard {', '.join(missing)} of {total} is missing")
    ordered = [shards[numbers[number]] for number in sorted(numbers)]
    head, base = (
        [_join(parts) for parts in zip(*(shard[side] for shard in ordered), strict=True)]
        for side in ("head", "base")
    )
    return Measurements(
        frame=Report.model_validate(first["frame"]),
        head=head,
        head_fail_on=FailOn(first["head_fail_on"]),
        base=base,
        base_fail_on=FailOn(first["base_fail_on"]),
        earlier=first["earlier"] and Report.model_validate(first["earlier"]),
    )


def _encode_matrix(matrix: Matrix) -> dict[str, Any]:
    # Only what the analysis needs: paths differ from one machine to the next.
    here = Path()
    entries = tuple(
        replace(item, path=None, tree=here, git=None, adapter=None, reverse_adapter=None)
        for item in matrix.group.implementations
    )
    common = (here,) * bool(matrix.group.common_tests)
    group = replace(
        matrix.group,
        home=here,
        tree=here,
        common_tests=common,
        implementations=entries,
        augment=replace(matrix.group.augment, generator=None, precondition=None),
    )
    return {
        "settings": _GROUP.dump_python(group, mode="json"),
        "implementations": [encode_program(program) for program in matrix.programs.values()],
        "tests": matrix.suites_digest,
        "notes": matrix.notes,
        "warnings": matrix.warnings,
        "explanations": _EXPLANATIONS.dump_python(matrix.explanations, mode="json"),
        "cells": [(*cell, encode_cell(run)) for cell, run in matrix.cells.items()],
        "problems": [(item.message, item.implementation, item.suite) for item in matrix.problems],
    }


def _join(parts: Sequence[dict[str, Any]]) -> Matrix:
    group = _GROUP.validate_python(parts[0]["settings"])
    programs = {item["name"]: decode_program(item) for item in parts[0]["implementations"]}
    cells: dict[Cell, CellResult] = {}
    for suite, target, encoded in (row for part in parts for row in part["cells"]):
        cell, run = Cell(suite, target), decode_cell(encoded)
        cells[cell] = _worst_of(cells[cell], run) if cell in cells else run
    problems = dict.fromkeys(Problem(*problem) for part in parts for problem in part["problems"])
    planned = plan_cells(group, programs)
    ordered = {cell: cells[cell] for cell in planned if cell in cells}
    if not problems and len(ordered) < len(planned):
        raise MeasurementError(f"the shards lack some cells of {group.name}")
    explanations: list[Explanation] = []
    for part in parts:  # Each shard that saw a target fail made the same experiments on it.
        known = {item.target for item in explanations}
        explanations += [
            item
            for item in _EXPLANATIONS.validate_python(part["explanations"])
            if item.target not in known
        ]
    notes, warnings = (
        tuple(dict.fromkeys(text for part in parts for text in part[key]))
        for key in ("notes", "warnings")
    )
    found = tuple(explanations)
    return Matrix(group, programs, ordered, tuple(problems), "", found, notes, warnings)


def _worst_of(first: CellResult, second: CellResult) -> CellResult:
    """Merge two shards' runs of a donor's own cell: a failure wins, then a pass, over the rest.

    A pass matters because a test counts on other targets only if it passes on its donor.
    """

    def weight(test: Result) -> tuple[bool, bool]:
        return test.outcome.failing, test.outcome is Outcome.PASSED

    tests = {
        id: max(test, second.tests.get(id, test), key=weight) for id, test in first.tests.items()
    }
    return replace(first, tests={**second.tests, **tests})


def _raise_failed_build(shards: Mapping[Path, dict[str, Any]]) -> None:
    for file, shard in shards.items():
        for matrix in shard["head"] + shard["base"]:
            for message, implementation, suite in matrix["problems"]:
                if implementation and suite is None:
                    raise MeasurementError(f"{file}: could not measure {implementation}: {message}")


def _difference(first: dict[str, Any], other: dict[str, Any]) -> str | None:
    facts: dict[str, Callable[..., object]] = {
        "the number of shards": lambda shard: shard["shard"][1],
        "commit, base or options": lambda shard: (shard["frame"], shard["earlier"]),
        **{
            key: lambda shard, key=key: [matrix[key] for matrix in shard["head"] + shard["base"]]
            for key in ("settings", "implementations", "tests")
        },
    }
    return next((name for name, fact in facts.items() if fact(first) != fact(other)), None)


def _find(folder: Path) -> list[Path]:
    files = [*folder.glob(SHARD_NAME)] or sorted(folder.glob(f"*/{SHARD_NAME}"))
    if not files:
        raise MeasurementError(f"{folder} holds no {SHARD_NAME}")
    return files


def _read(file: Path) -> dict[str, Any]:
    try:
        shard: dict[str, Any] = json.loads(file.read_bytes())
        is_ours = shard["crosscov"] == tool_digest()
    except (OSError, ValueError, KeyError, TypeError):
        raise UsageError(f"{file} is not a whole shard") from None
    if not is_ours:
        raise UsageError(f"{file} was made by another version of crosscov")
    return shard
