"""The audit's baseline: what unguided random tests cover, given as many as the cross tests."""

import random

from crosscov_ci.experiments.augment.case_generator import CaseGenerator
from crosscov_ci.experiments.augment.explore import Explorer
from crosscov_ci.experiments.augment.inputs import Inputs
from crosscov_ci.experiments.augment.literals import Literals
from crosscov_ci.experiments.augment.trials import run_trials
from crosscov_ci.languages.interface import Runner
from crosscov_ci.model.goals import union
from crosscov_ci.model.matrix import Matrix

_SOFT_TIMEOUT = 0.1


def random_coverage(runner: Runner, matrix: Matrix, tests: dict[str, int]) -> dict[str, int]:
    """The goals that `tests[name]` random cases, made from types alone, execute in each sibling."""
    group, programs = matrix.group, list(matrix.programs.values())
    signatures = Explorer(runner, group, programs, seeds=[], seed=0).signatures
    covered = {}
    for name, number in tests.items():
        generator = CaseGenerator(group, signatures, Inputs(random.Random(0), Literals()))
        if generator.entry_points:
            drawn = (generator.fit_to_ranges(generator.random_case()) for _ in range(20 * number))
            cases = [case for case in drawn if generator.allows(case)][:number]
            trials = run_trials(runner, group, [matrix.programs[name]], cases, _SOFT_TIMEOUT)
            covered[name] = union(
                result.covered for trial in trials for result in trial.results.values()
            )
    return covered
