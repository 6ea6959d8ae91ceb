"""Show what each implementation of a manifest resolves to."""

import os
from collections import Counter
from collections.abc import Iterator, Sequence

from rich.console import Console
from rich.table import Table
from rich.text import Text

from crosscov_ci.manifest.validate import closest
from crosscov_ci.model.manifest import Implementation
from crosscov_ci.model.matrix import Matrix
from crosscov_ci.model.names import canonical_name, to_group_name
from crosscov_ci.report.render.escape import printable
from crosscov_ci.report.words import count, listing

_MOST_SHOWN = 8


def print_check(matrices: Sequence[Matrix], console: Console) -> None:
    for matrix in matrices:
        group = matrix.group
        common = listing((os.path.relpath(p, group.home) for p in group.common_tests), _MOST_SHOWN)
        console.print(Text(printable(group.name), "bold"))
        console.print(Text(printable(f"  common tests: {common or 'none'}")), soft_wrap=True)
        offers = {item.name: _public_names(matrix, item) for item in group.implementations}
        for item in group.implementations:
            table = Table.grid("", "", padding=(0, 2))
            for label, text in _rows(matrix, item, offers):
                table.add_row(Text(f"    {label}", "dim"), Text(printable(text), overflow="fold"))
            console.print(Text(printable(f"  {item.name}"), "bold"), table)
        for problem in matrix.problems:
            text = f"error: {problem.implementation or group.name}: {problem.message}"
            for line in text.splitlines():
                console.print(Text(printable(line.expandtabs()), "red"), soft_wrap=True)
        console.print()


def _rows(
    matrix: Matrix, entry: Implementation, offers: dict[str, dict[str, str] | None]
) -> Iterator[tuple[str, str]]:
    program = matrix.programs.get(entry.name)
    if program is None:
        yield "error", "see below"
        return
    yield "from", f"{program.location} ({entry.language})"
    sources = listing(program.sources, 3)
    yield "sources", f"{count(len(program.sources), 'file')}: {sources}" if sources else "none"
    tests = [*program.test_places, *(file.name for file in program.case_files)]
    yield "tests", listing(tests, 3) or "none of its own"
    yield from (("note", text) for text in program.notes)
    own = offers[entry.name]
    if own is None:
        return
    outermost = [name for name in program.offers or () if "." not in name]
    names = listing(outermost, _MOST_SHOWN) or "no public name"
    yield "api", f"{entry.api}: {names}" if entry.api else names
    theirs = {key: name for names in offers.values() for key, name in (names or {}).items()}
    owners = Counter(key for names in offers.values() for key in names or ())
    lacking = [
        theirs[key]
        for key, _ in owners.most_common()
        if key not in own and ("." not in key or key.rpartition(".")[0] in own)
    ]
    if lacking:
        yield "lacks", listing(lacking, _MOST_SHOWN)
    elsewhere = {key for name, names in offers.items() if name != entry.name for key in names or ()}
    unmatched = {name.lower(): name for key, name in own.items() if key not in elsewhere}
    hints = [(name, closest(name, unmatched, cutoff=0.8)) for name in lacking[:_MOST_SHOWN]]
    if pairs := [f"{name}: {unmatched[other]}" for name, other in hints if other]:
        yield "perhaps", f"names: {{{', '.join(pairs)}}}"


def _public_names(matrix: Matrix, entry: Implementation) -> dict[str, str] | None:
    """Its public names as the group spells them. Names that bind to each other share a key."""
    program = matrix.programs.get(entry.name)
    if program is None or program.offers is None:
        return None
    names = [to_group_name(name, entry.names) for name in program.offers]
    names += [name for name, own in entry.names.items() if "." in own]
    is_mixed = len({item.language for item in matrix.group.implementations}) > 1
    return {canonical_name(name) if is_mixed else name: name for name in names}
