"""Stand-ins for a donor's functions and objects, each of which forwards to the target's host."""

from __future__ import annotations

import enum
import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from ..binding.missing_names import BindingLog
from ..binding.names import class_key, find_member
from ..binding.target import ABSENT
from ..protocol import ApiOutline, Declared, Json, Link, Unbound, not_portable, unbound
from .classes import Classes
from .foreign import ForeignIterator, ForeignObject
from .keywords import ends_in_options, keywords_of, place_arguments
from .link import translate, translate_class
from .members import Lacking
from .plain_objects import PlainObjects
from .results import as_declared
from .suite_half import PlaceholderPassed, SuiteHalf
from .values import ForeignList

_UNKNOWN = Declared()


class StandIns(SuiteHalf):
    def __init__(self, link: Link, outline: ApiOutline, api: str, log: BindingLog) -> None:
        super().__init__(link, log)
        self.declared = outline["declared"]
        self.api = api
        self.classes = Classes(self)
        self._plain_objects = PlainObjects(self.declared)
        self.is_public: Any = lambda name: True
        """Set by the binding, which knows what the donor offers."""
        self._kinds: dict[tuple[object, ...], str | None] = {}
        self._methods: dict[tuple[object, ...], Callable[[object], Any]] = {}
        self._class_keys = {
            class_key(name): key
            for key, item in reversed(self.declared.items())
            if "bases" in item
            for name in (item["name"].rpartition(".")[2], item["name"])
        }
        self._members_by_name: dict[str, Declared] = {}
        for item in self.declared.values():
            for name, key in item.get("members", {}).items():
                if (
                    self._members_by_name.setdefault(name, self.declared[key])["kind"]
                    != self.declared[key]["kind"]
                ):
                    self._members_by_name[name] = Declared(kind="constant")

    # What a module offers.

    def resolve(self, module: str, name: str, key: str | None) -> Any:
        """A name in a module, or `ABSENT`. `key` is None if the donor does not declare it."""
        declared = self.declared[key] if key else _UNKNOWN
        if name.startswith("_"):
            return ABSENT
        if key and "bases" in declared:
            kind = self.classes.get(key)
            is_local = declared["kind"] != "class" or "record" in declared
            return kind if is_local or self.target_has(kind) else ABSENT
        owner, member = self._in_group_terms(
            declared.get("module", module), name, is_known=bool(key)
        )
        found = self.kind_of(owner, member)
        if found in ("class", "error", "enum") and not key:
            return self.classes.undeclared(name, found)
        if declared.get("kind") == "constant" or (found == "constant" and not key):
            return self.get_constant(owner, member) if found else ABSENT
        return self.function(owner, member, declared, name) if found else ABSENT

    def set_constant(self, module: str, name: str, value: object) -> None:
        owner, member = self._in_group_terms(module, name, is_known=True)
        self.forward("set", None, owner, member, [value], shown=name)

    def _in_group_terms(self, module: str, name: str, is_known: bool) -> tuple[str, str]:
        owner = "" if f"{self.api}.".startswith(f"{module}.") else module.rpartition(".")[2]
        return translate(self.to_group, owner, name) if is_known else (owner, name)

    def kind_of(self, owner: str, name: str, is_api: bool = False) -> str | None:
        if (owner, name) not in self._kinds:
            self._kinds[owner, name] = self.ask("find", None, owner, name, is_api=is_api)["returns"]
        return self._kinds[owner, name]

    def stands_in(self, kind: type) -> bool:
        return issubclass(kind, ForeignObject) or self.classes.is_stand_in(kind)

    def target_has(self, kind: type) -> bool:
        return self.kind_of(self.class_name(kind), "", self.is_api(kind)) is not None

    def is_api(self, kind: type) -> bool:
        return (
            f"{kind.__module__}.{kind.__qualname__}" == self.api
            or kind.__name__ == self.api.rpartition(".")[2]
        )

    def get_constant(self, owner: str, name: str, is_api: bool = False) -> Any:
        shown = f"{owner}.{name}".lstrip(".")
        return self.forward("get", None, owner, name, shown=shown, is_api=is_api)

    def function(
        self,
        owner: str,
        name: str,
        declared: Declared,
        own_name: str,
        receiver: object = None,
        is_api: bool = False,
    ) -> Any:
        def stand_in(*arguments: object, **keywords: object) -> Any:
            __tracebackhide__ = True
            shown = f"{owner}.{name}" if owner[:1].isupper() and not is_api else name
            return self.forward(
                "call", receiver, owner, name, arguments, keywords, declared, shown, is_api
            )

        stand_in.__name__ = stand_in.__qualname__ = own_name
        stand_in.__module__ = declared.get("module", self.api)
        return stand_in

    # What an object offers.

    def attribute(self, receiver: Any, name: str) -> Any:
        __tracebackhide__ = True
        kind = type(receiver)
        key = kind, self.classes.target_types.get(id(receiver)), name
        if key in self._methods:
            return self._methods[key](receiver)
        declared = self.classes.member(kind, name) or self._members_by_name.get(name, _UNKNOWN)
        owner, member = self.member_in_group_terms(kind, name)
        if self.classes.is_tests_own(receiver):
            if not self.classes.member(kind, name):
                raise AttributeError(f"{kind.__name__!r} object has no attribute {name!r}")
            return self.log.use(not_portable(f"its own class inherits `{name}` from the donor's"))
        found = None if name.startswith("_") else self._member_kind(receiver, owner, member)
        if found is None:  # `FailureCauses` reads this, as it does for a target in Python.
            error = AttributeError(f"{kind.__name__!r} object has no attribute {name!r}")
            error.obj = receiver
            raise error
        if (
            declared.get("kind") in ("method", "static")
            or (declared.get("kind") != "attribute" and found == "method")
            or (found == "unknown" and not declared)
        ):
            bind = partial(self.function, owner, member, declared, name, is_api=self.is_api(kind))
            if key[1] is not None:
                self._methods[key] = bind
            return bind(receiver)
        return self.forward(
            "get", receiver, owner, member, declared=declared, shown=f"{owner}.{member}"
        )

    def _member_kind(self, receiver: object, owner: str, name: str) -> str | None:
        key = type(receiver), self.classes.target_types.get(id(receiver)), name
        if not self._kinds.get(key):
            try:
                self._kinds[key] = self.ask("member", receiver, owner, name)["returns"]
            except Lacking:
                return "unknown"  # Using it will say why not.
        return self._kinds[key]

    def assign(self, receiver: object, name: str, value: object) -> None:
        declared = self.classes.member(type(receiver), name) or self._members_by_name.get(name)
        if self.classes.is_tests_own(receiver) or name.startswith("__"):
            object.__setattr__(receiver, name, value)
        elif name.startswith("_") or (declared and declared["kind"] in ("method", "static")):
            self.log.patched.append(name)
            vars(receiver)[name] = value
        else:
            owner, member = self.member_in_group_terms(type(receiver), name)
            self.forward("set", receiver, owner, member, [value], shown=f"{owner}.{member}")

    def member_in_group_terms(self, kind: type, name: str) -> tuple[str, str]:
        if not self.to_group:
            return self.class_name(kind), name
        renamed = (translate(self.to_group, item.__qualname__, name)[1] for item in kind.__mro__)
        return self.class_name(kind), next((item for item in renamed if item != name), name)

    def operate(self, receiver: object, operation: str, *arguments: object) -> Any:
        """For an operator that the donor's class defines."""
        __tracebackhide__ = True
        owner = self.class_name(type(receiver))
        return self.forward(
            "call", receiver, owner, operation, arguments, shown=f"{owner}.{operation[1:]}"
        )

    # The call itself.

    def forward(
        self,
        do: str,
        receiver: object,
        owner: str,
        name: str,
        arguments: Sequence[object] = (),
        keywords: Json | None = None,
        declared: Declared = _UNKNOWN,
        shown: str = "",
        is_api: bool = False,
    ) -> Any:
        __tracebackhide__ = True
        try:
            values, defaults = place_arguments(
                declared, arguments, keywords or {}, self.values.decode
            )
            names = keywords_of(declared, arguments, keywords or {})
            has_options = ends_in_options(declared, keywords or {})
            reply = self.ask(
                do, receiver, owner, name, values, defaults, is_api, names, has_options
            )
        except Lacking as lacking:
            missing = self._unbound(lacking, receiver, name, shown, declared)
        else:
            if do == "new":
                return reply["returns"]
            hint = declared.get("result", "")
            if hint == "self" and reply.get("is_void"):
                return receiver
            return self._as_declared(self.result_of(reply), hint, is_iteration=name == "$iterate")
        return self.log.use(missing)

    def _unbound(
        self, lacking: Lacking, receiver: object, name: str, shown: str, declared: Declared
    ) -> Unbound:
        need, detail = lacking.need, lacking.detail
        if need in ("same-language", "objects"):
            return unbound(need, shown, detail=detail)  # type: ignore[arg-type]
        if isinstance(lacking, PlaceholderPassed):
            return lacking.missing
        is_public = self.is_public(
            translate_class(self.to_own, detail if need == "name" and detail else shown)
        )
        if need == "signature":
            return unbound("signature", shown, is_public, detail) | {
                "donors_signature": declared.get("written", "")
            }
        if need == "member" and receiver is not None:
            return unbound("member", shown, is_public, shown.rpartition(".")[0])
        return unbound("name", detail or shown, is_public)

    def _as_declared(self, result: Any, hint: str, is_iteration: bool) -> Any:
        """Where languages have other types for one thing, the test gets the donor's."""
        if isinstance(result, ForeignIterator):
            if hint.startswith("iterator") or is_iteration:
                return result
            result = ForeignList(result)
        if hint == "text" and isinstance(result, re.Pattern):
            return result.pattern
        return as_declared(result, hint, self.classes)

    # What `Peer` asks of its half.

    def crosses_by_handle(self, kind: type) -> bool:
        return not (
            self.classes.is_local_record(kind)
            or kind.__module__.partition(".")[0] in ("builtins", "collections")
            or issubclass(kind, (list, tuple, dict, set))
        )

    def map_for(self, value: dict[Any, Any]) -> dict[Any, Any]:
        return self._plain_objects.of(value)

    def class_named(self, name: str) -> type | None:
        own = translate_class(self.to_own, name)
        key = self._class_keys.get(class_key(own)) or self._class_keys.get(
            class_key(own.rpartition(".")[2])
        )
        return self.classes.get(key) if key else self.classes.undeclared_by_key.get(class_key(name))

    def _stand_in_for(self, handle: Json) -> object:
        classes = filter(None, map(self.class_named, handle["types"]))
        kind = next((item for item in classes if not issubclass(item, enum.Enum)), None)
        if handle["kind"] == "class" and kind:
            return kind
        made = self.classes.allocate(kind) if kind else super()._stand_in_for(handle)
        self.classes.target_types[id(made)] = tuple(handle["types"])
        return made

    def _perform(self, request: Json, arguments: list[object]) -> Json:
        if request["do"] == "member":
            kind = type(self.values.decode(request["on"]))
            own = [
                name
                for item in kind.__mro__
                if not self.classes.is_stand_in(item)
                for name in vars(item)
            ]
            if issubclass(kind, ForeignObject) and not find_member(request["name"], own):
                return {"returns": None}  # What it inherits is left to the target's own class.
        return super()._perform(request, arguments)

    def _other_half_has(self, kind: type) -> bool:
        return self.classes.is_stand_in(kind) and self.kind_of(self.class_name(kind), "") == "error"
