"""Which findings fail a build. Apart from the model, which `--help` should not wait for."""

from enum import StrEnum


class FailOn(StrEnum):
    NEW = "new"
    ANY = "any"
    MISSING_FUNCTIONALITY = "missing-functionality"
    NEVER = "never"
