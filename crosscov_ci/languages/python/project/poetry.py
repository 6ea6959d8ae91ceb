"""Turn Poetry's own tables into standard requirements."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from packaging.specifiers import SpecifierSet

_CARET_OR_TILDE = re.compile(r"([\^~])\s*((\d+(?:\.\d+)*).*)")


def poetry_requirements(tables: list[dict[str, Any]], folder: Path) -> Iterator[str]:
    for table in tables:
        for name, value in table.items():
            for choice in value if isinstance(value, list) else [value]:
                entry = {"version": choice} if isinstance(choice, str) else choice
                if name != "python" and not entry.get("optional"):
                    yield _requirement(name, entry, folder)


def poetry_specifier(constraint: str) -> str:
    """Of alternatives, as in `^1 || ^2`, the last is taken."""
    clauses = re.split(r"\s*,\s*|(?<=[\w*])\s+(?=[<>=!^~])", constraint.split("|")[-1].strip())
    return ",".join(filter(None, map(_clause, clauses)))


def _requirement(name: str, entry: dict[str, Any], folder: Path) -> str:
    extras = f"[{','.join(entry['extras'])}]" if entry.get("extras") else ""
    if "path" in entry:
        where = f" @ {(folder / entry['path']).resolve().as_uri()} "
    elif "git" in entry:
        ref = entry.get("rev") or entry.get("tag") or entry.get("branch")
        inner = f"#subdirectory={entry['subdirectory']}" if "subdirectory" in entry else ""
        where = f" @ git+{entry['git']}{f'@{ref}' if ref else ''}{inner} "
    elif "url" in entry:
        where = f" @ {entry['url']} "
    else:
        where = poetry_specifier(entry.get("version", "*"))
    markers = [f"({entry['markers']})"] if "markers" in entry else []
    if "platform" in entry:
        markers.append(f"sys_platform == '{entry['platform']}'")
    if "python" in entry:
        markers.append(f"({' or '.join(map(_python_marker, entry['python'].split('||')))})")
    return f"{name}{extras}{where}{'; ' * bool(markers)}{' and '.join(markers)}".strip()


def _python_marker(constraint: str) -> str:
    clauses = SpecifierSet(poetry_specifier(constraint) or ">=0")
    return " and ".join(
        f"python_{'full_' * (item.version.count('.') > 1)}version {item.operator} '{item.version}'"
        for item in clauses
    )


def _clause(clause: str) -> str:
    if bounded := _CARET_OR_TILDE.fullmatch(clause):
        parts = bounded[3].split(".")
        first_nonzero = next((i for i, part in enumerate(parts) if int(part)), len(parts) - 1)
        fixed = first_nonzero + 1 if bounded[1] == "^" else 2
        return f">={bounded[2]},=={'.'.join(parts[:fixed])}.*"
    if clause in ("*", ""):
        return ""
    return f"=={clause}" if clause[0].isdigit() else clause
