"""Read package.json."""

import contextlib
import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from crosscov_ci.errors import MeasurementError

FILE_NAME = "package.json"
_NODE_OF_THE_IMAGE = 20
DEPENDENCY_KEYS = ("dependencies", "devDependencies", "optionalDependencies", "peerDependencies")


@dataclass(frozen=True)
class Package:
    folder: Path

    @classmethod
    def around(cls, folder: Path, top: Path) -> "Package | None":
        folders = (up for up in (folder, *folder.parents) if up.is_relative_to(top))
        return next((cls(up) for up in folders if (up / FILE_NAME).is_file()), None)

    @cached_property
    def data(self) -> dict[str, Any]:
        try:
            found = json.loads((self.folder / FILE_NAME).read_bytes())
        except (OSError, ValueError) as error:
            raise MeasurementError(f"cannot read {self.folder.name}/{FILE_NAME}: {error}") from None
        if not isinstance(found, dict):
            raise MeasurementError(f"{self.folder.name}/{FILE_NAME} does not hold an object")
        return found

    @property
    def name(self) -> str:
        return str(self.data.get("name") or "")

    def table(self, key: str) -> dict[str, str]:
        found = self.data.get(key)
        return {name: str(item) for name, item in found.items()} if isinstance(found, dict) else {}

    @property
    def dependencies(self) -> dict[str, str]:
        return {name: item for key in DEPENDENCY_KEYS for name, item in self.table(key).items()}

    @property
    def ignores_ts_nocheck(self) -> bool:
        """TypeScript before 3.7 would check the types of the code that measures coverage."""
        return bool(re.match(r"~?3\.[0-6]\b|[~^]?2\.", self.dependencies.get("typescript", "")))

    @property
    def entries(self) -> list[str]:
        """The files that importing it by name may give."""
        exports = self.data.get("exports")
        exports = exports.get(".", exports) if isinstance(exports, dict) else exports
        listed = [self.data.get("source"), exports, self.data.get("main"), self.data.get("module")]
        return [name for name in _texts_in(listed) if ".d." not in name and "*" not in name]

    @property
    def subpaths(self) -> dict[str, list[str]]:
        """The other entries of its `exports`, such as `./numerals`, with the files of each."""
        exports = self.data.get("exports")
        return {
            key: [name for name in _texts_in(item) if ".d." not in name]
            for key, item in (exports.items() if isinstance(exports, dict) else ())
            if key.startswith("./")
        }


def later_node_needed(folder: Path) -> str | None:
    """Such as `Node 22`, if the project rules out the image's."""
    files = (folder / name for name in (".nvmrc", ".node-version"))
    wanted = [file.read_text(errors="replace") for file in files if file.is_file()]
    with contextlib.suppress(MeasurementError):
        wanted.append(Package(folder).table("engines").get("node", ""))
    least = (min(map(int, re.findall(r"(?<![.\d])\d+", text)), default=0) for text in wanted)
    return next((f"Node {version}" for version in least if version > _NODE_OF_THE_IMAGE), None)


def _texts_in(value: object) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict):
        yield from _texts_in([item for key, item in value.items() if not key.startswith(".")])
    elif isinstance(value, list):
        yield from (text for item in value for text in _texts_in(item))
