"""What a test asks for after it has failed, as when it cleans up, does not excuse that failure."""

from __future__ import annotations

import contextlib
import unittest
from collections.abc import Iterator
from typing import Any

from ..binding.failure_causes import FailureCauses
from ..binding.missing_names import BindingLog
from ..protocol import Unbound
from .progress import is_in_finally, take_was_wording


class FirstFailure:
    def __init__(self, log: BindingLog, causes: FailureCauses) -> None:
        self._log, self._causes = log, causes
        self._at_end_of_method: tuple[BaseException, list[Unbound]] | None = None
        call_method = vars(unittest.TestCase)["_callTestMethod"]

        def watched(case: object, method: Any) -> None:
            """pytest hears of the failure only after `tearDown` and the clean-ups."""
            __tracebackhide__ = True
            try:
                call_method(case, method)
            except BaseException as error:
                self._at_end_of_method = error, list(log.used)
                raise

        unittest.TestCase._callTestMethod = watched  # type: ignore[attr-defined]

    @contextlib.contextmanager
    def behind(self, error: BaseException | None) -> Iterator[BaseException | None]:
        """Gives the first exception, with the log as it was at that time."""
        log, was_wording = self._log, take_was_wording()
        (failed, used_then), self._at_end_of_method = self._at_end_of_method or (None, []), None
        used = log.used
        log.used = used_then if error and error is failed else used
        if error and (missing := self._causes.lacked_by(error)):
            first = error.__context__ if is_in_finally(error) else None
            if was_wording:
                first = AssertionError("an assertion failed").with_traceback(error.__traceback__)
            if first:
                error, log.used = first, [item for item in log.used if item != missing]
        try:
            yield error
        finally:
            log.used = used
