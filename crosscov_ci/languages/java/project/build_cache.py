"""Keep Maven's and Gradle's builds between runs."""

import json
import os
import re
import shutil
from collections.abc import Callable, Collection
from dataclasses import asdict
from pathlib import Path

from crosscov_ci.execution.build_copy import build_inputs
from crosscov_ci.execution.digests import (
    digest_file,
    digest_files,
    environ_digest,
    tool_digest,
)
from crosscov_ci.execution.store import key_of
from crosscov_ci.languages.java.project.build import Build, TestSettings
from crosscov_ci.languages.java.tools.toolchain import Toolchain

_PARTS = ("classes", "libraries", "tests", "test_resources", "test_classes")
_SCRIPTS = re.compile(r"pom\.xml|.*\.gradle(\.kts)?|.*\.versions\.toml")
_FLOATING = re.compile(
    r"<version>\s*([\[(]|LATEST|RELEASE)|[:.]\+[\"']|latest\.(release|integration)"
)


def cached_build(
    build: Callable[[Path, Path, Toolchain], Build],
    path: Path,
    tree: Path,
    siblings: Collection[Path],
    toolchain: Toolchain,
) -> Build:
    workspace = toolchain.workspace
    if workspace.store.folder is None:
        return build(path, tree, toolchain)
    inputs = build_inputs(path, tree, siblings, _SCRIPTS, workspace)
    if _FLOATING.search(inputs.scripts):
        return build(path, tree, toolchain)
    settings = digest_file(Path.home() / ".m2/settings.xml"), environ_digest(workspace.environ)
    key = key_of(
        tool_digest(),
        toolchain.identity,
        environ_digest(workspace.environ),
        settings,
        os.path.relpath(path, tree),
        digest_files(inputs.files, tree),
    )
    made: list[Build] = []

    def fill(folder: Path) -> None:
        made.append(build(path, tree, toolchain))
        _save(made[0], folder, tree)

    folder = workspace.store.cached_folder("builds", key, fill, lambda: workspace.folder("builds"))
    kept = _load(folder, tree)
    if not made and any("SNAPSHOT" in entry.name for entry in kept.libraries):
        return build(path, tree, toolchain)
    return made[0] if made else kept


def _save(build: Build, folder: Path, tree: Path) -> None:
    names: dict[Path, str] = {}
    for place in dict.fromkeys(place for part in _PARTS for place in getattr(build, part)):
        names[place] = name = f"{len(names)}/{place.name}"
        (folder / name).parent.mkdir()
        if place.exists():
            (shutil.copytree if place.is_dir() else shutil.copy)(place, folder / name)
    index = {
        **{part: [names[place] for place in getattr(build, part)] for part in _PARTS},
        "home": build.home and os.path.relpath(build.home, tree),
        "outputs": {where: names[place] for where, place in build.outputs.items()},
        "settings": asdict(build.settings),
    }
    (folder / "index.json").write_text(json.dumps(index))


def _load(folder: Path, tree: Path) -> Build:
    index = json.loads((folder / "index.json").read_text())
    parts = {part: tuple(folder / name for name in index[part]) for part in _PARTS}
    return Build(
        **parts,
        home=index["home"] and (tree / index["home"]).resolve(),
        outputs={where: folder / name for where, name in index["outputs"].items()},
        settings=TestSettings(**index["settings"]),
        is_without_its_tool=False,
    )
