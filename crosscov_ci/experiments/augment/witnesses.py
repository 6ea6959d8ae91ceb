"""Turn inputs on which siblings disagree into a few small, ordinary and confirmed witnesses."""

import time
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain, islice, zip_longest

from crosscov_ci.experiments.augment.input_source import InputSource
from crosscov_ci.experiments.augment.language_limits import (
    Limit,
    differs_by_single_precision,
    language_limit,
)
from crosscov_ci.experiments.augment.shrink import size
from crosscov_ci.experiments.augment.trials import Siblings, Trial

_MOST_FOR_A_SIBLING = 3
"""Witnesses that blame it for one function or class."""
_MOST_INVESTIGATIONS = 4
_MOST_LOOKED_AT = 200
"""In one batch."""
_REPLAYS = 12
"""Shrinking leaves random code with only two answers, of which one often comes a few times."""
_SHRINK_ROUNDS = 40
_MOST_CANDIDATES = 2000
_TRIED_IN_A_ROUND = 200


@dataclass(frozen=True)
class Witness:
    trial: Trial
    strangeness: int
    limit: Limit | None
    cause: dict[str, int]
    """The goals that each sibling executes."""

    @property
    def subject(self) -> tuple[str, Limit | None]:
        return self.trial.case.steps[0].name, self.limit

    def explains(self, other: "Witness", name: str) -> bool:
        """Whether `name` goes wrong in the same way there, and executes all that it does here."""
        ours, theirs, right = self.trial, other.trial, self.trial.sides[0][0]
        return ours.case.line == theirs.case.line or all(
            item in theirs.rows
            and ours.ending(item) == theirs.ending(item)
            and not self.cause[item] & ~other.cause[item]
            for item in (name, right)
        )


class Witnesses:
    def __init__(self, siblings: Siblings, source: InputSource, budget: float) -> None:
        self._siblings, self._source = siblings, source
        self._soft_timeout = min(siblings.group.timeout, max(0.1, budget / 20))
        self._time_to_shrink = budget / 8
        self._found: list[Witness] = []
        self._investigations = Counter[object]()

    def consider(self, trials: Sequence[Trial], quick_limit: float) -> bool:
        """Says whether any of them gave a new witness."""
        by_split: dict[object, list[Trial]] = {}
        for trial in trials:
            by_split.setdefault((trial.case.steps[0].name, trial.sides), []).append(trial)
        mixed = filter(None, chain.from_iterable(zip_longest(*by_split.values())))
        count = len(self._found)
        for candidate in sorted(map(self._describe, islice(mixed, _MOST_LOOKED_AT)), key=_rank):
            for name in (
                _unexplained(candidate, self._found) if self._siblings.time_left > 0 else ()
            ):
                key = (
                    candidate.subject,
                    candidate.strangeness,
                    name,
                    candidate.trial.ending(name),
                    candidate.trial.symptom[1],
                )
                if self._investigations[key] < _MOST_INVESTIGATIONS:
                    self._investigations[key] += 1
                    self._investigate(candidate, name, quick_limit)
                    break
        return len(self._found) > count

    def best(self) -> list[Witness]:
        """The most ordinary first."""
        kept: list[Witness] = []
        for witness in sorted(self._found, key=_rank):
            kept += [witness] * bool(_unexplained(witness, kept))
        return kept

    def _investigate(self, candidate: Witness, name: str, quick_limit: float) -> None:
        shrunk = self._shrink(candidate, name, quick_limit)
        for trial in (shrunk, candidate.trial)[: 1 + (shrunk is not candidate.trial)]:
            for confirmed in self._siblings.repeatable([trial], self._soft_timeout, _REPLAYS):
                if confirmed.blamed and self._source.counts(confirmed):
                    witness = self._describe(confirmed, candidate.trial)
                    if confirmed.finished and not trial.finished and name in confirmed.blamed:
                        # It was only slow, and so far it has been shrunk as a hang.
                        self._investigate(witness, name, quick_limit)
                    if _unexplained(witness, self._found):
                        self._found.append(witness)
                    return

    def _shrink(self, witness: Witness, name: str, quick_limit: float) -> Trial:
        """Only two siblings are asked: the one that is blamed, and one that decides."""
        trial, pair = witness.trial, (name, witness.trial.sides[0][0])
        endings, limit = list(map(trial.ending, pair)), witness.strangeness
        is_rounding = differs_by_single_precision(trial)

        def shows_the_same(item: Trial) -> bool:
            # A real difference that shrank to one of rounding would be set apart.
            return (
                bool(item.blamed)
                and list(map(item.ending, pair)) == endings
                and (is_rounding or not differs_by_single_precision(item))
            )

        deadline = time.monotonic() + min(self._time_to_shrink, self._siblings.time_left / 3)
        for _ in range(_SHRINK_ROUNDS):
            if time.monotonic() > deadline:
                break
            smaller = (
                case
                for case in islice(self._source.simpler_cases(trial.case), _MOST_CANDIDATES)
                if size(case) < size(trial.case)
            )
            ordinary = (
                case
                for case in sorted(smaller, key=size)
                if self._source.strangeness(case) <= limit
            )
            cases = self._source.valid(list(islice(ordinary, _TRIED_IN_A_ROUND)))
            tried = self._siblings.run(cases if trial.finished else cases[:6], quick_limit, pair)
            found = next(filter(shows_the_same, tried), None)
            if found is None:
                break
            trial, limit = found, self._source.strangeness(found.case)
        return trial

    def _describe(self, trial: Trial, earlier: Trial | None = None) -> Witness:
        """A batch's first call also covers loading the code, which `earlier` takes out."""
        strange = self._source.strangeness(trial.case)
        cause = {
            name: row.covered & (earlier or trial).rows[name].covered
            for name, row in trial.rows.items()
        }
        is_ordinary = strange == 0 and self._source.has_examples(trial.case)
        return Witness(
            trial, strange, language_limit(trial, self._source.literals, is_ordinary), cause
        )


def _rank(witness: Witness) -> tuple[bool, int, tuple[int, bytes]]:
    return bool(witness.limit), witness.strangeness, size(witness.trial.case)


def _unexplained(witness: Witness, known: Iterable[Witness]) -> list[str]:
    """The siblings that it blames, for which it adds something to those that are no stranger."""
    rivals = [
        item
        for item in known
        if item.subject == witness.subject and item.strangeness <= witness.strangeness
    ]
    most = 1 if witness.limit else _MOST_FOR_A_SIBLING
    by_sibling = {
        name: [item for item in rivals if name in item.trial.blamed]
        for name in witness.trial.blamed
    }
    return [
        name
        for name, same in by_sibling.items()
        if len(same) < most and not any(item.explains(witness, name) for item in same)
    ]
