"""The audit's baseline: what unguided random tests cover, given as many as the cross tests."""

import random

from crosscov_ci.experiments.augment.case_generator import CaseGenerator
from crosscov_ci.experiments.augment.entry_points import find_api
from crosscov_ci.experiments.augment.inputs import Inputs
from crosscov_ci.experiments.augment.literals import Literals
from crosscov_ci.experiments.augment.trials import Siblings
from crosscov_ci.matrix.pool import Pool
from crosscov_ci.model.goals import union
from crosscov_ci.model.matrix import Matrix

_SOFT_TIMEOUT = 0.1


def random_coverage(pool: Pool, matrix: Matrix, tests: dict[str, int]) -> dict[str, int]:
    """The goals that `tests[name]` random cases, made from types alone, execute in each sibling."""
    siblings = Siblings(pool, matrix.group, list(matrix.programs.values()))
    signatures = find_api(siblings, [], Inputs(random.Random(0), Literals())).signatures
    covered = {}
    for name, number in tests.items():
        generator = CaseGenerator(matrix.group, signatures, Inputs(random.Random(0), Literals()))
        if generator.entry_points:
            drawn = (generator.fit_to_ranges(generator.random_case()) for _ in range(20 * number))
            cases = [case for case in drawn if generator.allows(case)][:number]
            trials = siblings.run(cases, _SOFT_TIMEOUT, only=[name])
            covered[name] = union(trial.rows[name].covered for trial in trials)
    return covered
