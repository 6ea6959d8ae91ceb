"""Write a manifest and a workflow for a repository. It runs nothing and overwrites nothing."""

import contextlib
import json
import os
import re
from collections.abc import Iterator
from dataclasses import replace
from os.path import relpath
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from crosscov_ci.errors import UsageError
from crosscov_ci.execution.digests import repository_files
from crosscov_ci.languages.inventory import Inventory
from crosscov_ci.languages.registry import all_languages
from crosscov_ci.manifest.load import FILE_NAMES, repository_top
from crosscov_ci.onboarding.grouping import find_siblings
from crosscov_ci.onboarding.proposal import Proposal, propose
from crosscov_ci.report.files import write_files
from crosscov_ci.report.words import count, listing

PLACEHOLDER = "OWNER/crosscov@REF"
_IGNORED_FOLDERS = re.compile(
    r"\..*|bench(marks?)?|build|dist|docs?|examples?|scripts|site-packages|target|_?vendor(ed)?"
)
_LARGEST_SOURCE = 1 << 20


def init(folder: Path, action: str) -> Iterator[str]:
    """Write the files that are missing, and yield the lines to print."""
    root = folder.resolve()
    manifest = next((root / n for n in FILE_NAMES if os.path.lexists(root / n)), None)
    if manifest:
        yield f"Kept {relpath(manifest)}, which is there already."
    else:
        manifest, found = root / FILE_NAMES[0], scan_repository(root)
        groups = find_groups(found, root)
        if not groups:
            raise UsageError(
                f"found no implementations with matching APIs in {folder}; "
                "docs/manifest.md shows how to declare them by hand"
            )
        # A group with no tests cannot be measured, and would fail the others' runs.
        active = [group for group in groups if group.tests] or groups
        untested = [group for group in groups if group not in active]
        _write(manifest, "manifest", active=active, idle=untested, action=action)
        for group in active:
            names = listing(entry.name for entry in group.entries)
            yield f"{group.name}: {count(len(group.entries), 'implementation')} ({names})"
        yield f"Wrote {relpath(manifest)}."
        if unused := sorted(set(found.tests).difference(*(group.tests for group in groups))):
            files = listing((relpath(file, root) for file in unused), 3)
            yield f"Left out {count(len(unused), 'test file')} naming no sibling: {files}."
        elif not active[0].tests:
            yield "No test was found. `crosscov augment` can generate some."
    yield _write_workflow(manifest, action)
    yield "Next: `crosscov check` shows what the manifest resolves to, and `crosscov run` runs it."


def scan_repository(root: Path) -> Inventory:
    files = [
        file
        for file in repository_files(root)
        if not any(map(_IGNORED_FOLDERS.fullmatch, _folders_above_packages(file, root)))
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
    return found


def find_groups(found: Inventory, root: Path) -> list[Proposal]:
    groups: dict[str, Proposal] = {}
    for siblings in find_siblings(found.candidates):
        group = propose(siblings, found, root)
        choices = (group.name, f"{group.name}-{group.language}", f"{group.name}-{len(groups) + 1}")
        name = next(name for name in choices if name not in groups)
        groups[name] = replace(group, name=name)
    return list(groups.values())


def _folders_above_packages(file: Path, root: Path) -> tuple[str, ...]:
    """The file's folders, without package names: `example` in `com/example` is not ignored."""
    parts = file.relative_to(root).parts[:-1]
    roots = {name for language in all_languages() for name in language.package_roots}
    starts = (index for index, part in enumerate(parts) if part in roots)
    return parts[: next(starts, len(parts))]


def _write_workflow(manifest: Path, action: str) -> str:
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
    _write(file, "workflow", name=name, action=action, manifest=str(inside), cache_key=cache_key)
    advice = f" In it, replace {PLACEHOLDER} by your copy of the action."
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


def _yaml(value: str | list[str]) -> str:
    if not isinstance(value, str):
        return _yaml(value[0]) if len(value) == 1 else f"[{', '.join(map(_yaml, value))}]"
    is_plain = re.fullmatch(
        r"(?!(null|true|false|yes|no|on|off)$)([^\W\d]|\.(?!\d))[\w./*@-]*", value, re.I
    )
    return value if is_plain else json.dumps(value, ensure_ascii=not value.isprintable())
