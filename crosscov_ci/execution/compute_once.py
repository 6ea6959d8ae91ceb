"""Work that several threads need, done by the first that asks."""

import threading
from collections import defaultdict
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

from crosscov_ci.errors import MeasurementError

T = TypeVar("T")


class ComputeOnce(Generic[T]):
    def __init__(self) -> None:
        self._done: dict[Hashable, T | MeasurementError] = {}
        self._locks: defaultdict[Hashable, threading.Lock] = defaultdict(threading.Lock)

    def get(self, key: Hashable, make: Callable[[], T]) -> T:
        """A failure is kept too, and raised for each who asks."""
        with self._locks[key]:
            if key not in self._done:
                try:
                    self._done[key] = make()
                except MeasurementError as error:
                    self._done[key] = error
        found = self._done[key]
        if isinstance(found, MeasurementError):
            raise found
        return found
