"""For a name that blocks tests, the `names` entries that are worth trying, the likeliest first."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from difflib import SequenceMatcher
from typing import NamedTuple

from crosscov_ci.model.declarations import Declaration, DeclarationKind, SignaturePair
from crosscov_ci.model.manifest import Group
from crosscov_ci.model.names import canonical_name, class_key, to_group_name, words_of
from crosscov_ci.onboarding.names import without_accessor

_MOST_CANDIDATES = 4
_PARAMETER = re.compile(r"(.*)\((\w+)=\)")


class NameEntry(NamedTuple):
    implementation: str
    shared: str
    own: str

    def clashes_with(self, other: "NameEntry") -> bool:
        is_same_place = self.shared.rpartition(".")[0] == other.shared.rpartition(".")[0]
        return (
            self != other
            and self.implementation == other.implementation
            and (self.shared == other.shared or (is_same_place and self.own == other.own))
        )


class _Declared(NamedTuple):
    implementation: str
    item: Declaration
    shared: str
    """Its name in the group's terms, with its class unless that is the API."""
    is_member: bool


class Candidates:
    def __init__(self, group: Group, declarations: Mapping[str, Sequence[Declaration]]) -> None:
        self._group = group
        self._is_mixed = len({item.language for item in group.implementations}) > 1
        self._declared = {
            name: [self._describe(name, item) for item in items]
            for name, items in declarations.items()
        }
        self._spellings: dict[tuple[str, DeclarationKind], str] = {}
        self._keys = {
            name: {(self._key(item), item.item.is_constructor) for item in items}
            for name, items in self._declared.items()
        }

    def entries_for(self, blocked: str, suite: str, target: str) -> list[NameEntry]:
        if parameter := _PARAMETER.fullmatch(blocked):
            return list(self._for_parameter(parameter[1], parameter[2], suite, target))
        wanted = self._find(blocked, suite, target)
        known = self._keys.get(wanted.implementation, set())
        spare = [
            item
            for item in self._declared[target]
            if (self._key(item), item.item.is_constructor) not in known
            and self._may_stand_for(item, wanted)
        ]
        spare.sort(key=lambda item: -self._similarity(wanted, item))
        entries = (self._entry(*self._oriented(wanted, item, suite)) for item in spare)
        return list(dict.fromkeys(entries))[:_MOST_CANDIDATES]

    def is_class(self, blocked: str, suite: str, target: str) -> bool:
        is_parameter = _PARAMETER.fullmatch(blocked)
        return not is_parameter and self._find(blocked, suite, target).item.is_constructor

    def signatures(self, blocked: str, suite: str, target: str) -> tuple[str, SignaturePair] | None:
        """The sibling that should get an adapter, and the two signatures."""
        wanted = self._find(blocked, suite, target, DeclarationKind.FUNCTION)
        own = self._counterpart(wanted, target)
        if own is None or not wanted.item.written:
            return None
        model, other = self._oriented(wanted, own, suite)
        return other.implementation, SignaturePair(model.item, other.item)

    def _for_parameter(
        self, function: str, name: str, suite: str, target: str
    ) -> Iterator[NameEntry]:
        wanted = self._find(function, suite, target)
        own = self._counterpart(wanted, target)
        theirs = wanted.item.parameters
        place = theirs.index(name) if name in theirs else None
        spare = [
            (index, item)
            for index, item in enumerate(own.item.parameters if own else ())
            if item not in theirs
        ]
        spare.sort(key=lambda pair: -(pair[0] == place) - _spelling(name, pair[1]))
        for _, item in spare[:_MOST_CANDIDATES]:
            if own and self._oriented(wanted, own, suite)[0] is own:
                yield NameEntry(wanted.implementation, f"{own.shared}.{item}", name)
            else:
                yield NameEntry(target, f"{wanted.shared}.{name}", item)

    def _describe(self, implementation: str, item: Declaration) -> _Declared:
        entry = self._group.implementation(implementation)
        is_in_api = item.owner == self._api_class(implementation)
        is_member = bool(item.owner) and item.name != item.owner and not is_in_api
        own = f"{item.owner}.{item.name}" if is_member else item.path or item.name
        shared = to_group_name(own, entry.names)
        if shared == own and not is_member and (self._is_mixed or item.owner):
            shared = to_group_name(item.name, entry.names)
        return _Declared(implementation, item, shared, is_member)

    def _api_class(self, implementation: str) -> str:
        """The name of the class that its `api` is, if that is a class."""
        return str(self._group.implementation(implementation).api).rpartition(".")[2]

    def _key(self, declared: _Declared) -> str:
        """Equal for names that bind to each other as they are."""
        *outer, name = declared.shared.split(".")
        if self._is_mixed:
            outer, name = list(map(class_key, outer)), class_key(without_accessor(name))
        return ".".join([*outer[-1:], name] if declared.is_member else [name])

    def _find(
        self, blocked: str, suite: str, target: str, kind: DeclarationKind | None = None
    ) -> _Declared:
        """What the suite means. The common suite means what any other sibling declares."""
        dotted = blocked.removeprefix("new ").partition("(")[0].removesuffix(".__init__")
        *outer, name = dotted.split(".")
        authors = (
            [suite]
            if suite in self._declared
            else [item for item in self._declared if item != target]
        )
        alike = [
            item
            for author in authors
            for item in self._declared[author]
            if canonical_name(name)
            in map(canonical_name, (item.item.name, item.shared.rpartition(".")[2]))
            and (item.item.kind is kind or kind is None or item.item.written)
            and not (item.item.is_constructor and outer and name[:1].islower())
        ]

        def unlikeness(item: _Declared) -> tuple[bool, ...]:
            is_elsewhere = item.is_member and class_key(
                item.shared.rpartition(".")[0]
            ) != class_key("".join(outer[-1:]))
            return (
                is_elsewhere,
                not item.is_member and bool(outer) and outer[-1][0].isupper(),
                item.item.name != name,
            )

        guess = DeclarationKind.CLASS if name[:1].isupper() else DeclarationKind.FUNCTION
        unknown = _Declared(suite, Declaration(name, guess), dotted, bool(outer))
        return min(alike, key=unlikeness, default=unknown)

    def _counterpart(self, wanted: _Declared, target: str) -> _Declared | None:
        """The target's function of that name, even if only one of them has it in a class."""
        name = self._key(wanted).rpartition(".")[2]
        alike = [
            item
            for item in self._declared[target]
            if item.item.written
            and item.item.is_constructor == wanted.item.is_constructor
            and self._key(item).rpartition(".")[2] == name
        ]
        return min(alike, key=lambda item: self._key(item) != self._key(wanted), default=None)

    def _may_stand_for(self, own: _Declared, wanted: _Declared) -> bool:
        kinds = {own.item.kind, wanted.item.kind}
        is_accessor = kinds == {DeclarationKind.FUNCTION, DeclarationKind.VALUE} and not (
            own.item.parameters or wanted.item.parameters
        )
        is_unknown_error = wanted.implementation not in self._declared and kinds == {
            DeclarationKind.CLASS,
            DeclarationKind.ERROR,
        }
        if own.item.name == own.item.owner or not (
            len(kinds) == 1 or is_accessor or is_unknown_error
        ):
            return False
        if own.is_member and wanted.is_member:
            return self._key(own).partition(".")[0] == self._key(wanted).partition(".")[0]
        # Another language's functions are often static methods here.
        return own.is_member == wanted.is_member or self._is_mixed

    def _similarity(self, wanted: _Declared, own: _Declared) -> float:
        first, second = wanted.item, own.item
        score = 2 * _spelling(first.name, second.name) + (own.is_member == wanted.is_member)
        score += len(first.parameters) == len(second.parameters)
        score += _overlap(first.parameters, second.parameters)
        score += second.kind is DeclarationKind.CLASS and second.name == self._api_class(
            own.implementation
        )
        return score + 2 * _overlap(self._members(wanted), self._members(own))

    def _members(self, owner: _Declared) -> list[str]:
        declared = self._declared.get(owner.implementation, ())
        return [
            item.item.name
            for item in declared
            if item.item.owner == owner.item.name and not item.item.is_constructor
        ]

    def _oriented(
        self, wanted: _Declared, own: _Declared, suite: str
    ) -> tuple[_Declared, _Declared]:
        """The one whose form is the group's, and the one that has to be mapped to it."""
        order = [item.name for item in self._group.implementations]

        def authority(declared: _Declared) -> tuple[int, bool, int]:
            entry = self._group.implementation(declared.implementation)
            followers = sum(
                any(
                    self._key(item) == self._key(declared)
                    and item.item.parameters == declared.item.parameters
                    for item in items
                )
                for items in self._declared.values()
            )
            return followers, entry.api == self._group.api, -order.index(entry.name)

        is_donors = suite not in self._declared or authority(wanted) > authority(own)
        return (wanted, own) if is_donors else (own, wanted)

    def _entry(self, model: _Declared, other: _Declared) -> NameEntry:
        item = other.item
        own = (
            f"{item.owner}.{item.name}"
            if other.is_member and not model.is_member
            else item.path or item.name
        )
        # Between languages, one entry serves `anyAscii` and `any_ascii` alike.
        key = (canonical_name(model.shared) if self._is_mixed else model.shared, model.item.kind)
        return NameEntry(other.implementation, self._spellings.setdefault(key, model.shared), own)


def _spelling(first: str, second: str) -> float:
    by_words = SequenceMatcher(None, words_of(first), words_of(second)).ratio()
    return (by_words + SequenceMatcher(None, class_key(first), class_key(second)).ratio()) / 2


def _overlap(first: Iterable[str], second: Iterable[str]) -> float:
    ours, theirs = (
        {canonical_name(without_accessor(name)) for name in names} for names in (first, second)
    )
    return len(ours & theirs) / (len(ours | theirs) or 1)
