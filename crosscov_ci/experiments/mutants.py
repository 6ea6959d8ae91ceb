"""List the mutants of an implementation: copies with one part of a decision removed."""

import difflib
from collections.abc import Iterator
from dataclasses import dataclass

from crosscov_ci.model.goals import union
from crosscov_ci.model.matrix import Program
from crosscov_ci.model.source import Decision, Edit, SourceFile


@dataclass(frozen=True)
class Mutant:
    file: str
    source: SourceFile
    decision: Decision
    removal: Edit
    reach: int
    """The goals of the original that a test must execute to get to the change."""

    @property
    def text(self) -> str:
        return self.removal.apply(self.source.text)

    def diff(self) -> str:
        lines = difflib.unified_diff(
            self.source.lines, self.text.split("\n"), self.file, self.file, n=1, lineterm=""
        )
        return "\n".join(lines)


def mutants(program: Program, first_only: bool = False) -> Iterator[Mutant]:
    """`first_only` takes just the first decision of each function, as the paper does."""
    places: dict[str, dict[int, int]] = {}
    for bit, goal in enumerate(program.coverage.goals if program.coverage else ()):
        lines = places.setdefault(goal.file, {})
        lines[goal.line] = lines.get(goal.line, 0) | 1 << bit
    for file, source in program.sources.items():
        lines, seen = places.get(file, {}), set()
        for decision in source.outline.decisions:
            function = source.function_at(decision.lines.start)
            if decision.removals and lines and not (first_only and function in seen):
                seen.add(function)
                # A goal stands at the first line of its statement, or of its `switch`.
                before = max((line for line in lines if line < decision.lines.start), default=0)
                after = min((line for line in lines if line >= decision.lines.stop), default=0)
                reach = union(lines.get(line, 0) for line in decision.lines)
                if decision.lines.start not in lines:
                    reach |= lines.get(before, 0) | lines.get(after, 0)
                for removal in decision.removals:
                    yield Mutant(file, source, decision, removal, reach)
