"""Turn a manifest file into a `Manifest`, checking everything that can be checked on disk."""

import os
from dataclasses import dataclass, replace
from pathlib import Path

from crosscov_ci.errors import ManifestError
from crosscov_ci.manifest.discover import discover, expand, holds_source, name_of
from crosscov_ci.manifest.document import Document, Key, read_document
from crosscov_ci.manifest.model import (
    COMMON,
    Acceptance,
    AugmentRules,
    Gates,
    GitSource,
    Group,
    Implementation,
    Language,
    Manifest,
    folder_of,
)
from crosscov_ci.manifest.schema import GroupEntry, ImplementationEntry, ManifestEntry
from crosscov_ci.manifest.validate import closest, suggest, validate

FILE_NAMES = ("crosscov.yml", "crosscov.yaml")


def find_manifest(given: Path) -> Path:
    """Accept the file itself or its folder, under either spelling of the extension."""
    candidates = [given / name for name in FILE_NAMES] if given.is_dir() else [given]
    if given.name in FILE_NAMES:
        candidates += [given.with_name(name) for name in FILE_NAMES]
    for candidate in candidates:
        if candidate.is_file():
            return candidate
    raise ManifestError(f"{candidates[0]}: there is no such manifest; `crosscov init` writes one")


def repository_top(folder: Path) -> Path:
    return next((up for up in (folder, *folder.parents) if (up / ".git").exists()), folder)


def load_manifest(given: Path, tree: Path | None = None) -> Manifest:
    """Load a manifest. `tree` is the top of its repository, and is looked for by default."""
    path = find_manifest(given)
    document = read_document(path)
    entry = validate(document)
    home = path.parent.resolve()
    tree = tree or repository_top(home)
    groups = tuple(
        _GroupResolver(document, entry, name, group, home, tree).resolve()
        for name, group in entry.groups.items()
    )
    return Manifest(path, groups, entry.fail_on)


@dataclass(frozen=True)
class _GroupResolver:
    document: Document
    manifest: ManifestEntry
    name: str
    entry: GroupEntry
    home: Path
    tree: Path

    def resolve(self) -> Group:
        entry = self.entry
        common_tests = tuple(
            path
            for index, written in enumerate(entry.common_tests)
            for path in self._matching(("common-tests", index), written, self.home)
        )
        is_native = any(
            holds_source(path, language) for path in common_tests for language in Language
        )
        if is_native and not entry.api:
            raise self._error(("api",), "required: it names what the common tests import")
        implementations = [self._implementation(*item) for item in entry.implementations.items()]
        self._refuse_repeats(implementations)
        implementations += self._discovered(implementations, common_tests)
        if not implementations:
            raise self._error((), "a group needs `implementations` or `discover`")
        return Group(
            name=self.name,
            language=entry.language,
            api=entry.api,
            home=self.home,
            tree=self.tree,
            common_tests=common_tests,
            implementations=tuple(implementations),
            accepted=tuple(
                Acceptance(
                    item.target, tuple(item.tests), tuple(item.lacks), item.suite, item.reason
                )
                for item in entry.accepted
            ),
            requirements=tuple(entry.requirements),
            gates=Gates(
                **self.manifest.gates.model_dump() | entry.gates.model_dump(exclude_none=True)
            ),
            augment=AugmentRules(
                tuple(entry.augment.functions), entry.augment.ranges, entry.augment.nulls
            ),
            compare=tuple(entry.compare),
            java_options=tuple(entry.java_options),
            timeout=entry.timeout or self.manifest.timeout,
            reruns=self.manifest.reruns if entry.reruns is None else entry.reruns,
        )

    def _implementation(self, name: str, entry: ImplementationEntry) -> Implementation:
        key = ("implementations", name)
        language = entry.language or (Language.COMMAND if entry.command else self.entry.language)
        if name == COMMON:
            raise self._error(key, f"`{COMMON}` is reserved for the common suite; rename it")
        if entry.ref and not entry.git:
            raise self._error((*key, "ref"), "`ref` needs `git`, the repository to take it from")
        if entry.artifact and (entry.path or entry.git or language is not Language.JAVA):
            raise self._error((*key, "artifact"), "is for Java, in place of `path` and `git`")
        if bool(entry.command) != (language is Language.COMMAND):
            raise self._error(
                (*key, "command"), "`command` and `language: command` need each other"
            )
        if len(set(entry.names.values())) < len(entry.names):
            raise self._error((*key, "names"), "two of the group's names map to the same name")
        path = None
        if entry.path and not entry.git:
            path = self._existing((*key, "path"), entry.path, self.home)
            for index, tests in enumerate(entry.tests or ()):
                self._matching((*key, "tests", index), tests, folder_of(path))
        if not (entry.api or self.entry.api or entry.command):
            raise self._error((*key, "api"), "required, here or in the group")
        return Implementation(
            name=name,
            language=language,
            api=entry.api or self.entry.api,
            path=path,
            tree=self.tree,
            git=self._git(entry),
            names=entry.names,
            adapter=self._adapter((*key, "adapter"), entry.adapter, path),
            tests=None if entry.tests is None else tuple(entry.tests),
            private_tests=tuple(entry.private_tests),
            requirements=None if entry.requirements is None else tuple(entry.requirements),
            python=entry.python or self.entry.python,
            artifact=entry.artifact,
            command=tuple(entry.command),
        )

    def _refuse_repeats(self, implementations: list[Implementation]) -> None:
        """An entry that was copied and not edited would agree with its original for ever."""
        seen: dict[str, str] = {}
        for item in implementations:
            essence = repr(replace(item, name="", tests=None, private_tests=()))
            if seen.setdefault(essence, item.name) != item.name:
                problem = f"is the same code as `{seen[essence]}`; check its `path` and `api`"
                raise self._error(("implementations", item.name), problem)

    def _git(self, entry: ImplementationEntry) -> GitSource | None:
        if not entry.git:
            return None
        local = self.home / entry.git
        url = str(local.resolve()) if local.exists() else entry.git
        return GitSource(url, entry.ref or "HEAD", entry.path or ".")

    def _adapter(self, key: Key, adapter: str | None, path: Path | None) -> Path | None:
        if adapter is None:
            return None
        if path and not (self.home / adapter).exists() and (folder_of(path) / adapter).exists():
            return (folder_of(path) / adapter).resolve()
        return self._existing(key, adapter, self.home)

    def _discovered(
        self, declared: list[Implementation], common_tests: tuple[Path, ...]
    ) -> list[Implementation]:
        taken = {item.path for item in declared} | {item.adapter for item in declared}
        names = {item.name for item in declared} | {COMMON}
        found = []
        for index, pattern in enumerate(self.entry.discover):
            key = ("discover", index)
            paths = discover(pattern, self.home, self.entry.language, common_tests)
            if not paths:
                raise self._error(key, f"`{pattern}` matches no folder or file of source code")
            if not self.entry.api:
                raise self._error(("api",), "required: discovered implementations name none")
            short = [name_of(path) for path in paths]
            for path, name in zip(paths, short, strict=True):
                if path.resolve() in taken:
                    continue
                relative = os.path.relpath(path, self.home)
                if not relative.isprintable():
                    raise self._error(key, f"finds {relative!a}, whose name is not UTF-8 text")
                unique = relative if name in names or short.count(name) > 1 else name
                if unique in names:
                    raise self._error(key, f"finds `{relative}`, but that name is taken")
                taken.add(path.resolve())
                names.add(unique)
                found.append(self._implementation(unique, ImplementationEntry(path=relative)))
        return found

    def _matching(self, key: Key, written: str, base: Path) -> list[Path]:
        return expand(written, base) or [self._existing(key, written, base)]

    def _existing(self, key: Key, written: str, base: Path) -> Path:
        path = base / written
        if os.path.exists(path):
            return path.resolve()
        beside = os.listdir(path.parent) if os.path.isdir(path.parent) else []
        hint = f"; {suggest(path.name, beside)}" if closest(path.name, beside) else ""
        where = "" if base == self.home else f" in {os.path.relpath(base, self.home)}"
        raise self._error(key, f"`{written}` does not exist{where}{hint}")

    def _error(self, key: Key, problem: str) -> ManifestError:
        return self.document.error(("groups", self.name, *key), problem)
