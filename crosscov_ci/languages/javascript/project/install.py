"""Install a project's dependencies from its lock file, into the cache."""

import json
import os
import re
import shutil
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import yaml

from crosscov_ci.errors import MeasurementError
from crosscov_ci.execution.compute_once import ComputeOnce
from crosscov_ci.execution.deletion import remove
from crosscov_ci.execution.digests import digest_files, files_in
from crosscov_ci.execution.scratch_copy import ScratchCopy
from crosscov_ci.execution.store import key_of
from crosscov_ci.languages.javascript.project.package import DEPENDENCY_KEYS, FILE_NAME, Package
from crosscov_ci.languages.javascript.project.toolchain import NPM_OPTIONS, Toolchain

_NPM_LOCKS = ("package-lock.json", "npm-shrinkwrap.json")
_SETTINGS = (
    *(FILE_NAME, *_NPM_LOCKS, ".npmrc", "patches"),
    *("pnpm-lock.yaml", "pnpm-workspace.yaml", ".pnpmfile.cjs"),
    *("yarn.lock", ".yarnrc", ".yarnrc.yml", ".yarn/releases", ".yarn/plugins", ".yarn/patches"),
)
_FROM_GIT = re.compile(r"(git|github|gitlab|bitbucket|https?)[+:].*|[\w-]+/[\w.-]+(#.*)?")
_NODE_FOR_PNPM_11 = 22
_NOTES = "crosscov-notes.json"
_ADVICE = "Make that work in the project's folder, or set `requirements` in the manifest."


Files = Mapping[Path, bytes | Path]
"""What a scratch copy is to have in place of the user's files, or beside them: a text or a link."""


@dataclass(frozen=True)
class Dependencies:
    root: Path
    """The folder of the project, or of its workspace."""
    members: tuple[Path, ...] = ()
    """The workspace's packages, and those that are dependencies by their path."""
    installed: Path | None = None
    """Has a `node_modules` wherever `root` would."""
    digest: str = ""
    notes: tuple[str, ...] = ()

    def link(
        self, copy: ScratchCopy, folder: Path, shared: Mapping[str, Path] | None = None
    ) -> dict[Path, Path]:
        """Make a `node_modules` in `folder` for each package, and return each by the user's.

        They hold links, so that tools can write beside the packages without changing the cache,
        and so that a member of the workspace is the one in the scratch copy. `shared` has packages
        that take the place of those with their names.
        """
        made = {}
        for index, home in enumerate((self.root, *self.members)):
            made[home / "node_modules"] = links = folder / str(index) / "node_modules"
            links.mkdir(parents=True)
            if not (self.installed and home.is_relative_to(self.root)):
                continue
            source = self.installed / home.relative_to(self.root) / "node_modules"
            for item in (*source.glob("[!@.]*"), *source.glob("@*/*"), *source.glob(".bin")):
                real = item.resolve()
                # A dependency by its path leads out of the cache, by as many steps as it would.
                place = os.path.relpath(real, self.installed)
                if "node_modules" not in Path(place).parts:
                    real = Path(os.path.normpath(copy.locate(self.root) / place))
                (link := links / item.relative_to(source)).parent.mkdir(exist_ok=True)
                link.symlink_to((shared or {}).get(str(item.relative_to(source)), real))
        return made


def reset(copy: ScratchCopy, files: Files, links: Mapping[Path, Path]) -> None:
    """`links` take the place of any `node_modules` of the user's, unless they hold nothing."""
    files = {**files, **{place: made for place, made in links.items() if any(made.iterdir())}}
    copy.reset({place: item if isinstance(item, bytes) else None for place, item in files.items()})
    for place, item in files.items():
        file = copy.locate(place)
        # Nothing may be written through a link, which leads to what all cells share.
        if not os.path.lexists(file) and file.resolve().is_relative_to(copy.root):
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_bytes(item) if isinstance(item, bytes) else file.symlink_to(item)
    copy.add_downloads("node_modules")


class Installer:
    def __init__(self, toolchain: Toolchain) -> None:
        self._toolchain, self._workspace = toolchain, toolchain.workspace
        self._installed = ComputeOnce[Dependencies]()

    def install(
        self, home: Path, tree: Path, own: Sequence[str] | None, more: Sequence[str]
    ) -> Dependencies:
        """`own` takes the place of what the project declares, and `more` adds to either."""
        package = Package.around(home, tree) if own is None else None
        root, members = _workspace_of(package, tree) if package else (home, [])
        packages = [Package(folder) for folder in (root, *members)] if package else []
        wanted = (*(own or ()), *more, *_circus_for_old_jest(packages))
        if not (wanted or members or any(item.dependencies for item in packages)):
            return Dependencies(root)
        work = partial(self._install, root, packages, wanted)
        return self._installed.get((root, bool(package), wanted), work)

    def _install(self, root: Path, packages: list[Package], wanted: Sequence[str]) -> Dependencies:
        settings = [
            file
            for name in _SETTINGS
            if packages and (root / name).exists()
            for file in files_in(root / name)
        ]
        archives = [path for item in packages for path in _local_paths(item) if path.is_file()]
        inside = [item for item in packages if item.folder.is_relative_to(root)]
        files = sorted({*settings, *archives, *(item.folder / FILE_NAME for item in inside)})
        key = key_of(self._toolchain.identity, digest_files(files, root), wanted)

        def fill(folder: Path) -> None:
            for file in (file for file in files if file.is_relative_to(root)):
                (copy := folder / file.relative_to(root)).parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(file, copy)
            notes = self._run(folder, inside, root) if packages else []
            if wanted:
                command = [
                    "npm",
                    "install",
                    "--no-save",
                    f"--prefix={folder}",
                    *NPM_OPTIONS,
                    *wanted,
                ]
                self._workspace.run(command, "install its requirements", cwd=folder)
            (folder / _NOTES).write_text(json.dumps(notes))

        store, scratch = self._workspace.store, partial(self._workspace.folder, "environments")
        folder = store.cached_folder("environments", key, fill, scratch)
        notes = tuple(json.loads((folder / _NOTES).read_text()))
        return Dependencies(root, tuple(item.folder for item in packages[1:]), folder, key, notes)

    def _run(self, folder: Path, packages: list[Package], root: Path) -> list[str]:
        """Returns notes on how the result differs from the lock file's."""

        def install(command: list[str], without: Sequence[str] = ()) -> None:
            for item in packages:
                copy = folder / item.folder.relative_to(root)
                (copy / FILE_NAME).write_text(json.dumps(_for_install(item, without)))
                remove(copy / "node_modules")
            environ = self._workspace.environ | {"NODE_ENV": "", "YARN_NODE_LINKER": "node-modules"}
            self._workspace.run(
                command, "install its dependencies", _first_errors, _ADVICE, cwd=folder, env=environ
            )

        try:
            install(_install_command(folder, packages[0], self._toolchain.node_release))
        except MeasurementError as error:
            # Often it is only a linter's settings or a browser that cannot be had.
            declared = (pair for item in packages for pair in item.table("devDependencies").items())
            from_git = [name for name, version in declared if _FROM_GIT.fullmatch(version)]
            try:
                install(
                    ["npm", "install", "--ignore-scripts", "--legacy-peer-deps", *NPM_OPTIONS],
                    from_git,
                )
            except MeasurementError:
                raise error from None
            cause = str(error).splitlines()[1]
            without = "".join(f" or `{name}`" for name in from_git)
            return [
                f"its usual install failed ({cause}), so npm installed without scripts{without}"
            ]
        return []


def _circus_for_old_jest(packages: Sequence[Package]) -> list[str]:
    """crosscov follows tests through jest-circus, which Jest has come with since version 27."""
    declared = {name: version for item in packages for name, version in item.dependencies.items()}
    is_old = re.match(r"[~^]?26\b", declared.get("jest", ""))
    return ["jest-circus@26"] if is_old and "jest-circus" not in declared else []


def _install_command(folder: Path, package: Package, node_release: int) -> list[str]:
    manager, _, version = (
        str(package.data.get("packageManager", "")).partition("+")[0].partition("@")
    )
    with_npx = ["npx", "--yes"]
    if (lock := folder / "pnpm-lock.yaml").exists():
        is_old = re.match(r"lockfileVersion: '?[56]", lock.read_text(errors="replace"))
        needs_later_node = re.match(r"1[1-9]", version) and node_release < _NODE_FOR_PNPM_11
        if manager != "pnpm" or needs_later_node:
            version = "8" if is_old else "10"
        options = ["--frozen-lockfile", "--config.manage-package-manager-versions=false"]
        return [*with_npx, f"pnpm@{version}", "install", *options]
    if any((folder / name).exists() for name in _NPM_LOCKS):
        return ["npm", "ci", "--include=dev", *NPM_OPTIONS]
    if (lock := folder / "yarn.lock").exists():
        if "__metadata:" not in lock.read_text(errors="replace"):
            return [*with_npx, "yarn@1", "install", "--frozen-lockfile", "--non-interactive"]
        release = f"--package=@yarnpkg/cli-dist@{version if manager == 'yarn' else 4}"
        return [*with_npx, release, "yarn", "install", "--immutable"]
    return ["npm", "install", "--include=dev", *NPM_OPTIONS]


def _for_install(package: Package, without: Sequence[str]) -> dict[str, object]:
    """Its own scripts would need its source. Whether it runs on this Node, its tests will show."""
    data = {key: item for key, item in package.data.items() if key not in ("scripts", "devEngines")}
    for key in data.keys() & set(DEPENDENCY_KEYS):
        data[key] = {name: item for name, item in package.table(key).items() if name not in without}
    return data


def _workspace_of(package: Package, tree: Path) -> tuple[Path, list[Path]]:
    folders = (up for up in (package.folder, *package.folder.parents) if up.is_relative_to(tree))
    for root in folders:
        members = list(_members(root))
        if package.folder in members or (members and root == package.folder):
            return root, members
    local = (path for path in _local_paths(package) if (path / FILE_NAME).is_file())
    return package.folder, [path for path in local if path != package.folder]


def _members(root: Path) -> Iterator[Path]:
    patterns = Package(root).data.get("workspaces") if (root / FILE_NAME).is_file() else None
    if (file := root / "pnpm-workspace.yaml").is_file():
        patterns = yaml.safe_load(file.read_bytes())
    patterns = (patterns.get("packages") if isinstance(patterns, dict) else patterns) or []
    found = {
        file.parent
        for item in patterns
        if item[0] != "!"
        for file in root.glob(f"{item}/{FILE_NAME}")
    }
    return iter(
        sorted(
            path for path in found - {root} if "node_modules" not in path.relative_to(root).parts
        )
    )


def _local_paths(package: Package) -> Iterator[Path]:
    for version in package.dependencies.values():
        if version.startswith(("file:", "link:", "./", "../")):
            yield (package.folder / version.rpartition(":")[2]).resolve()


def _first_errors(output: str) -> str:
    lines = [line.removeprefix("npm error ") for line in output.splitlines() if line.strip()]
    causes = [
        line
        for line in lines
        if not re.match(
            "code |syscall |errno |npm warn|warning |yarn install v|A complete log", line
        )
    ]
    return "\n".join(causes[:20])
