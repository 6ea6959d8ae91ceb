"""Tell whether a test's patch of an internal name explains its failure on a sibling."""

import re
from dataclasses import replace

from crosscov_ci.model.facts import Facts, Need, Unbound, Use
from crosscov_ci.model.goals import bits
from crosscov_ci.model.matrix import Program


def with_patches_that_mattered(
    facts: Facts, covered_on_donor: int, donor: Program, target: Program
) -> Facts:
    """One does if this test, on the donor, executed code that uses the name, and here did not."""

    def settled(item: Unbound) -> Unbound:
        name = item.name.rpartition(".")[2]
        is_cause = (
            item.need is Need.PATCH
            and _executed_code_uses(name, donor, covered_on_donor)
            and not _executed_code_uses(name, target, facts.covered)
        )
        return replace(item, use=Use.USED) if is_cause else item

    failures = (replace(item, unbound=tuple(map(settled, item.unbound))) for item in facts.failures)
    return replace(facts, failures=tuple(failures))


def _executed_code_uses(name: str, program: Program, covered: int) -> bool:
    goals = program.coverage.goals if program.coverage else ()
    word = re.compile(rf"(?<![\w$]){re.escape(name)}(?![\w$])")
    starts = {(goal.file, goal.line) for goal in goals}
    for file, line in {(goals[bit].file, goals[bit].line) for bit in bits(covered)}:
        source = program.sources.get(file)
        function = source and source.function_at(line)
        # A statement goes on until the next one starts.
        for number in range(line, function.lines.stop if function else line + 1):
            if number > line and (file, number) in starts:
                break
            if source and word.search(source.line(number)):
                return True
    return False
