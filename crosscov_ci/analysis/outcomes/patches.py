"""Tell whether a test's patch of an internal name explains its failure on a sibling."""

import re
from collections.abc import Iterator
from dataclasses import replace

from crosscov_ci.model.facts import Facts, Need, Unbound, Use
from crosscov_ci.model.goals import bits
from crosscov_ci.model.matrix import Program
from crosscov_ci.model.source import whole_word


def with_patches_that_mattered(
    facts: Facts, covered_on_donor: int, donor: Program, target: Program
) -> Facts:
    """One does if this test, on the donor, executed code that uses the name, and here did not."""

    def settled(item: Unbound) -> Unbound:
        name = item.name.rpartition(".")[2]
        if item.need is not Need.PATCH:
            return item
        theirs = set(_uses(name, donor, covered_on_donor))
        ours = set(_uses(name, target, facts.covered))
        # After `import time` and `from time import time`, one name is two things.
        is_namesake = any(
            one == {"("} and "." in other for one, other in ((theirs, ours), (ours, theirs))
        )
        return replace(item, use=Use.USED) if theirs and (not ours or is_namesake) else item

    failures = (replace(item, unbound=tuple(map(settled, item.unbound))) for item in facts.failures)
    return replace(facts, failures=tuple(failures))


def _uses(name: str, program: Program, covered: int) -> Iterator[str]:
    """The character after each place where the code that was executed has the name."""
    goals = program.coverage.goals if program.coverage else ()
    word = re.compile(whole_word(name).pattern + "(?=(.?))")
    starts = {(goal.file, goal.line) for goal in goals}
    for file, line in {(goals[bit].file, goals[bit].line) for bit in bits(covered)}:
        source = program.sources.get(file)
        function = source and source.function_at(line)
        # A statement goes on until the next one starts.
        for number in range(line, function.lines.stop if function else line + 1):
            if number > line and (file, number) in starts:
                break
            yield from word.findall(source.line(number)) if source else ()
