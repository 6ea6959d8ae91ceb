"""The contents of audit.json."""

from enum import StrEnum
from typing import Literal

from pydantic import Field

from crosscov_ci.model.source import EditKind
from crosscov_ci.report.model import Model, ProblemReport, View


class Fate(StrEnum):
    COMMON = "caught-by-common"
    CROSS = "caught-by-cross"
    SURVIVED = "survived"
    UNREACHED = "unreached"
    DISCARDED = "discarded"


class RemovalReport(Model):
    file: str
    line: int
    kind: EditKind
    fate: Fate
    caught_by: str | None = None
    """A suite, a colon and a test."""
    diff: str


class Baseline(Model):
    """Coverage from the common suite alone, with the cross tests, and with as many random ones."""

    tests: int
    common: View
    cross: View
    random: View


class ImplementationAudit(Model):
    group: str
    name: str
    removals: list[RemovalReport]
    baseline: Baseline | None

    def with_fate(self, *fates: Fate) -> list[RemovalReport]:
        return [removal for removal in self.removals if removal.fate in fates]


class Audit(Model):
    schema_version: Literal[1] = Field(default=1, alias="schema")
    implementations: list[ImplementationAudit]
    problems: list[ProblemReport]
