"""The paper's baseline: what as many random tests would cover, with no guidance at all."""

import random

from crosscov_ci.augment.explore import Explorer
from crosscov_ci.augment.inputs import Inputs
from crosscov_ci.augment.literals import Literals
from crosscov_ci.augment.surface import Surface
from crosscov_ci.augment.trials import try_on
from crosscov_ci.results import Matrix, union
from crosscov_ci.runners.protocol import Lane

_PATIENCE = 0.1


def random_coverage(lane: Lane, matrix: Matrix, tests: dict[str, int]) -> dict[str, int]:
    """What that many random cases, which know only the types, execute in each implementation."""
    group, programs = matrix.group, list(matrix.programs.values())
    signatures = Explorer(lane, group, programs, seeds=[], seed=0).signatures
    covered = {}
    for name, number in tests.items():
        surface = Surface(group, signatures, Inputs(random.Random(0), Literals()))
        if surface.starts:
            drawn = (surface.confine(surface.fresh()) for _ in range(20 * number))
            cases = [case for case in drawn if surface.allows(case)][:number]
            trials = try_on(lane, group, [matrix.programs[name]], cases, _PATIENCE)
            covered[name] = union(
                result.covered for trial in trials for result in trial.results.values()
            )
    return covered
