"""Whether two candidates have enough of the same public names to be siblings."""

import os
import re
from functools import cache
from pathlib import Path

from crosscov_ci.languages.inventory import Candidate, Scope
from crosscov_ci.model.names import canonical_name, class_key
from crosscov_ci.onboarding.versions import SIBLING_FOLDERS, base_name

LEAST_OVERLAP = 0.6
_TOO_COMMON = {
    *("main", "run", "cli", "args", "getargs", "parseargs", "usage", "setup", "version"),
    *("tostring", "equals", "hashcode"),
}


@cache
def api_keys(candidate: Candidate) -> frozenset[str]:
    """`Bitmap32` in the package `ewah32` counts as `Bitmap`."""
    number = re.search(r"\d*$", candidate.api)
    suffix = rf"(?<=\D){number[0]}(?=\.|$)" if number and number[0] else "^$"
    offers = list(candidate.offers)
    if _only_holds_its_class(candidate):
        offers = [name.partition(".")[2] for name in offers if "." in name]
    names = (canonical_name(re.sub(suffix, "", name)) for name in offers)
    return frozenset(name for name in names if name.rpartition(".")[2] not in _TOO_COMMON)


def _only_holds_its_class(item: Candidate) -> bool:
    """As `ListCache.js` may. Such a module is compared as a class is, by its methods."""
    return len(item.offers) > 1 and {name.partition(".")[0] for name in item.offers} == {item.api}


@cache
def _class_keys(candidate: Candidate) -> frozenset[str]:
    names = (name.rpartition(".")[2] for name in candidate.offers)
    return frozenset(class_key(name) for name in names if name[:1].isupper())


def overlap(first: Candidate, second: Candidate) -> float:
    """How much of the smaller API the other has too."""
    ours, theirs = api_keys(first), api_keys(second)
    return len(ours & theirs) / min(len(ours), len(theirs))


def has_one_name(*candidates: Candidate) -> bool:
    """As `heapsort.js` and `mergesort.js` do, each of which calls its function after itself."""
    return all(len(api_keys(item)) == 1 for item in candidates)


def is_library(item: Candidate) -> bool:
    """Whether it is imported as a whole, and offers enough that a match is no accident."""
    is_class = item.scope is Scope.CLASS or _only_holds_its_class(item)
    return not is_class and item.is_top_level and len(api_keys(item)) > 1


def is_comparable(first: Candidate, second: Candidate) -> bool:
    is_same_kind = (first.scope is Scope.CLASS) == (second.scope is Scope.CLASS)
    return first.language == second.language and is_same_kind


def apis_match(first: Candidate, second: Candidate, is_mixed: bool) -> bool:
    if first.language == second.language if is_mixed else not is_comparable(first, second):
        return False
    # Parts of one project, such as `mysql.Client` and `sqlite.Client`, share only an interface.
    if first.homes[0] == second.homes[0] and base_name(first.api) != base_name(second.api):
        folder = Path(os.path.commonpath([first.code, second.code]))
        if folder.name not in SIBLING_FOLDERS and not (is_library(first) and is_library(second)):
            return False
    if is_mixed and first.scope is second.scope is Scope.PACKAGE:
        # Ports keep their classes' names, though each language puts them in other modules.
        ours, theirs = _class_keys(first), _class_keys(second)
        if len(ours & theirs) > max(2, min(len(ours), len(theirs)) / 2):
            return True
    ours, theirs = api_keys(first), api_keys(second)
    if not all(any("." in name for name in names) for names in (ours, theirs)):
        # A package shows the classes that it takes from its modules, but not their methods.
        ours, theirs = (
            frozenset(n for n in names if "." not in n) or names for names in (ours, theirs)
        )
    return len(ours & theirs) >= LEAST_OVERLAP * min(len(ours), len(theirs))
