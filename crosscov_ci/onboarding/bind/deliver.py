"""Show what `bind` found, and write it down."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from crosscov_ci.languages.registry import language_named
from crosscov_ci.manifest.edit import add_names
from crosscov_ci.onboarding.bind.search import Suggestions, Tally
from crosscov_ci.report.words import count, listing

_MOST_SHOWN = 8


def describe(found: Suggestions) -> Iterator[str]:
    yield found.group.name
    for item in found.group.implementations:
        entries = {
            entry: tally
            for entry, tally in found.entries.items()
            if entry.implementation == item.name
        }
        if entries:
            yield f"  {item.name}: add to `names`"
            yield from (
                f"    {entry.shared}: {entry.own}  # {_effect(tally)}"
                for entry, tally in entries.items()
            )
        if pairs := found.signatures.get(item.name):
            yield f"  {item.name}: no renaming will do, so it needs an `adapter`"
            for pair, tests in pairs.items():
                yield f"    the group has {pair.wanted.written}"
                yield f"    {item.name} has {pair.own.written}  # blocks {count(tests, 'test')}"
        lacking = [
            f"`{name}`"
            for (target, name), _ in found.unmatched.most_common()
            if target == item.name
        ]
        if lacking:
            yield f"  {item.name}: nothing of its own passes for {listing(lacking, _MOST_SHOWN)}"
    for problem in found.problems:
        yield f"  error: {problem.implementation or found.group.name}: {problem.message}"
    if not (found.entries or found.signatures or found.unmatched or found.problems):
        yield "  no public name blocks a test"


def write(results: Sequence[Suggestions], manifest: Path) -> Iterator[str]:
    for found in results:
        group = found.group
        for item in group.implementations:
            names = {
                entry.shared: entry.own
                for entry in found.entries
                if entry.implementation == item.name
            }
            if names:
                add_names(manifest, group, item, names)
                yield f"Added {count(len(names), 'name')} for {item.name} to {manifest}."
            # Several suites may want one function, which an adapter can define only once.
            pairs = list(
                {
                    (pair.own.owner, pair.own.name): pair
                    for pair in found.signatures.get(item.name, ())
                }.values()
            )
            skeleton = (
                language_named(item.language).adapter_skeleton(group, item, pairs)
                if pairs
                else None
            )
            if skeleton is None:
                continue
            file = item.adapter or group.home / skeleton.file_name
            if file.exists():
                yield f"Left {os.path.relpath(file)} as it is. Add the functions above to it."
            else:
                file.parent.mkdir(exist_ok=True)
                file.write_text(skeleton.text, encoding="utf-8")
                key = f"`adapter: {skeleton.file_name}`"
                yield f"Wrote {os.path.relpath(file)}. Fill it in, then give {item.name} {key}."


def _effect(tally: Tally) -> str:
    parts = [f"{count(tally.passed, 'more test')} would pass"]
    parts += [f"{tally.failed} fail"] * bool(tally.failed)
    return ", ".join(parts + [f"{tally.blocked} still not run"] * bool(tally.blocked))
