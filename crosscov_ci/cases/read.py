"""Find and read `*.cases.jsonl` files."""

import glob
import json
import os
import re
import sys
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from crosscov_ci.errors import UsageError
from crosscov_ci.file_walk import all_files
from crosscov_ci.manifest.discover import find_tests, holds_source
from crosscov_ci.manifest.text import read_text
from crosscov_ci.manifest.validate import suggest
from crosscov_ci.model.cases import DEFAULT_TOLERANCE, ROLES, Case, Step
from crosscov_ci.model.manifest import Group, Implementation, folder_of
from crosscov_ci.model.names import to_group_name
from crosscov_ci.model.values import DEEPEST, normalise

SUFFIX = ".cases.jsonl"
FOR_THIS_RUN = f"augment{SUFFIX}"
"""The file of the cases that the action generates, which is in no repository."""
_LARGEST_FILE = 64 << 20
_MOST_DIGITS = 100_000
_STEP_KEYS = ("call", "args", "returns", "raises", "role", "after", "tolerance")
_OBJECT_KEYS = ("id", "new", "args", "steps", "raises", "role", "tolerance")

_MAY_BE_SPECIAL = ("$", "\\", "NaN", "Infinity", "0e", "0E", "0" * 300)
"""In a line with each digit made 0: signs of a tag, or of a float that is not finite."""
_ZEROS = str.maketrans("123456789", "0" * 9)

sys.set_int_max_str_digits(0)  # Results may be integers of any size.


def case_files(paths: Iterable[Path]) -> list[Path]:
    found = (file for path in paths for file in (all_files(path) if path.is_dir() else [path]))
    unique = dict.fromkeys(found)
    return [file for file in unique if file.name.endswith(SUFFIX) and file.is_file()]


def is_only_cases(path: Path, suffixes: tuple[str, ...]) -> bool:
    """Whether a path holds cases, and no source file with one of these suffixes."""
    return bool(case_files([path])) and not holds_source(path, suffixes)


def own_case_files(group: Group, implementation: Implementation) -> list[Path]:
    path = implementation.path
    folder = generated_folder(group, implementation)[0]
    places = generated_files(group, implementation)
    if path and implementation.tests is not None:
        places += find_tests(implementation.tests, [folder_of(path)])
    elif path and path.is_file():
        places.append(path.with_suffix(SUFFIX))
    elif path and folder == path:
        places += sorted(path.glob(f"*{SUFFIX}"))
        places += [path / name for name in ("tests", "test", "src/test")]
    return [
        file for file in case_files(places) if not any(map(file.is_relative_to, group.common_tests))
    ]


def generated_files(group: Group, implementation: Implementation) -> list[Path]:
    folder, stem = generated_folder(group, implementation)
    numbered = folder.glob(f"{glob.escape(stem)}-[0-9]*{SUFFIX}")
    return [folder / f"{stem}{SUFFIX}", *sorted(numbered)]


def generated_folder(group: Group, implementation: Implementation) -> tuple[Path, str]:
    """The folder and file stem for `augment` to write to: the sibling's folder, if it has one."""
    path = implementation.path
    is_shared = [other.path for other in group.implementations].count(path) > 1
    if path and path.is_dir() and not is_shared and not implementation.git:
        return path, "generated"
    stem = re.sub(r"[^\w.]", "_", f"{group.name}.{implementation.name}")
    return group.home / "generated-cases", stem


def read_cases(files: Iterable[Path], home: Path, names: Mapping[str, str]) -> list[Case]:
    """Ids are relative to `home`. The cases may be written in the donor's `names`."""
    # A name that is both the group's and the donor's for something else is read as the group's.
    unambiguous = {name: own for name, own in names.items() if own not in names}
    cases = []
    for file in files:
        shown, relative, seen = os.path.relpath(file), os.path.relpath(file, home), dict[str, int]()
        for number, line in enumerate(read_text(Path(shown), _LARGEST_FILE).split("\n"), 1):
            try:
                if line.strip():
                    data = (_LONG_LINES if len(line) > _MOST_DIGITS else _LINES).decode(line)
                    steps = tuple(steps_of(data, unambiguous, _is_plain(line)))
                    name = str(data.get("id", f"line {number}"))
                    if seen.setdefault(name, number) != number:
                        raise ValueError(f"the id `{name}` is already on line {seen[name]}")
                    cases.append(Case(f"{relative}::{name}", steps))
            except json.JSONDecodeError as error:
                advice = "write one case a line, with no comments and no list around them"
                problem = f"not JSON: {error.msg} at column {error.colno}; {advice}"
                raise UsageError(f"{shown}:{number}: {problem}") from None
            except RecursionError:
                raise UsageError(f"{shown}:{number}: a value nests too deeply") from None
            except ValueError as error:
                raise UsageError(f"{shown}:{number}: {error}") from None
    return cases


def steps_of(data: Any, names: Mapping[str, str], is_plain: bool = False) -> Iterator[Step]:
    """`is_plain` if its values are known to need no `normalise`."""
    is_object = isinstance(data, dict) and "new" in data
    _check_keys(data, _OBJECT_KEYS if is_object else ("id", *_STEP_KEYS))
    if not is_object:
        yield _step(data, data.get("call"), names, is_plain=is_plain)
        return
    yield _step(data, "" if data["new"] is True else data["new"], names, is_new=True)
    if not isinstance(data.get("steps", []), list):
        raise ValueError("`steps` must be a list of calls")
    for item in data.get("steps", []):
        _check_keys(item, _STEP_KEYS)
        inherited = {"tolerance": data.get("tolerance", DEFAULT_TOLERANCE)}
        yield _step(inherited | item, item.get("call"), names, on=0)


def _is_plain(line: str) -> bool:
    is_shallow = line.count("[") + line.count("{") < DEEPEST
    return is_shallow and not any(map(line.translate(_ZEROS).__contains__, _MAY_BE_SPECIAL))


def _step(
    data: dict[str, Any],
    name: Any,
    names: Mapping[str, str],
    is_new: bool = False,
    on: int | None = None,
    is_plain: bool = False,
) -> Step:
    if not isinstance(name, str) or not (name or is_new):
        raise ValueError("`new` must name a class" if is_new else "`call` must name a function")
    for key in ("args", "after"):
        if not isinstance(data.get(key, []), list):
            raise ValueError(f"`{key}` must be a list of arguments")
    if not isinstance(data.get("raises", True), bool | str):
        raise ValueError("`raises` must be true, false, or a part of the error's text")
    if data.get("raises") == "":  # Every error contains it.
        data = data | {"raises": True}
    if data.get("raises") and "returns" in data:
        raise ValueError("a call cannot have both `returns` and `raises`")
    if "role" in data and not (data.get("raises") and data["role"] in ROLES):
        raise ValueError(f"`role` goes with `raises`, and is one of {', '.join(ROLES)}")
    tolerance = data.get("tolerance", DEFAULT_TOLERANCE)
    if type(tolerance) not in (int, float) or not 0 <= tolerance < float("inf"):
        raise ValueError("`tolerance` must be a number, 0 or more")
    values: dict[str, Any] = {
        key: data[key] for key in ("args", "returns", "raises", "role", "after") if key in data
    }
    if not is_plain:
        values = {key: normalise(value) for key, value in values.items()}
    args = values.pop("args", [])
    return Step(to_group_name(name, names) if names else name, args, is_new, on, values, tolerance)


def _check_keys(data: Any, allowed: tuple[str, ...]) -> None:
    if not isinstance(data, dict):
        raise ValueError(
            'expected an object, such as {"call": "parse", "args": ["2h"], "returns": 7200}'
        )
    for key in data.keys() - allowed:
        raise ValueError(f"unknown key `{key}`; {suggest(key, allowed)}")


def _without_duplicates(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        ((key, _),) = Counter(key for key, _ in pairs).most_common(1)
        raise ValueError(f"the key `{key}` is written twice")
    return found


def _integer(digits: str) -> int:
    """Limit the length, because parsing an integer takes quadratic time."""
    if len(digits) > _MOST_DIGITS:
        raise ValueError(f"an integer may have {_MOST_DIGITS:,} digits at most")
    return int(digits)


_LINES = json.JSONDecoder(object_pairs_hook=_without_duplicates)
_LONG_LINES = json.JSONDecoder(object_pairs_hook=_without_duplicates, parse_int=_integer)
