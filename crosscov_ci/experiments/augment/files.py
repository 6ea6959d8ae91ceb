"""Choose each implementation's cases, and write them where `run` finds them."""

import hashlib
import json
import re
from collections.abc import Sequence
from itertools import count
from pathlib import Path

from crosscov_ci.analysis.coverage.set_cover import smallest_cover
from crosscov_ci.cases.read import SUFFIX, generated_folder
from crosscov_ci.experiments.augment.explore import Exploration
from crosscov_ci.experiments.augment.shrink import size
from crosscov_ci.experiments.augment.trials import Trial
from crosscov_ci.model.cases import DEFAULT_TOLERANCE, Case, Step
from crosscov_ci.model.manifest import Group
from crosscov_ci.model.values import Value

_WANTED_CASES = 50


def choose(found: Exploration, name: str, covered: int) -> tuple[list[Trial], list[Trial]]:
    """One sibling's cases, with expectations and for the vote. Its tests execute `covered`."""
    noticing = {id(trial.case): trial for trial in found.noticing.get(name, ())}
    known = {id(trial.case): trial for trial in found.paths} | noticing
    paths = sorted(
        (trial for trial in known.values() if name in trial.sides[0] and not _was_blocked(trial)),
        key=lambda trial: size(trial.case),
    )
    chosen = set(
        smallest_cover({at: trial.rows[name].covered & ~covered for at, trial in enumerate(paths)})
    )
    chosen.update(at for at, trial in enumerate(paths) if id(trial.case) in noticing)
    # A line can run without affecting the result. So for each goal, also take the input that runs
    # the least other code, which could hide its effect, and the input that runs the most, which has
    # passed the most checks. Take each once with a result and once with an error.
    siblings = list(paths[0].rows) if paths else []
    for sibling in siblings:
        masks = [trial.rows[sibling].covered for trial in paths]
        for sign in (1, -1):
            seen: dict[object, int] = {}
            for at in sorted(range(len(masks)), key=lambda at: sign * masks[at].bit_count()):
                if masks[at] & ~(before := seen.get(paths[at].symptom, 0)):
                    seen[paths[at].symptom] = before | masks[at]
                    chosen.add(at)
    # Fill up with the simplest other inputs, those that return before those that raise. Each
    # sibling gets a different share of them, because every sibling will run every file.
    rest = sorted(
        set(range(len(paths))) - chosen, key=lambda at: (paths[at].symptom[1] == "raises", at)
    )
    share = rest[siblings.index(name) :: len(siblings)] if siblings else []
    chosen.update(share[: max(0, _WANTED_CASES - len(chosen))])
    # A witness goes to the reference, or else to the first sibling of the largest side.
    trials = (witness.trial for witness in found.witnesses)
    votes = [
        trial
        for trial in trials
        if name == min(trial.sides[0], key=lambda item: item != trial.group.reference)
        and not _was_blocked(trial)
    ]
    return sorted(
        (paths[at] for at in sorted(chosen)), key=lambda trial: trial.case.steps[0].name
    ), votes


def _was_blocked(trial: Trial) -> bool:
    """Such a call shows only the confinement, and would do harm wherever it ran without."""
    blocked = rb"Permission denied|EACCES|AccessDeniedException|PermissionError"
    return any(re.search(blocked, row.text) for row in trial.rows.values())


def render(cases: Sequence[Case]) -> bytes:
    lines = (_line(_as_json(case)) for case in cases)
    return "".join(f"{line}\n" for line in dict.fromkeys(lines)).encode()


def destination(group: Group, name: str) -> Path:
    """The first file name that is unused, or that names a generated file with no edits."""
    folder, stem = generated_folder(group, group.implementation(name))
    files = (folder / f"{stem}{f'-{number}' if number > 1 else ''}{SUFFIX}" for number in count(1))
    regular = (file for file in files if not file.is_symlink())
    return next(file for file in regular if not file.exists() or is_generated(file))


def is_generated(file: Path) -> bool:
    """Each line's id is a digest of the rest of it, so any edit shows."""
    try:
        lines = file.read_text(encoding="utf-8").splitlines()
        return bool(lines) and all(
            _line({k: v for k, v in json.loads(line).items() if k != "id"}) == line
            for line in lines
        )
    except (ValueError, AttributeError, OSError):
        return False


def _line(data: dict[str, Value]) -> str:
    digest = hashlib.sha256(json.dumps(data).encode()).hexdigest()[:6]
    name = data.get("call") or data.get("new")
    return json.dumps({"id": f"{'new' if name is True else name}-{digest}", **data})


def _as_json(case: Case) -> dict[str, Value]:
    first, *rest = case.steps
    if not first.is_new:
        return _call(first)
    steps = list(map(_call, rest))
    return {"new": first.name or True, "args": first.args, **first.expect, "steps": steps}


def _call(step: Step) -> dict[str, Value]:
    tolerance = {} if step.tolerance == DEFAULT_TOLERANCE else {"tolerance": step.tolerance}
    return {"call": step.name, "args": step.args, **step.expect, **tolerance}
