"""Run tasks on threads, each of which keeps its workers alive from one task to the next."""

import contextlib
import os
import threading
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import TypeVar

from crosscov_ci.errors import MeasurementError
from crosscov_ci.execution.confinement import NoConfinement, confined_thread
from crosscov_ci.execution.workspace import Workspace, open_workspace
from crosscov_ci.languages.interface import Runner
from crosscov_ci.languages.registry import language_named
from crosscov_ci.matrix.worker_slot import WorkerSlot

T = TypeVar("T")
_SIGNAL_CHECK_SECONDS = 0.2
"""Only the main thread handles signals, and one that reaches another thread does not wake it."""


@dataclass(frozen=True, eq=False)
class Task:
    row: Hashable
    """Tasks of one row are cheaper on one thread, which has their suite ready."""
    run: Callable[[Runner], Iterable["Task"]]
    """Does the work, and returns the tasks that were waiting for it."""


class Pool:
    def __init__(self, workspace: Workspace, size: int, is_unconfined: bool = False) -> None:
        self._is_unconfined = is_unconfined
        self.workspace = workspace
        self.size = size
        self._factory = cache(lambda name: language_named(name).runner_factory(workspace))
        self._slots = [WorkerSlot(self._open_runner, self._confining) for _ in range(size)]
        self._spares: dict[Runner, WorkerSlot] = {
            slot: WorkerSlot(self._open_runner) for slot in self._slots
        }
        self._changed = threading.Condition()
        self._waiting: dict[Hashable, list[Task]] = {}
        self._busy: Counter[Hashable] = Counter()
        self._failure: BaseException | None = None

    def run(self, tasks: Iterable[Task]) -> None:
        self._add(tasks)
        threads = [threading.Thread(target=self._work, args=[slot]) for slot in self._slots]
        try:
            for thread in threads:
                thread.start()
            for thread in threads:
                while thread.is_alive():
                    thread.join(_SIGNAL_CHECK_SECONDS)
        except BaseException as interruption:
            self._fail(interruption)
            for thread in filter(threading.Thread.is_alive, threads):
                thread.join()
        if self._failure:
            raise self._failure

    def run_each(self, jobs: Iterable[Callable[[Runner], T]]) -> list[T]:
        """The jobs start in order. A `MeasurementError` is raised once all have ended."""
        results: dict[int, T] = {}
        errors: dict[int, MeasurementError] = {}

        def run(index: int, job: Callable[[Runner], T], runner: Runner) -> list[Task]:
            try:
                results[index] = job(runner)
            except MeasurementError as error:
                errors[index] = error
            return []

        self.run(Task(index, partial(run, index, job)) for index, job in enumerate(jobs))
        if errors:
            raise errors[min(errors)]
        return [results[index] for index in sorted(results)]

    def run_one(self, job: Callable[[Runner], T]) -> T:
        return job(self._slots[0])

    def spare_for(self, runner: Runner) -> Runner:
        """Other workers for the same thread, when it needs two of one language at once."""
        return self._spares[runner]

    @contextlib.contextmanager
    def confined(self) -> Iterator[None]:
        """For running code that was edited, or with made-up arguments. Raises `NoConfinement`."""
        workspace = self.workspace
        if self._is_unconfined or workspace.confinement:
            yield
            return
        with confined_thread(workspace.scratch) as thread:
            self.close()  # A running worker cannot be confined, or set free.
            workspace.confinement = thread
            try:
                yield
            finally:
                self.close()
                workspace.confinement = None

    def require_confinement(self) -> None:
        """Raise `NoConfinement` now, before time is spent on measuring."""
        if not self._is_unconfined:
            confined_thread(self.workspace.scratch).shutdown()

    def close(self) -> None:
        for slot in (*self._slots, *self._spares.values()):
            slot.close()

    def _confining(self) -> contextlib.AbstractContextManager[None]:
        return self.workspace.confining(self._for_made_up_cases)

    @cached_property
    def _for_made_up_cases(self) -> Executor | None:
        """They are the user's tests by now, so they still run where they cannot be confined."""
        with contextlib.suppress(NoConfinement):
            return None if self._is_unconfined else confined_thread(self.workspace.scratch)
        return None

    def _open_runner(self, language: str) -> Runner:
        with self._changed:
            return self._factory(language)()

    def _work(self, slot: WorkerSlot) -> None:
        row: Hashable = None
        try:
            while task := self._take(row):
                row = task.row
                following = list(task.run(slot))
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


@contextlib.contextmanager
def open_pool(
    environ: Mapping[str, str],
    jobs: int | None,
    use_cache: bool = True,
    is_unconfined: bool = False,
) -> Iterator[Pool]:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    size = jobs or cores or 1
    with (
        open_workspace(environ, use_cache) as workspace,
        contextlib.closing(Pool(workspace, size, is_unconfined)) as pool,
    ):
        yield pool
