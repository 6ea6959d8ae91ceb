"""Which findings fail a build. It has its own module so that `--help` imports little."""

from enum import StrEnum


class FailOn(StrEnum):
    NEW = "new"
    ANY = "any"
    MISSING_FUNCTIONALITY = "missing-functionality"
    NEVER = "never"
