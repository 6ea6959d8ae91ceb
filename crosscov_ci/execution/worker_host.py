"""A worker that holds a target for a suite in another language."""

from collections.abc import Callable
from pathlib import Path

from crosscov_ci.errors import MeasurementError
from crosscov_ci.execution.attempts import stop_worker
from crosscov_ci.execution.worker_process import START_TIMEOUT, Worker, describe_exit
from crosscov_ci.model.attempts import HostReport
from crosscov_ci.model.facts import Ending
from crosscov_ci.model.messages import Covered, Done, Ended, Reply, Used


class WorkerHost:
    """The worker sends `reply` when it is ready, and its other events when the pipes close."""

    def __init__(
        self,
        worker: Worker,
        stop: Callable[[], None],
        original: Callable[[Path], Path] = Path,
        may_use_anything: bool = False,
        afterwards: Callable[[], None] = lambda: None,
    ) -> None:
        """`original` gives the user's file for one in a scratch copy."""
        self._worker, self._stop, self._original = worker, stop, original
        self._afterwards = afterwards
        self._report = HostReport(uses={None} if may_use_anything else set())
        answer = worker.receive(START_TIMEOUT)
        if not isinstance(answer, Reply):
            worker.close()
            how = describe_exit(answer) if isinstance(answer, Ended) else "did not finish"
            raise MeasurementError(f"loading it {how}")

    def finish(self, wait: float) -> HostReport:
        report = self._read_to_the_end(wait)
        self._afterwards()
        return report

    def _read_to_the_end(self, wait: float) -> HostReport:
        report, is_done = self._report, False
        while True:
            event = self._worker.receive(START_TIMEOUT if is_done else wait)
            match event:
                case None:
                    report.uses.add(None)
                    report.output = stop_worker(self._worker, self._stop).output
                    return report
                case Covered():
                    report.loaded |= event.goals
                case Used():
                    report.uses.add(self._original(Path(event.path)) if event.path else None)
                case Done():
                    is_done = True
                case Ended():
                    report.output = event.output
                    report.early_end = None if is_done else (Ending.CRASHED, describe_exit(event))
                    return report
