"""Write a manifest and a workflow for a repository. It runs nothing and overwrites nothing."""

import contextlib
import json
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from os.path import relpath
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from crosscov_ci.errors import UsageError
from crosscov_ci.execution.digests import repository_files
from crosscov_ci.languages.inventory import Candidate, Inventory, Scope
from crosscov_ci.languages.registry import all_languages, language_named
from crosscov_ci.manifest.load import FILE_NAMES, repository_top
from crosscov_ci.onboarding.chosen import chosen_by_user
from crosscov_ci.onboarding.grouping import find_siblings
from crosscov_ci.onboarding.proposal import Proposal, propose, propose_back_ends
from crosscov_ci.onboarding.versions import base_name
from crosscov_ci.report.files import write_files
from crosscov_ci.report.words import count, listing

PLACEHOLDER = "OWNER/crosscov@REF"
_IGNORED_FOLDERS = re.compile(
    r"\..*|bench(marks?)?|build|demos?|dist|docs?|examples?|samples?|scripts|site-packages|target"
    r"|_?vendor(ed)?"
)
_LARGEST_SOURCE = 1 << 20
_MOST_NEAR_MISSES = 5
_NAME_THEM = "If you know the siblings, name them: `crosscov init --sibling PATH --sibling PATH`."


def init(folder: Path, action: str, siblings: Sequence[Path] = ()) -> Iterator[str]:
    """Write the files that are missing, and yield the lines to print."""
    root = folder.resolve()
    manifest = next((root / n for n in FILE_NAMES if os.path.lexists(root / n)), None)
    if manifest and siblings:
        raise UsageError(
            f"{relpath(manifest)} is there already; add the siblings to it, or delete it"
        )
    if manifest:
        yield f"Kept {relpath(manifest)}, which is there already."
        yield _write_workflow(manifest, action)
        yield "Next: `crosscov run`."
        return
    manifest, found = root / FILE_NAMES[0], scan_repository(root, siblings)
    groups = find_groups(found, root, siblings)
    near_misses = _near_misses(found, groups, root)
    if not groups:
        raise UsageError(
            "\n".join(
                [
                    f"found no implementations with matching APIs in {folder}",
                    *near_misses,
                    _NAME_THEM,
                ]
            )
        )
    # A group with no tests cannot be measured, and would fail the others' runs.
    active = [group for group in groups if group.tests] or groups
    _write(
        manifest,
        "manifest",
        active=active,
        idle=[group for group in groups if group not in active],
    )
    for group in active:
        names = listing((entry.name for entry in group.entries), 6)
        yield f"{group.name}: {count(len(group.entries), 'implementation')} ({names})"
    yield from [*near_misses, _NAME_THEM] if near_misses and not siblings else ()
    yield f"Wrote {relpath(manifest)}."
    unplaced = set(found.tests).difference(*(group.tests for group in groups))
    if unused := sorted(file for file in unplaced if found.variants.isdisjoint(file.parents)):
        files = listing((relpath(file, root) for file in unused), 3)
        yield f"Left out {count(len(unused), 'test file')} naming no sibling: {files}."
    if needs := _missing_in_container(active, root):
        yield f"The action's container has no {needs}, so the workflow runs on the host."
    yield _write_workflow(manifest, action, needs)
    yield _next_step(active)


def scan_repository(root: Path, siblings: Sequence[Path] = ()) -> Inventory:
    """`siblings` are searched even if they lie in a folder such as `examples`."""
    named = [path.resolve() for path in siblings if path.exists()]
    for given in filter(Path.exists, siblings):
        if not given.resolve().is_relative_to(root):
            raise UsageError(f"`{given}` is outside {root}; pass a folder that holds every sibling")

    def is_searched(file: Path) -> bool:
        top = next((path for path in named if file.is_relative_to(path)), root)
        return not any(map(_IGNORED_FOLDERS.fullmatch, _folders_above_packages(file, top)))

    files = [
        file
        for file in repository_files(root)
        if is_searched(file)
        and relpath(file, root).isprintable()
        and file.stat().st_size <= _LARGEST_SOURCE
        and os.access(file, os.R_OK)
        and not (file != file.resolve() and file.resolve().is_relative_to(root))
    ]
    found = Inventory()
    for language in all_languages():
        part = language.take_inventory(files, root)
        found.candidates += part.candidates
        found.tests |= part.tests
        found.support |= part.support
        found.back_ends += part.back_ends
        found.known_siblings += part.known_siblings
        found.for_ports += part.for_ports
        found.on_request += part.on_request
        found.passed_over += part.passed_over
    return found


def find_groups(found: Inventory, root: Path, siblings: Sequence[Path] = ()) -> list[Proposal]:
    sets = [chosen_by_user(siblings, found)] if siblings else find_siblings(found)
    places = [
        item.code for members in sets if not _are_only_neighbours(members) for item in members
    ]
    alone = [
        item
        for item in found.back_ends
        if not (siblings or any(map(item.package.code.is_relative_to, places)))
    ]
    with_back_ends = [propose_back_ends(item, found, root) for item in alone]
    # Look-alikes in such a project, as its `sync` and `asyncio` clients, are its parts.
    projects = [item.package.homes[0] for item in alone if item.choices[-1].settings]
    entries = [entry for group in with_back_ends for entry in group.entries]
    taken = {entry.api for entry in entries}
    blocked = {module for entry in entries for module in entry.settings.get("without", ())}
    others = (
        propose(members, found, root)
        for members in sets
        if not all(item.api in taken for item in members)
        and not any(item.api in blocked for item in members)
        and not all(any(map(item.code.is_relative_to, projects)) for item in members)
    )
    groups: dict[str, Proposal] = {}
    for group in (*others, *with_back_ends):
        choices = (group.name, f"{group.name}-{group.language}", f"{group.name}-{len(groups) + 1}")
        name = next(name for name in choices if name not in groups)
        groups[name] = replace(group, name=name)
    return list(groups.values())


def _are_only_neighbours(members: Sequence[Candidate]) -> bool:
    """Modules of one folder with unrelated names, which is a weaker sign than an extension."""
    is_one_folder = len({(item.scope, item.code.parent) for item in members}) == 1
    is_unrelated = len({base_name(item.api) for item in members}) > 1
    return is_one_folder and is_unrelated and members[0].scope is Scope.MODULE


def _near_misses(found: Inventory, groups: Sequence[Proposal], root: Path) -> list[str]:
    taken = [root / entry.path for group in groups for entry in group.entries]

    def is_taken(place: Path) -> bool:
        return any(place.is_relative_to(path) or path.is_relative_to(place) for path in taken)

    texts = (
        miss.text
        for miss in found.passed_over
        if not (miss.places and all(map(is_taken, miss.places)))
    )
    return [f"Passed over {text}." for text in dict.fromkeys(texts)][:_MOST_NEAR_MISSES]


def _missing_in_container(groups: Sequence[Proposal], root: Path) -> str:
    entries = (entry for group in groups for entry in group.entries)
    needs = (
        language_named(item.language).missing_in_container(root / item.path) for item in entries
    )
    return " or ".join(dict.fromkeys(filter(None, needs)))


def _next_step(groups: Sequence[Proposal]) -> str:
    if not groups[0].tests:
        return "No test was found. Next: `crosscov augment` generates some, then `crosscov run`."
    return "Next: `crosscov run`."


def _folders_above_packages(file: Path, root: Path) -> tuple[str, ...]:
    """The file's folders, without package names: `example` in `com/example` is not ignored."""
    parts = file.relative_to(root).parts[:-1]
    roots = {name for language in all_languages() for name in language.package_roots}
    starts = (index for index, part in enumerate(parts) if part in roots)
    return parts[: next(starts, len(parts))]


def _write_workflow(manifest: Path, action: str, needs: str = "") -> str:
    """With `needs`, which the container lacks, it uses the host action."""
    top = repository_top(manifest.parent)
    folder, inside = top / ".github/workflows", manifest.relative_to(top)
    for file in sorted(folder.glob("*.y*ml")):
        with contextlib.suppress(OSError):
            text = file.read_text(errors="replace")
            named = re.findall(r"manifest: *[\"']?([^\"'\n]*)", text) or FILE_NAMES
            if re.search("(uses|run): .*crosscov", text) and str(inside) in map(str.strip, named):
                return f"Kept {relpath(file)}, which runs crosscov already."
    name = "-".join(("crosscov", *inside.parts[:-1]))
    if os.path.lexists(file := folder / f"{name}.yml"):
        return f"Kept {relpath(file)}, which is there already."
    cache_key = re.sub(r"[^\w-]", "_", name, flags=re.ASCII) + "."
    uses = re.sub("(/host)?@", "/host@", action, count=1) if needs else action
    _write(
        file,
        "workflow",
        name=name,
        action=uses,
        needs=needs,
        manifest=str(inside),
        cache_key=cache_key,
    )
    advice = " In it, replace OWNER and REF by those of your copy of the action."
    return f"Wrote {relpath(file)}.{advice if action == PLACEHOLDER else ''}"


def _write(file: Path, template: str, **values: object) -> None:
    environment = Environment(
        loader=PackageLoader(__package__),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["yaml"] = _yaml
    text = environment.get_template(f"{template}.yml.j2").render(values)
    write_files(file.parent, {file.name: text.encode()})


def _yaml(value: str | list[str] | dict[str, str]) -> str:
    if isinstance(value, dict):
        return f"{{{', '.join(f'{_yaml(key)}: {_yaml(item)}' for key, item in value.items())}}}"
    if not isinstance(value, str):
        return _yaml(value[0]) if len(value) == 1 else f"[{', '.join(map(_yaml, value))}]"
    is_plain = re.fullmatch(
        r"(?!(null|true|false|yes|no|on|off)$)([^\W\d]|\.(?!\d))[\w./*@-]*", value, re.I
    )
    return value if is_plain else json.dumps(value, ensure_ascii=not value.isprintable())
