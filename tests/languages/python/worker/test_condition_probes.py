import random

import pytest

from crosscov_ci.languages.python.worker.measure.condition_probes import compile_with_probes


def expression(rng, depth):
    if not depth:
        return f"v[{rng.randrange(4)}]"
    a, b, c = (expression(rng, rng.randrange(depth)) for _ in range(3))
    return rng.choice(
        [
            f"({a} and {b})",
            f"({a} or {b} or {c})",
            f"(not {a})",
            f"({a} if {b} else {c})",
            f"[x for x in v if {a}]",
        ]
    )


@pytest.mark.parametrize("seed", range(200))
def test_probes_change_no_value(seed):
    rng = random.Random(seed)
    source = f"r = {expression(rng, 3)}\nif {expression(rng, 3)}:\n    r = [r]"
    values = rng.choices([0, 1, "", "a", None, [], [2]], k=4)
    plain, probed = {"v": values}, {"v": values, "__crosscov_record__": set().add}
    exec(source, plain)
    exec(compile_with_probes(source.encode(), "x.py", lambda line: 0), probed)
    assert repr(probed["r"]) == repr(plain["r"])
