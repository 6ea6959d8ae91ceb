"""Cells and programs as JSON, for the cache and for shards."""

from dataclasses import astuple
from itertools import starmap
from typing import Any

from crosscov_ci.languages.registry import language_named
from crosscov_ci.model.facts import Phase, Refusal
from crosscov_ci.model.goals import CoverageMap, Goal, GoalKind
from crosscov_ci.model.matrix import CellResult, Program
from crosscov_ci.model.outcomes import Reason, Result
from crosscov_ci.model.source import SourceFile
from crosscov_ci.model.symptoms import Symptom

_REASONS = {reason.value: reason for reason in Reason}


def encode_cell(cell: CellResult) -> Any:
    """Rows and not objects, because there may be a quarter of a million."""
    return (
        f"{cell.loaded:x}",
        cell.load_seconds,
        [
            (
                *(
                    test.id,
                    test.reason,
                    test.message,
                    test.seconds,
                    f"{test.covered:x}",
                    test.reached,
                ),
                *(
                    test.detail,
                    test.lacks,
                    test.fingerprint,
                    test.expected,
                    test.actual,
                    test.wording,
                ),
                *(test.answers, test.tolerance, test.blocked_by, test.where),
                *(
                    list(map(astuple, test.symptoms)),
                    list(map(astuple, test.refusals)),
                    test.answered,
                ),
            )
            for test in cell.tests.values()
        ],
    )


def decode_cell(data: Any) -> CellResult:
    loaded, load_seconds, rows = data
    tests: dict[str, Result] = {}
    for id, reason, message, seconds, covered, *rest, symptoms, refusals, answered in rows:
        if id not in tests or not tests[id].outcome.failing:  # Masking can make two ids one.
            test = Result(id, _REASONS[reason], message, seconds, int(covered, 16), *rest)
            test.symptoms = tuple(
                Symptom(name, Phase(phase), *more) for name, phase, *more in symptoms
            )
            test.refusals, test.answered = tuple(starmap(Refusal, refusals)), tuple(answered)
            tests[id] = test
    return CellResult(tests, int(loaded, 16), load_seconds=load_seconds)


def encode_program(program: Program) -> dict[str, Any]:
    return {
        "name": program.name,
        "location": program.location,
        "digest": program.digest,
        "has_suite": program.has_suite or bool(program.case_files),
        "notes": program.notes,
        "warnings": program.warnings,
        "coverage": program.coverage and (program.coverage.goals, f"{program.coverage.free:x}"),
        "sources": {
            file: (source.text, source.language) for file, source in program.sources.items()
        },
    }


def decode_program(data: dict[str, Any]) -> Program:
    coverage = None
    if data["coverage"]:
        goals, free = data["coverage"]
        coverage = CoverageMap(
            tuple(Goal(file, line, GoalKind(kind)) for file, line, kind in goals), int(free, 16)
        )
    sources = {
        file: SourceFile(text, language, language_named(language).outline)
        for file, (text, language) in data["sources"].items()
    }
    return Program(
        *(data["name"], data["location"], data["digest"], coverage, data["has_suite"], sources),
        notes=tuple(data["notes"]),
        warnings=tuple(data["warnings"]),
    )
