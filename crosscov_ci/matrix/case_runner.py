"""Make cases look like a native suite, so that they are resumed and rerun like one."""

import threading
from collections.abc import Sequence

from crosscov_ci.cases.answers import read_row
from crosscov_ci.cases.expectations import check_case
from crosscov_ci.languages.interface import Runner
from crosscov_ci.model.attempts import Attempt, Request
from crosscov_ci.model.calls import CallLimits, Row
from crosscov_ci.model.cases import Case
from crosscov_ci.model.facts import Facts
from crosscov_ci.model.manifest import Group


class CaseSuite:
    """A suite's cases. Most targets give the same answer to one, which is checked only once."""

    def __init__(self, cases: Sequence[Case], is_made_up: bool = False) -> None:
        self.cases, self.is_made_up = cases, is_made_up
        self._lock = threading.Lock()
        self._checked: dict[str, tuple[bytes, Facts]] = {}

    def facts(self, cases: Sequence[Case], rows: Sequence[Row], group: Group) -> dict[str, Facts]:
        found, checked = {}, self._checked
        with self._lock:  # Two cells that ended together would otherwise both check every case.
            for case, row in zip(cases, rows, strict=False):
                text, known = checked.get(case.id) or (b"", None)
                if known is None or text != row.text:
                    known = check_case(case, read_row(case.id, row, group.compare))
                    checked[case.id] = row.text, known
                facts = found[case.id] = Facts(case.id, known.ending, known.message, known.failures)
                facts.unbound, facts.fingerprint = known.unbound, known.fingerprint
                facts.answers, facts.tolerance = known.answers, known.tolerance
                facts.refusals, facts.answered = known.refusals, known.answered
                facts.covered, facts.seconds, facts.reached = row.covered, row.seconds, True
        return found


class CaseRunner:
    def __init__(self, runner: Runner, suite: CaseSuite) -> None:
        self._runner, self._suite = runner, suite

    def attempt(self, request: Request) -> Attempt:
        group, suite = request.group, self._suite
        is_whole = request.only is None and not request.skip
        chosen = (
            suite.cases if is_whole else [case for case in suite.cases if request.wants(case.id)]
        )
        if not chosen:
            return Attempt([], complete=True)
        limits = CallLimits(request.timeout, is_made_up=suite.is_made_up)
        calls = self._runner.call(group, request.target, chosen, limits)
        return Attempt(
            collected=[case.id for case in chosen],
            tests=suite.facts(chosen, calls.rows, group),
            loaded=calls.loaded,
            complete=calls.complete,
            uses=calls.uses,
            output=calls.output,
        )
