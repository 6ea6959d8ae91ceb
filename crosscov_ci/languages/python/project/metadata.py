"""Read what a project's files declare: its Python, its dependencies and where they come from."""

import configparser
import contextlib
import re
import tomllib
from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import dependency_groups
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from crosscov_ci.errors import MeasurementError
from crosscov_ci.languages.python.project.development_requirements import (
    development_requirements,
    requirements_among,
)
from crosscov_ci.languages.python.project.poetry import poetry_requirements, poetry_specifier
from crosscov_ci.manifest.text import decode

_FOR_TESTS = ("test", "tests", "testing")
_TOX_GROUPS = ("extras", "dependency_groups")
_TEST_FILES = (
    *("requirements-test.txt", "test-requirements.txt", "requirements_test.txt"),
    *("requirements-tests.txt", "requirements_tests.txt", "test_requirements.txt"),
    *("requirements/test.txt", "requirements/tests.txt", "requirements/testing.txt"),
    *("requirements/pytest.txt", "tests/requirements.txt", "test/requirements.txt"),
)


class Metadata:
    """`tree` is the top of the project's repository."""

    def __init__(self, folder: Path, tree: Path) -> None:
        self.folder = folder
        self._tree = tree
        self._above = [up for up in (folder, *folder.parents) if up.is_relative_to(tree)]
        self._data = read_toml(folder / "pyproject.toml")
        self._project = self._data.get("project", {})
        self._uv, self._poetry = (
            self._data.get("tool", {}).get(key, {}) for key in ("uv", "poetry")
        )
        self.name = canonicalize_name(self._project.get("name") or self._poetry.get("name", ""))

    @property
    def is_package(self) -> bool:
        """Whether its own tools would build and install it."""
        if self._uv.get("package") is False or self._poetry.get("package-mode") is False:
            return False
        has_backend = "build-system" in self._data or self._uv.get("package")
        setup = (self.folder / "setup.py").is_file()
        return bool(
            setup or has_backend or "version" in (*self._project, *self._project.get("dynamic", ()))
        )

    @property
    def requires_python(self) -> str:
        poetry = self._poetry.get("dependencies", {}).get("python", "*")
        return str(
            self._project.get("requires-python")
            or (poetry != "*" and poetry_specifier(poetry))
            or ""
        )

    @property
    def pinned_python(self) -> str | None:
        files = (up / ".python-version" for up in self._above)
        lines = _lines(next(filter(Path.is_file, files), self.folder / ".python-version"))
        return lines[0] if lines else None

    @cached_property
    def workspace_root(self) -> Path:
        """The folder of the uv workspace that it belongs to, or else its own."""
        return next((up for up in self._above if self.folder in _members(up)), self.folder)

    def requirements(self, built: Sequence[str] | None) -> list[str]:
        """What the code and its tests need. `built` is the `Requires-Dist` of its wheel."""
        own = [
            Requirement(line) for line in (self._static_requirements() if built is None else built)
        ]
        groups, poetry_groups = self._groups, self._poetry.get("group", {})
        files = [self.folder / name for name in _TEST_FILES if _lines(self.folder / name)]
        extras = {name for name in _FOR_TESTS if any(_is_in_extra(item, name) for item in own)}
        chosen = [
            name for name in _FOR_TESTS if name in groups or name in poetry_groups or name in extras
        ]
        tox = _tox_settings(self.folder / "tox.ini")
        for_tox = re.findall(r"(?m)^[\w.-]+$", "\n".join(tox.get(key, "") for key in _TOX_GROUPS))
        default = self._uv.get("default-groups", [])
        chosen = [*(chosen or ["dev"]), *(groups if default == "all" else default)]
        if (self.workspace_root / "uv.lock").is_file():
            chosen.append("dev")  # As `uv run` does.
        tables = [self._poetry.get("dev-dependencies", {})]
        tables += [poetry_groups.get(name, {}).get("dependencies", {}) for name in chosen]
        lines = [
            *self._uv.get("dev-dependencies", []),
            *poetry_requirements(tables, self.folder),
            *dependency_groups.resolve(groups, *(name for name in chosen if name in groups)),
        ]
        if not (files or lines or any(_is_in_extra(item, name) for item in own for name in chosen)):
            lines += map(str, requirements_among(tox.get("deps", "").splitlines()))
            lines += self._for_tests_of_workspace()
            lines += development_requirements(self.folder, tox.get("deps", ""))
        lines += dependency_groups.resolve(groups, *(name for name in for_tox if name in groups))
        chosen += for_tox
        files += [file for file in [self.folder / "requirements.txt"] if _lines(file)]
        wanted = [*self._with_extras(own, ["", *chosen]), *map(Requirement, lines)]
        return [
            *(f"-r {file}" for file in files),
            *dict.fromkeys(self._without_itself(wanted, own)),
        ]

    @cached_property
    def local_sources(self) -> dict[str, Path]:
        """By name, the projects in the repository that must never be fetched from an index."""
        found: dict[str, Path] = {}
        waiting = [self.folder, self.workspace_root, *_members(self.workspace_root)]
        for folder in waiting:
            other = Metadata(folder, self._tree)
            if other.name:
                found[other.name] = folder
            for name, sources in other._uv.get("sources", {}).items():
                for source in sources if isinstance(sources, list) else [sources]:
                    if "path" in source:
                        place = found[canonicalize_name(name)] = (folder / source["path"]).resolve()
                        waiting += [place] if place not in waiting else []
        return found

    def constraints(self) -> Iterator[str]:
        """What uv's tables and Poetry's lock say about versions and sources."""
        settings = Metadata(self.workspace_root, self._tree)._uv
        yield from settings.get("constraint-dependencies", [])
        for name, source in {**settings.get("sources", {}), **self._uv.get("sources", {})}.items():
            if isinstance(source, dict) and ("git" in source or "url" in source):
                yield from poetry_requirements([{name: source}], self.folder)
        locked = [
            item
            for item in read_toml(self.folder / "poetry.lock").get("package", [])
            if "source" not in item
        ]
        names = [item["name"] for item in locked]
        yield from (
            f"{item['name']}=={item['version']}"
            for item in locked
            if names.count(item["name"]) == 1
        )

    @property
    def _groups(self) -> dict[str, Any]:
        declared = self._data.get("dependency-groups", {})
        return {canonicalize_name(key): value for key, value in declared.items()}

    def _for_tests_of_workspace(self) -> Sequence[str]:
        """A uv workspace often declares the tests' dependencies once, at its top."""
        groups = Metadata(self.workspace_root, self._tree)._groups
        chosen = [name for name in _FOR_TESTS if name in groups] or ["dev"] * ("dev" in groups)
        return dependency_groups.resolve(groups, *chosen)

    def _static_requirements(self) -> Iterator[str]:
        yield from self._project.get("dependencies", [])
        yield from poetry_requirements([self._poetry.get("dependencies", {})], self.folder)
        for extra, lines in self._project.get("optional-dependencies", {}).items():
            for item in map(Requirement, lines):
                marker, item.marker = item.marker, None
                yield f"{item} ; {f'({marker}) and ' if marker else ''}extra == '{extra}'"

    def _with_extras(self, own: list[Requirement], extras: Sequence[str]) -> Iterator[Requirement]:
        for item in own:
            if "extra" not in str(item.marker):
                yield from [item] if "" in extras else []
                continue
            for extra in extras:
                if extra and _is_in_extra(item, extra):
                    # uv evaluates the rest of the marker.
                    yield Requirement(
                        str(item).replace(f'extra == "{canonicalize_name(extra)}"', 'os_name != ""')
                    )

    def _without_itself(self, wanted: list[Requirement], own: list[Requirement]) -> Iterator[str]:
        """`project[other]` means that extra. Installed, it would be fetched from an index."""
        seen: set[str] = set()
        for item in wanted:
            if canonicalize_name(item.name) != self.name:
                yield str(item)
            elif new := item.extras - seen:
                seen |= new
                wanted += self._with_extras(own, sorted(new))


def has_metadata(folder: Path) -> bool:
    names = ("pyproject.toml", "setup.py", "requirements.txt", "tox.ini", *_TEST_FILES)
    return any((folder / name).is_file() for name in names)


def read_toml(file: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(decode(file.read_bytes(), "replace")) if file.is_file() else {}
    except (ValueError, RecursionError) as error:
        raise MeasurementError(f"cannot read its {file.name}: {error}") from None


@contextlib.contextmanager
def reading_metadata() -> Iterator[None]:
    """Tables of the wrong shape are the project's mistake, and not crosscov's."""
    try:
        yield
    except (ValueError, TypeError, AttributeError, LookupError, ExceptionGroup) as error:
        raise MeasurementError(f"cannot read its pyproject.toml: {error}") from None


def _tox_settings(file: Path) -> dict[str, str]:
    """Those that every environment of tox gets."""
    parser = configparser.ConfigParser(interpolation=None, strict=False)
    with contextlib.suppress(configparser.Error, UnicodeDecodeError):
        parser.read(file, encoding="utf-8")
    return dict(parser["testenv"]) if parser.has_section("testenv") else {}


def _is_in_extra(requirement: Requirement, extra: str) -> bool:
    return f'extra == "{canonicalize_name(extra)}"' in str(requirement.marker)


def _members(folder: Path) -> list[Path]:
    workspace = (
        read_toml(folder / "pyproject.toml").get("tool", {}).get("uv", {}).get("workspace", {})
    )
    included, excluded = (
        {
            path.resolve()
            for glob in workspace.get(key, [])
            if glob != "."
            for path in folder.glob(glob)
        }
        for key in ("members", "exclude")
    )
    return sorted(path for path in included - excluded if (path / "pyproject.toml").is_file())


def _lines(file: Path) -> list[str]:
    text = decode(file.read_bytes(), "replace") if file.is_file() else ""
    return [line for line in map(str.strip, text.splitlines()) if line and not line.startswith("#")]
