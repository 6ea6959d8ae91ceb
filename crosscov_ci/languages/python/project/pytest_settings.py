"""The few of pytest's settings that crosscov needs before it starts pytest."""

import configparser
import shlex
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from crosscov_ci.errors import MeasurementError
from crosscov_ci.languages.python.project.metadata import read_toml

_INI_SECTIONS = {
    "pytest.ini": "pytest",
    ".pytest.ini": "pytest",
    "tox.ini": "pytest",
    "setup.cfg": "tool:pytest",
}
_FILES = (
    "pytest.toml",
    ".pytest.toml",
    "pytest.ini",
    ".pytest.ini",
    "pyproject.toml",
    "tox.ini",
    "setup.cfg",
)


@dataclass(frozen=True)
class PytestSettings:
    folder: Path | None = None
    """Where the settings are, if there are any."""
    testpaths: tuple[str, ...] = ()
    python_files: tuple[str, ...] = ()
    """Empty unless the project sets them."""
    has_doctests: bool = False


def pytest_settings(start: Path, top: Path) -> PytestSettings:
    """As in pytest, the nearest at or above `start`."""
    for folder in (up for up in (start, *start.parents) if up.is_relative_to(top)):
        for name in _FILES:
            if (folder / name).is_file() and (table := _table(folder / name)) is not None:
                testpaths, files, options = (
                    _words(table.get(key, "")) for key in ("testpaths", "python_files", "addopts")
                )
                has_doctests = any(
                    word.startswith(("--doctest-modules", "--doctest-glob")) for word in options
                )
                return PytestSettings(folder, testpaths, files, has_doctests)
    return PytestSettings()


def _table(file: Path) -> dict[str, Any] | None:
    """A file that cannot be read is left for pytest to complain about."""
    is_pytests_own = "pytest" in file.name
    try:
        if file.suffix == ".toml":
            data = read_toml(file)
            table = (data if is_pytests_own else data.get("tool", {})).get("pytest")
            found = table and table.get("ini_options", table)
        else:
            parser = configparser.ConfigParser(interpolation=None, strict=False)
            parser.read_string(file.read_text(encoding="utf-8-sig", errors="replace"))
            section = _INI_SECTIONS[file.name]
            found = dict(parser[section]) if section in parser else None
    except (MeasurementError, configparser.Error, AttributeError):
        found = None
    return {} if found is None and is_pytests_own else found


def _words(value: object) -> tuple[str, ...]:
    try:
        return tuple(map(str, value) if isinstance(value, list) else shlex.split(str(value)))
    except ValueError:
        return ()
