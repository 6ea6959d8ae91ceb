"""Threads that each keep their runners' lanes warm, and take the task that suits them best."""

import threading
from collections import Counter
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from functools import cache

from crosscov_ci.manifest.model import Language
from crosscov_ci.matrix.lanes import Lanes
from crosscov_ci.runners import create_runner
from crosscov_ci.runners.protocol import Lane
from crosscov_ci.runners.workspace import Workspace


@dataclass(frozen=True, eq=False)
class Task:
    row: Hashable
    """Tasks of one row are cheaper in one lane, which has their suite ready."""
    run: Callable[[Lane], Iterable["Task"]]
    """Does the work, and returns the tasks that were waiting for it."""


class Pool:
    def __init__(self, workspace: Workspace, size: int) -> None:
        self.workspace = workspace
        self.size = size
        self._runner = cache(lambda language: create_runner(language, workspace))
        self._lanes = [Lanes(self._open_lane) for _ in range(size)]
        self._changed = threading.Condition()
        self._waiting: dict[Hashable, list[Task]] = {}
        self._busy: Counter[Hashable] = Counter()
        self._failure: BaseException | None = None

    def run(self, tasks: Iterable[Task]) -> None:
        self._add(tasks)
        threads = [threading.Thread(target=self._work, args=[lanes]) for lanes in self._lanes]
        try:
            for thread in threads:
                thread.start()
            for thread in threads:
                thread.join()
        except BaseException as interruption:
            self._fail(interruption)
            for thread in filter(threading.Thread.is_alive, threads):
                thread.join()
        if self._failure:
            raise self._failure

    def close(self) -> None:
        for lanes in self._lanes:
            lanes.close()

    def _open_lane(self, language: Language) -> Lane:
        with self._changed:
            return self._runner(language).open_lane()

    def _work(self, lanes: Lanes) -> None:
        row: Hashable = None
        try:
            while task := self._take(row):
                row = task.row
                following = list(task.run(lanes))
                with self._changed:
                    self._busy[row] -= 1
                    self._add(following)
        except BaseException as failure:
            self._fail(failure)

    def _add(self, tasks: Iterable[Task]) -> None:
        with self._changed:
            for task in tasks:
                self._waiting.setdefault(task.row, []).append(task)
            self._changed.notify_all()

    def _take(self, row: Hashable) -> Task | None:
        with self._changed:
            self._changed.wait_for(lambda: self._failure or self._waiting or not self._busy.total())
            if self._failure or not self._waiting:
                return None
            if row not in self._waiting:
                row = min(self._waiting, key=lambda r: (self._busy[r], -len(self._waiting[r])))
            task = self._waiting[row].pop(0)
            if not self._waiting[row]:
                del self._waiting[row]
            self._busy[row] += 1
            return task

    def _fail(self, failure: BaseException) -> None:
        with self._changed:
            self._failure = self._failure or failure
            self._changed.notify_all()
        self.workspace.cancel()
