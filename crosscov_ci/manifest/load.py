"""Turn a manifest file into a `Manifest`, checking everything that can be checked on disk."""

import os
from dataclasses import dataclass, replace
from pathlib import Path

from crosscov_ci.errors import ManifestError
from crosscov_ci.manifest.discover import discover, expand, holds_source, name_of
from crosscov_ci.manifest.document import Document, Key, read_document
from crosscov_ci.manifest.language_keys import LanguageKeys, Languages, entries_for
from crosscov_ci.manifest.schema import GroupEntry, ImplementationEntry, ManifestEntry, dotted
from crosscov_ci.manifest.spellings import respell
from crosscov_ci.manifest.validate import closest, suggest, validate
from crosscov_ci.model.manifest import (
    COMMON,
    Acceptance,
    AugmentRules,
    Gates,
    GitSource,
    Group,
    Implementation,
    Manifest,
    UserFunction,
    folder_of,
)
from crosscov_ci.model.symptoms import Symptom

FILE_NAMES = ("crosscov.yml", "crosscov.yaml")


def locate_manifest(given: Path) -> Path:
    """Given the file or its folder, under either spelling of the extension. It may not exist."""
    candidates = [given / name for name in FILE_NAMES] if os.path.isdir(given) else [given]
    if given.name in FILE_NAMES:
        candidates += [given.with_name(name) for name in FILE_NAMES]
    return next(filter(os.path.isfile, candidates), candidates[0])


def find_manifest(given: Path) -> Path:
    path = locate_manifest(given)
    if not path.is_file():
        raise ManifestError(f"{path}: there is no such manifest; `crosscov init` writes one")
    return path


def repository_top(folder: Path) -> Path:
    return next((up for up in (folder, *folder.parents) if (up / ".git").exists()), folder)


def load_manifest(given: Path, languages: Languages, tree: Path | None = None) -> Manifest:
    """Load a manifest. `tree` is the top of its repository, and is looked for by default."""
    path = find_manifest(given)
    document = read_document(path)
    respell(document, languages)
    entry = validate(document, entries_for(languages))
    home = path.parent.resolve()
    tree = tree or repository_top(home)
    groups = tuple(
        _GroupResolver(document, languages, entry, name, group, home, tree).resolve()
        for name, group in entry.groups.items()
    )
    return Manifest(path, groups, entry.fail_on)


@dataclass(frozen=True)
class _GroupResolver:
    document: Document
    languages: Languages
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
        importing = (language for language in self.languages if not language.api_is_file)
        suffixes = tuple(suffix for language in importing for suffix in language.suffixes)
        if any(holds_source(path, suffixes) for path in common_tests) and not entry.api:
            raise self._error(("api",), "required: it names what the common tests import")
        implementations = [self._implementation(*item) for item in entry.implementations.items()]
        self._refuse_repeats(implementations)
        augment = AugmentRules(
            tuple(entry.augment.functions),
            entry.augment.ranges,
            entry.augment.nulls,
            self._user_function("generator", entry.augment.generator),
            self._user_function("precondition", entry.augment.precondition),
            entry.augment.language_limits,
        )
        implementations += self._discovered(implementations, common_tests, augment.files)
        if not implementations:
            raise self._error((), "a group needs `implementations` or `discover`")
        names = [item.name for item in implementations]
        if entry.reference and entry.reference not in names:
            problem = f"`{entry.reference}` is not one of the implementations"
            raise self._error(("reference",), f"{problem}; {suggest(entry.reference, names)}")
        return Group(
            name=self.name,
            language=str(entry.language),
            api=entry.api,
            home=self.home,
            tree=self.tree,
            common_tests=common_tests,
            implementations=tuple(implementations),
            accepted=tuple(
                Acceptance(
                    item.target,
                    tuple(item.tests),
                    tuple(item.lacks),
                    item.suite,
                    item.reason,
                    {
                        test: tuple(Symptom(**dict(symptom)) for symptom in symptoms)
                        for test, symptoms in item.symptoms.items()
                    },
                )
                for item in entry.accepted
            ),
            gates=Gates(
                **self.manifest.gates.model_dump() | entry.gates.model_dump(exclude_none=True)
            ),
            augment=augment,
            reference=entry.reference,
            compare=tuple(entry.compare),
            timeout=entry.timeout or self.manifest.timeout,
            reruns=self.manifest.reruns if entry.reruns is None else entry.reruns,
            trials=self.manifest.trials if entry.trials is None else entry.trials,
        )

    def _implementation(self, name: str, entry: ImplementationEntry) -> Implementation:
        key = ("implementations", name)
        implied = (item.name for item in self.languages if item.is_implied_by(entry))
        language = self._language(entry.language or next(implied, self.entry.language))
        if name == COMMON:
            raise self._error(key, f"`{COMMON}` is reserved for the common suite; rename it")
        if entry.ref and not entry.git:
            raise self._error((*key, "ref"), "`ref` needs `git`, the repository to take it from")
        for other in self.languages:
            if mistake := other.find_mistake(entry, language.name):
                raise self._error((*key, mistake[0]), mistake[1])
        places = {(shared.rpartition(".")[0], own) for shared, own in entry.names.items()}
        if len(places) < len(entry.names):
            raise self._error((*key, "names"), "two of the group's names map to the same name")
        path = None
        if entry.path and not entry.git:
            path = self._existing((*key, "path"), entry.path, self.home)
            for index, tests in enumerate(entry.tests or ()):
                self._matching((*key, "tests", index), tests, folder_of(path))
        if language.needs_api and not (entry.api or self.entry.api):
            raise self._error((*key, "api"), "required, here or in the group")
        if not language.api_is_file and (api := entry.api or self.entry.api):
            try:
                dotted(api)
            except ValueError as error:
                raise self._error((*key, "api") if entry.api else ("api",), str(error)) from None
        return Implementation(
            name=name,
            language=language.name,
            api=entry.api or self.entry.api,
            path=path,
            tree=self.tree,
            git=self._git(entry),
            names=entry.names,
            adapter=self._adapter((*key, "adapter"), entry.adapter, path),
            reverse_adapter=self._adapter((*key, "reverse-adapter"), entry.reverse_adapter, path),
            tests=None if entry.tests is None else tuple(entry.tests),
            private_tests=tuple(entry.private_tests),
            requirements=None if entry.requirements is None else tuple(entry.requirements),
            group_requirements=tuple(
                item for item in self.entry.requirements if self._language_needing(item) is language
            ),
            settings=self._settings(language, entry),
            env=entry.env,
            working_directory=self._working_directory((*key, "working-directory"), entry),
        )

    def _user_function(self, role: str, written: str | None) -> UserFunction | None:
        if written is None:
            return None
        file, _, function = written.rpartition(":")
        path = self._existing(("augment", role), file, self.home)
        able = [item for item in self.languages if item.makes_inputs]
        language = next((item for item in able if path.suffix in item.suffixes), None)
        if language is None or not path.stem.isidentifier():
            example = f"inputs{able[0].suffixes[0]}"
            raise self._error(
                ("augment", role), f"`{file}` must be a {able[0].name} module, such as `{example}`"
            )
        entry = entries_for(self.languages).implementation(
            language=language.name, path=file, api=path.stem, tests=[]
        )
        return UserFunction(self._implementation(file, entry), function)

    def _working_directory(self, key: Key, entry: ImplementationEntry) -> Path | None:
        if entry.working_directory is None:
            return None
        if entry.git:
            raise self._error(key, "is relative to the manifest, so it cannot be used with `git`")
        folder = self._existing(key, entry.working_directory, self.home)
        if not folder.is_dir():
            raise self._error(key, f"`{entry.working_directory}` is not a folder")
        return folder

    def _language(self, name: str) -> LanguageKeys:
        return next(language for language in self.languages if language.name == name)

    def _language_needing(self, requirement: str) -> LanguageKeys:
        claiming = (item for item in self.languages if item.claims_requirement(requirement))
        return next(claiming, self.languages[0])

    def _settings(self, language: LanguageKeys, entry: ImplementationEntry) -> dict[str, object]:
        settings = {key: getattr(self.entry, key) for key in language.group_keys.model_fields}
        for key in language.implementation_keys.model_fields:
            if key in entry.model_fields_set or key not in settings:
                settings[key] = getattr(entry, key)
        return settings

    def _refuse_repeats(self, implementations: list[Implementation]) -> None:
        """Two entries for the same code always agree, so a copied entry would hide faults."""
        seen: dict[str, str] = {}
        for item in implementations:
            code = repr(
                replace(
                    item,
                    name="",
                    tests=None,
                    private_tests=(),
                    working_directory=None,
                    reverse_adapter=None,
                )
            )
            if seen.setdefault(code, item.name) != item.name:
                problem = f"is the same code as `{seen[code]}`; check its `path` and `api`"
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
        self, declared: list[Implementation], common_tests: tuple[Path, ...], others: list[Path]
    ) -> list[Implementation]:
        taken = {path for item in declared for path in (item.path, *item.adapters)} | set(others)
        names = {item.name for item in declared} | {COMMON}
        found = []
        for index, pattern in enumerate(self.entry.discover):
            key = ("discover", index)
            paths = discover(pattern, self.home, self._language(self.entry.language), common_tests)
            if not paths:
                raise self._error(key, f"`{pattern}` matches no folder or file of source code")
            if not self.entry.api and not self._language(self.entry.language).api_is_file:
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
                entry = entries_for(self.languages).implementation(path=relative)
                found.append(self._implementation(unique, entry))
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
