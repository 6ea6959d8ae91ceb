"""A whole language in one file, which crosscov's own code knows nothing of.

A `.table` file is a program, with lines such as `2 -> two`. A `.checks` file is a suite, whose
lines read the same. The manifest key `otherwise` is the answer for any other input.
"""

from dataclasses import dataclass

from crosscov_ci.execution.digests import digest_source
from crosscov_ci.languages.interface import Language
from crosscov_ci.languages.locations import describe_location, reported_path
from crosscov_ci.manifest.schema import Entry
from crosscov_ci.model.attempts import Attempt
from crosscov_ci.model.facts import Ending, Facts, Failure, Phase
from crosscov_ci.model.goals import CoverageMap, Goal, GoalKind
from crosscov_ci.model.matrix import Program
from crosscov_ci.model.source import SourceFile


class ToyKeys(Entry):
    otherwise: str = "?"
    """The answer for an input that has no line."""


@dataclass(frozen=True)
class ToyProgram(Program):
    table: dict
    checks: dict
    otherwise: str


def read_pairs(file):
    return (
        dict(line.split(" -> ") for line in file.read_text().splitlines()) if file.exists() else {}
    )


class ToyRunner:
    def prepare(self, group, implementation):
        file = implementation.path / f"{implementation.api}.table"
        table, checks = read_pairs(file), read_pairs(file.with_suffix(".checks"))
        shown = reported_path(group, implementation, file, implementation.path)
        goals = tuple(Goal(shown, index + 1, GoalKind.STATEMENT) for index in range(len(table)))
        return ToyProgram(
            name=implementation.name,
            location=describe_location(group, implementation),
            digest=digest_source([file]),
            coverage=CoverageMap(goals),
            has_suite=bool(checks),
            sources={shown: SourceFile(file.read_text(), "toy", LANGUAGE.outline)},
            folders=(implementation.path,),
            table=table,
            checks=checks,
            otherwise=ToyKeys.of(implementation).otherwise,
        )

    def attempt(self, request):
        attempt, target = Attempt(complete=True), request.target
        for given, expected in request.donor.checks.items():
            if request.wants(given):
                covered = 1 << list(target.table).index(given) if given in target.table else 0
                facts = attempt.tests[given] = Facts(
                    given, Ending.PASSED, reached=True, covered=covered
                )
                if (actual := target.table.get(given, target.otherwise)) != expected:
                    facts.ending = Ending.FAILED
                    facts.failures = (Failure(Phase.BODY, None, f"{actual} is not {expected}"),)
        return attempt

    def close(self):
        pass


class Toy(Language):
    name = "toy"
    suffixes = (".table",)
    group_keys = implementation_keys = ToyKeys

    def runner_factory(self, workspace):
        return ToyRunner


LANGUAGE = Toy()
