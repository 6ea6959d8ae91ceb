"""Seeded properties of the pure rules by which results and failures are alike."""

import string
from dataclasses import replace
from random import Random

import pytest

from crosscov_ci.cases.equality import same
from crosscov_ci.execution.secrets import Secrets
from crosscov_ci.model.cases import DEFAULT_TOLERANCE
from crosscov_ci.model.symptoms import Symptom, is_no_worse, without_what_varies

SEEDS = range(3)


@pytest.mark.parametrize("seed", SEEDS)
def test_an_exact_number_equals_no_neighbour_in_any_form(seed):
    rng = Random(seed)
    for number in (rng.randrange(10**digits) for digits in range(1, 16)):
        for exact in (number, {"$decimal": str(number)}):
            for form in (int, float, lambda n: {"$decimal": f"{n}.0"}):
                assert same(exact, form(number), DEFAULT_TOLERANCE)
                assert not same(exact, form(number + 1), DEFAULT_TOLERANCE)
                assert not same(form(number + 1), exact, DEFAULT_TOLERANCE)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_failure_is_no_worse_than_another_one_way_at_most(seed):
    rng = Random(seed)
    symptoms = [
        Symptom(step=n, statement=n + 1, exception="E", expected=f"x{n}", actual=rng.choice("ab"))
        for n in rng.sample(range(50), 8)
    ]
    for one in symptoms:
        assert is_no_worse([one], [one])
        assert not is_no_worse([replace(one, actual="c")], [one])
        assert not is_no_worse([one, replace(one, subtest="more")], [one])
        for other in symptoms:
            assert is_no_worse([one], [other]) == (one.step >= other.step)


def test_only_the_words_that_vary_between_runs_are_ignored():
    first, again, later, other = (
        Symptom(actual=text)
        for text in ("id 3f, 5 due", "id 9c, 5 due", "id 00, 5 due", "id 00, 6 due")
    )
    stored = without_what_varies([first], [again])
    assert (is_no_worse([later], stored), is_no_worse([other], stored)) == (True, False)


@pytest.mark.parametrize("seed", SEEDS)
def test_no_long_part_of_a_secret_survives_however_it_is_cut_or_shown(seed):
    rng = Random(seed)
    secret = "".join(rng.choices(string.ascii_letters + "äß", k=120))
    secrets = Secrets({"DB_PASS": secret})
    for shown in (secret, repr(secret.encode())[2:-1], ascii(secret)[1:-1]):
        for start in rng.sample(range(100), 20):
            assert secrets.mask(f"<{shown[start : start + rng.randrange(10, 20)]}>") == "<***>"
        assert secrets.mask(f"<{shown[:7]}...{shown[-7:]}>") == "<***...***>"
