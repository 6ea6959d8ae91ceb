"""Make cases look like a native suite, so that they are resumed and rerun like one."""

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

    def __init__(self, cases: Sequence[Case]) -> None:
        self.cases = cases
        self._checked: dict[str, tuple[bytes, Facts]] = {}

    def facts(self, case: Case, row: Row, group: Group) -> Facts:
        text, known = self._checked.get(case.id, (b"", None))
        if known is None or text != row.text:
            known = check_case(case, read_row(case.id, row, group.compare))
            self._checked[case.id] = row.text, known
        return Facts(
            case.id,
            known.ending,
            known.message,
            known.failures,
            unbound=known.unbound,
            reached=True,
            covered=row.covered,
            seconds=round(row.seconds, 4),
            fingerprint=known.fingerprint,
            answers=known.answers,
            tolerance=known.tolerance,
        )


class CaseRunner:
    def __init__(self, runner: Runner, suite: CaseSuite) -> None:
        self._runner, self._suite = runner, suite

    def attempt(self, request: Request) -> Attempt:
        group, suite = request.group, self._suite
        chosen = [case for case in suite.cases if request.wants(case.id)]
        if not chosen:
            return Attempt([], complete=True)
        calls = self._runner.call(group, request.target, chosen, CallLimits(request.timeout))
        return Attempt(
            collected=[case.id for case in chosen],
            tests={
                case.id: suite.facts(case, row, group)
                for case, row in zip(chosen, calls.rows, strict=False)
            },
            loaded=calls.loaded,
            complete=calls.complete,
            uses=calls.uses,
            output=calls.output,
        )
