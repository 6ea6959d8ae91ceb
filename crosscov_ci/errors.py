"""The failures that a user can cause, and the exit status that each stands for."""

from enum import IntEnum


class ExitStatus(IntEnum):
    PASSED = 0
    GATE_FAILED = 1
    WRONG_USAGE = 2
    NOT_MEASURED = 3


class CrosscovError(Exception):
    """Shown as a message, never as a traceback."""

    status = ExitStatus.NOT_MEASURED


class UsageError(CrosscovError):
    """An argument, input or file given to crosscov is wrong."""

    status = ExitStatus.WRONG_USAGE


class ManifestError(UsageError):
    """The manifest is missing or wrong."""


class MeasurementError(CrosscovError):
    """An implementation or suite could not be fetched, built or run."""


def describe_error(error: BaseException) -> str:
    """What ended a run, for a user."""
    if isinstance(error, CrosscovError):
        return str(error)
    if isinstance(error, OSError):  # A full disk, most likely.
        return f"{error.strerror or error}" + (f": {error.filename}" if error.filename else "")
    if isinstance(error, Exception):
        return f"crosscov failed with {type(error).__name__}; the log has the traceback"
    return "the run was cancelled, or ran out of time"
