"""Find folders that hold one program in different languages, and choose the API in each."""

import os
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

from crosscov_ci.languages.inventory import Candidate, NearMiss, Scope
from crosscov_ci.languages.registry import all_languages
from crosscov_ci.model.names import class_key, words_of
from crosscov_ci.onboarding.names import without_accessor

_LEAST_OVERLAP = 0.3
_MOST_PROGRAMS = 8
"""A folder with more top-level modules than this is a collection, and not one port."""
_TOO_FEW_NAMES = "too few of its names are like those of the other languages"
_MAIN_FOLDERS = ("src", "lib", ".")
_COMMONPLACE = {"main", "run", "tostring", "equals", "hashcode", "get", "set", "value", "name"}
_Folders = dict[Path, list[Candidate]]


def find_ports(
    candidates: Sequence[Candidate], passed_over: list[NearMiss]
) -> Iterator[list[Candidate]]:
    """Each list has one candidate from each of some folders that hold different languages."""
    taken: set[Path] = set()
    layouts = (_named_for_languages, _built_in_one_folder, _with_one_name)
    for folders_here in (item for layout in layouts for item in layout(candidates)):
        if any(item.code in taken for items in folders_here.values() for item in items):
            continue
        variants: list[NearMiss] = []
        chosen = _without_older_versions(folders_here, variants)
        if len({items[0].language for items in chosen.values()}) < 2 or any(
            map(_is_collection, chosen.values())
        ):
            continue
        best = most_alike(chosen)
        ports = [item for item in best if _is_port(item, best)]
        passed_over += (
            NearMiss(f"`{os.path.relpath(folder)}`: {_TOO_FEW_NAMES}", (folder,))
            for folder, item in zip(chosen, best, strict=True)
            if item not in ports
        )
        if len(ports) > 1:
            passed_over += variants
            taken.update(item.code for item in ports)
            port_folders = dict(zip(best, chosen, strict=True))
            yield [_main_version(item, port_folders[item], passed_over) for item in ports]


def _named_for_languages(candidates: Sequence[Candidate]) -> Iterator[_Folders]:
    """Such as `python` and `java`, side by side."""
    beside: defaultdict[Path, _Folders] = defaultdict(dict)
    for item in candidates:
        folders = (
            up
            for up in (item.code, *item.code.parents[:9])
            if language_of(up.name) == item.language
        )
        # The outermost, since `src/main/java` names a language too.
        is_code = item.offers or item.project
        if is_code and (folder := [up for up in folders if up.is_dir()][-1:]):
            beside[folder[0].parent].setdefault(folder[0], []).append(item)
    for parent, folders_here in beside.items():
        # The original may be a package at the top, with its ports in folders beside it.
        ported = {items[0].language for items in folders_here.values()}
        for item in filter(_is_outer_package, candidates):
            if item.homes[0] == parent and item.language not in ported:
                folders_here[item.code] = _within(item, candidates)
        yield folders_here


def _built_in_one_folder(candidates: Sequence[Candidate]) -> Iterator[_Folders]:
    """The largest package of each language, where `pom.xml` lies beside `package.json`."""
    return _largest_packages(candidates, lambda item: item.homes[0])


def _with_one_name(candidates: Sequence[Candidate]) -> Iterator[_Folders]:
    """A package of one name in each language, wherever they are: `cli/codec`, `packages/codec`."""
    for folders in _largest_packages(candidates, _name):
        # A server and its client often have one name too, so here the name is not enough.
        best = most_alike(folders)
        if any(_share_names(item, other) for item in best for other in best if other is not item):
            yield folders


def _largest_packages(
    candidates: Sequence[Candidate], key: Callable[[Candidate], object]
) -> Iterator[_Folders]:
    """For each key, the largest package that each language has."""
    by_key: defaultdict[object, dict[str, Candidate]] = defaultdict(dict)
    for item in sorted(filter(_is_outer_package, candidates), key=lambda item: len(item.offers)):
        by_key[key(item)][item.language] = item
    for packages in by_key.values():
        yield {item.code: _within(item, candidates) for item in packages.values()}


def _is_outer_package(item: Candidate) -> bool:
    return item.scope is Scope.PACKAGE and item.is_top_level and bool(item.homes)


def _within(package: Candidate, candidates: Sequence[Candidate]) -> list[Candidate]:
    return [
        item
        for item in candidates
        if item.language == package.language and item.code.is_relative_to(package.code)
    ]


def language_of(folder: str) -> str | None:
    """`python`, `python3`, `parser-js` and `TypeScript` each name one."""
    words = {*words_of(folder), *re.split(r"[\W_\d]+", folder.lower())}
    named = [
        item.name
        for item in all_languages()
        if item.suffixes and words & {item.name, *item.other_names}
    ]
    return max(named, key=len, default=None)


def _without_older_versions(folders: _Folders, passed_over: list[NearMiss]) -> _Folders:
    """Of `python2` and `python3` the later, and of `java` and `java-gradle` the plainer."""
    kept: dict[str, Path] = {}
    plainest = sorted(
        folders,
        key=lambda path: (
            len(re.sub(r"\d", "", path.name)),
            not path.name[-1].isalpha(),
            [-int(n) for n in re.findall(r"\d+", path.name)],
        ),
    )
    for folder in plainest:
        name = re.sub(r"\d", "", folder.name).lower()
        other = next(
            (
                path
                for key, path in kept.items()
                if re.fullmatch(rf"{re.escape(key)}([-_].*)?", name)
            ),
            None,
        )
        if other:
            why = f"`{folder.name}`: it looks like a variant of `{other.name}`"
            passed_over.append(NearMiss(why, (folder,), is_variant=True))
        else:
            kept[name] = folder
    return {folder: folders[folder] for folder in sorted(kept.values())}


def _main_version(item: Candidate, folder: Path, passed_over: list[NearMiss]) -> Candidate:
    """`js/src/codec.js` for `js/closure/codec.js`, even if only the latter shows its names."""
    mains = [folder / name / item.code.name for name in _MAIN_FOLDERS]
    main = next(filter(Path.is_file, mains), None)
    if main is None or item.code in mains or item.scope is not Scope.MODULE:
        return item
    variant, kept = (path.relative_to(folder.parent) for path in (item.code, main))
    passed_over.append(NearMiss(f"`{variant}`: it looks like a variant of `{kept}`"))
    return replace(item, code=main, homes=(folder,))


def _is_collection(items: Sequence[Candidate]) -> bool:
    programs = {item.code for item in items if item.scope is Scope.MODULE and item.is_top_level}
    return len(programs) > _MOST_PROGRAMS and not any(item.scope is Scope.PACKAGE for item in items)


def most_alike(folders: _Folders) -> list[Candidate]:
    """From each, the one with the most names that the other folders have too."""
    best = []
    for folder, items in folders.items():
        others = [
            frozenset().union(*map(_names, rest))
            for other, rest in folders.items()
            if other != folder
        ]
        shared = {item: sum(len(_names(item) & names) for names in others) for item in items}
        called = {
            _name(item) for other, rest in folders.items() if other != folder for item in rest
        }
        shared = {item: count * (1 + (_name(item) in called)) for item, count in shared.items()}
        # A package offers what its modules do, and tests import it by that name.
        for item in (item for item in items if item.scope is Scope.PACKAGE):
            shared[item] = max(
                count for other, count in shared.items() if other.code.is_relative_to(item.code)
            )
        best.append(
            max(
                items,
                key=lambda item: (
                    shared[item],
                    _is_whole(item, items),
                    -item.scope,
                    -len(item.code.parts),
                ),
            )
        )
    return best


def _is_whole(item: Candidate, items: Sequence[Candidate]) -> bool:
    """A package of one class is better known by that class."""
    inner = [other for other in items if other is not item and other.code.is_relative_to(item.code)]
    return item.scope is not Scope.PACKAGE or len(inner) != 1 or inner[0].scope is not Scope.CLASS


def _is_port(item: Candidate, items: Sequence[Candidate]) -> bool:
    """Whether it shares enough names with one of the others, or is a package of the same name."""

    def is_alike(other: Candidate) -> bool:
        is_namesake = item.scope is other.scope is Scope.PACKAGE and _name(item) == _name(other)
        return is_namesake or _share_names(item, other)

    return any(is_alike(other) for other in items if other is not item)


def _share_names(first: Candidate, second: Candidate) -> bool:
    ours, theirs = _names(first), _names(second)
    return len(ours & theirs) >= _LEAST_OVERLAP * (min(len(ours), len(theirs)) or 1)


def _name(item: Candidate) -> str:
    return class_key(item.api.rpartition(".")[2].replace("-", ""))


@cache
def _names(item: Candidate) -> frozenset[str]:
    """Each language puts them in other classes and modules, so only their last parts count."""
    names = [
        name.rpartition(".")[2]
        for name in (*item.offers, *[item.api] * (item.scope is Scope.CLASS))
    ]
    return frozenset(class_key(without_accessor(name)) for name in names) - _COMMONPLACE
