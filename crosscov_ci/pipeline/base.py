"""Measure the commit that a pull request is compared with."""

import shutil
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache as cache_once
from functools import cached_property
from pathlib import Path

from crosscov_ci.analysis.outcomes.judge import overruled
from crosscov_ci.errors import ManifestError
from crosscov_ci.execution.deletion import remove
from crosscov_ci.execution.digests import ignored_files, outside
from crosscov_ci.execution.git import GitError, share_history
from crosscov_ci.languages.registry import all_languages
from crosscov_ci.manifest.load import find_manifest, load_manifest
from crosscov_ci.matrix.cache import CellCache
from crosscov_ci.matrix.checkout import Checkout
from crosscov_ci.matrix.ignored_files import lend_ignored_files
from crosscov_ci.matrix.measure import GroupRun, Shard, prepare_groups, run_groups
from crosscov_ci.matrix.pool import Pool
from crosscov_ci.matrix.repository import Repository
from crosscov_ci.model.manifest import Group, Manifest
from crosscov_ci.model.matrix import Cell, CellResult, Matrix, Progress
from crosscov_ci.model.outcomes import Outcome, Reason, Result
from crosscov_ci.model.symptoms import is_unchanged
from crosscov_ci.pipeline.edited_checks import (
    cells_on_changed_targets,
    edited_checks,
    hidden_failures,
    with_their_witnesses,
)
from crosscov_ci.report.model import Note
from crosscov_ci.report.words import listing


class NoBaseline(Exception):
    """The base exists, but has nothing to compare with."""


@dataclass
class Base:
    commit: str
    repository: Repository
    head_manifest: Manifest
    groups_of: Callable[[Manifest], Sequence[Group]]
    pool: Pool

    @cached_property
    def manifest(self) -> Manifest:
        return self._check_out()

    def measure(
        self,
        head: Sequence[Matrix],
        cache: CellCache,
        shard: Shard | None,
        progress: Progress,
        notes: list[Note],
    ) -> list[Matrix]:
        """`cache` is the head's."""

        groups = self.groups_of(self.manifest)
        # Not `git diff`, which writes to the user's index.
        changed = cache_once(lambda: CellCache(groups, self.pool.workspace, cache).changes.code)

        def run() -> tuple[list[GroupRun], list[Matrix]]:
            own = CellCache(groups, self.pool.workspace, cache)
            runs = run_groups(groups, self.pool, progress, shard, own)
            return runs, [item.matrix(is_shard=shard is not None) for item in runs]

        runs, matrices = run()
        if lent := lend_ignored_files(matrices, head, self.repository.path, changed):
            runs, matrices = run()
            names = listing(f"`{name}`" for name in lent)
            notes.append(
                Note(text=f"The base was measured with this checkout's {names}, which git ignores.")
            )
        now = {matrix.group.name: matrix for matrix in head}
        matrices = [
            _without_flaky_passes(run, matrix, now.get(matrix.group.name))
            for run, matrix in zip(runs, matrices, strict=True)
        ]
        matrices = self._checked_with_ignored_files(matrices, changed)
        return self._with_edited_checks(matrices, now, changed)

    def _with_edited_checks(
        self, matrices: list[Matrix], head: Mapping[str, Matrix], changed: Callable[[], set[Path]]
    ) -> list[Matrix]:
        """Run the base's tests on the head's code, if the change edits both."""
        pairs = [(base, head[base.group.name]) for base in matrices if base.group.name in head]
        cells = {base.group.name: cells_on_changed_targets(base, now) for base, now in pairs}
        top, tree = self.repository.path, self.manifest.groups[0].tree
        if not (any(cells.values()) and (checks := edited_checks(changed(), top, tree, pairs))):
            return matrices
        manifest = self._check_out(changed() - checks)
        for run in prepare_groups(self.groups_of(manifest), self.pool):
            if chosen := cells.get(run.group.name):
                run.measure_more(with_their_witnesses(chosen, run.programs))
                matrices = [
                    replace(base, warnings=tuple(hidden_failures(base, head[name], run.matrix())))
                    if (name := base.group.name) == run.group.name
                    else base
                    for base in matrices
                ]
        return matrices

    def _checked_with_ignored_files(
        self, matrices: list[Matrix], changed: Callable[[], set[Path]]
    ) -> list[Matrix]:
        """A test may fail at the base only for want of one, which must not make it known."""
        failing = [[cell for cell, run in m.cells.items() if run.has_failure] for m in matrices]
        top, cache = self.repository.path, self.pool.workspace.store.folder
        if not (files := outside(ignored_files(top), [cache]) if any(failing) else []):
            return matrices
        manifest = self._check_out()
        tree = manifest.groups[0].tree
        for file in files:
            copy = tree / file.relative_to(top)
            if copy.resolve().is_relative_to(tree) and not copy.exists():
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copy2(file, copy)
        checked = []
        runs = prepare_groups(self.groups_of(manifest), self.pool)
        for run, matrix, cells in zip(runs, matrices, failing, strict=True):
            run.measure_more([*cells, *(Cell(cell.suite, cell.suite) for cell in cells)])
            lent = run.matrix().cells
            results = {
                cell: _as_both_agree(
                    matrix.cells[cell], lent[cell], self._may_differ(cell, matrix, changed())
                )
                for cell in cells
                if cell in lent
            }
            checked.append(replace(matrix, cells={**matrix.cells, **results}))
        return checked

    def _may_differ(self, cell: Cell, matrix: Matrix, changed: set[Path]) -> bool:
        """Whether an ignored file that the target uses may have been made from changed source."""
        group = matrix.group
        others = [
            self.repository.path / path.relative_to(group.tree)
            for path in group.paths_of_siblings(group.implementation(cell.target))
            if path.is_relative_to(group.tree)
        ]
        return bool(outside(changed, others))

    def _check_out(self, from_head: Collection[Path] = ()) -> Manifest:
        repository, head = self.repository, self.head_manifest
        tree = self.pool.workspace.folder("base") / (repository.path.name or "root")
        try:
            Checkout(repository, self.commit).write(tree)
            share_history(repository.path, tree, self.commit)
        except GitError as error:
            raise NoBaseline(f"The base could not be checked out ({error})") from None
        for file in from_head:
            copy = tree / file.relative_to(repository.path)
            if copy.parent.resolve().is_relative_to(tree):
                remove(copy)
                if file.is_file():
                    copy.parent.mkdir(parents=True, exist_ok=True)
                    shutil.copy2(file, copy)
        try:
            path = find_manifest(
                tree / head.groups[0].home.relative_to(repository.path) / head.path.name
            )
        except ManifestError:
            raise NoBaseline(f"The base has no `{head.path.name}`") from None
        try:
            return load_manifest(path, all_languages(), tree)
        except ManifestError as error:
            first = str(error).splitlines()[0].replace(f"{tree}/", "")
            raise NoBaseline(f"The base's manifest is broken ({first})") from None


def _as_both_agree(without: CellResult, lent: CellResult, may_differ: bool) -> CellResult:
    """A file made from changed source could carry a new fault to the base, and so hide it."""

    def choose(test: Result) -> Result:
        other = lent.tests.get(test.id, test)
        if not test.outcome.failing or is_unchanged(other.symptoms, test.symptoms):
            return test
        return replace(test, symptoms=()) if may_differ and other.outcome.failing else other

    return replace(without, tests={name: choose(test) for name, test in without.tests.items()})


def _without_flaky_passes(run: GroupRun, base: Matrix, head: Matrix | None) -> Matrix:
    """A test that the head no longer compares was evidence only if it passes here every time."""
    cells = dict(base.cells)
    for cell, before in base.cells.items():
        now = head.cells.get(cell) if head else None
        if (
            not (head and now)
            or head.programs[cell.target].digest == base.programs[cell.target].digest
        ):
            continue
        silenced = {
            test.id
            for test in now.tests.values()
            if not test.outcome.is_compared and test.id in before.tests and before.passes(test.id)
        }
        is_flaky = any(now.tests[test].outcome is Outcome.FLAKY for test in silenced)
        for _ in range(max(base.group.reruns, 1) if is_flaky else bool(silenced)):
            again = run.run_again(cell)
            unsteady = {
                test: overruled(before.tests[test], Reason.PASSED_ON_RERUN, cell)
                for test in silenced
                if again and not again.passes(test)
            }
            cells[cell] = replace(before, tests={**cells[cell].tests, **unsteady})
    return replace(base, cells=cells)
