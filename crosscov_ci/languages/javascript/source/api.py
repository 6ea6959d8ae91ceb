"""What an implementation offers, from what its source declares and what loading it showed."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from crosscov_ci.languages.javascript.protocol import Api, Declared, Export
from crosscov_ci.model.declarations import Declaration, DeclarationKind
from crosscov_ci.model.signatures import Shape, Signature

_KINDS = {
    "function": DeclarationKind.FUNCTION,
    "class": DeclarationKind.CLASS,
    "error": DeclarationKind.ERROR,
    "constant": DeclarationKind.VALUE,
}


class _Exported(NamedTuple):
    name: str
    written: str
    """How to get it from the module."""
    export: Export
    declared: Declared


def offered_names(api: Api) -> Iterator[str]:
    for item in _public(api):
        yield item.name
        yield from (f"{item.name}.{name}" for name in _members(item, api))


def declarations_of(api: Api) -> Iterator[Declaration]:
    items = (item for file, module in api["exports"].items() for item in _within(module, file, api))
    for item in {item.name: item for item in items}.values():
        yield _declaration(item.name, _KINDS[item.export["kind"]], item.declared)
        for name in item.declared.get("values", ()):
            yield Declaration(name, DeclarationKind.VALUE, item.name)
        for name, member in _members(item, api).items():
            kind = DeclarationKind.FUNCTION if member["kind"] == "method" else DeclarationKind.VALUE
            yield _declaration(name, kind, member, item.name)


def signatures_of(api: Api) -> Iterator[Signature]:
    adapted = list(_within(api["adapter"], "adapter", api)) if api["adapter"] else []
    for item in adapted or _public(api):
        if item.export["kind"] == "function":
            yield from _signatures(item.name, item.written, item.declared)
        elif item.export["kind"] == "class":
            yield from _of_class(item, _members(item, api))


def _of_class(item: _Exported, members: dict[str, Declared]) -> Iterator[Signature]:
    has_methods = any(m["kind"] == "method" and not m.get("is_static") for m in members.values())
    if has_methods:
        yield from _signatures(item.name, item.written, item.declared, is_new=True)
    for name, member in members.items():
        if member.get("is_static"):
            if member["kind"] == "method":
                yield from _signatures(f"{item.name}.{name}", f"{item.written}.{name}", member)
        elif member["kind"] == "method":
            yield from _signatures(name, name, member, owner=item.name)
        elif has_methods:
            yield Signature(name, (), owner=item.name, written=name, is_field=True)


def _signatures(
    name: str, written: str, declared: Declared, is_new: bool = False, owner: str | None = None
) -> Iterator[Signature]:
    """With only the parameters that it requires; and with those too whose type is known."""
    parameters = [item for item in declared.get("parameters", ()) if not item["is_rest"]]
    shapes = tuple(Shape.read(item["shape"]) for item in parameters)
    required = sum(not item["is_optional"] for item in parameters)
    unclear = (
        at for at, shape in enumerate(shapes) if at >= required and shape.kind in ("any", "nothing")
    )
    if "parameters" in declared and all(shape.kind != "nothing" for shape in shapes[:required]):
        for count in dict.fromkeys([required, next(unclear, len(shapes))]):
            yield Signature(name, shapes[:count], is_new, owner, written=written)


def _public(api: Api) -> list[_Exported]:
    entries = (file for file in (api["entry"], *api["other_entries"]) if file in api["exports"])
    items = (item for file in entries for item in _within(api["exports"][file], file, api))
    return list({item.name: item for item in reversed(list(items))}.values())[::-1]


def _within(export: Export, file: str, api: Api, path: tuple[str, ...] = ()) -> Iterator[_Exported]:
    """A default export goes by its own name, or else by its file's."""
    key = path[-1] if path else "default"
    if key.startswith("_"):
        return
    if export["kind"] != "namespace":
        own = (
            export["name"] if export["name"] not in ("", "default", "exports") else Path(file).stem
        )
        name = own if key == "default" else key
        declared = api["declared"].get(own) or api["declared"].get(name) or Declared()
        yield _Exported(name, "".join(f".{part}" for part in path), export, declared)
    if export["kind"] in ("namespace", "function"):
        for name, member in export["members"].items():
            yield from _within(member, file, api, (*path, name))


def _members(item: _Exported, api: Api) -> dict[str, Declared]:
    """The public ones, inherited ones too."""
    found = {name: Declared(kind="method") for name in item.export["methods"]}
    chain = [item.declared]
    while (parent := api["declared"].get(chain[-1].get("parent", ""))) and parent not in chain:
        chain.append(parent)
    for declared in reversed(chain):
        found |= declared.get("members", {})
    return {
        name: member
        for name, member in found.items()
        if not (member.get("is_private") or name.startswith("_") or name in ("toJSON", "valueOf"))
    }


def _declaration(
    name: str, kind: DeclarationKind, declared: Declared, owner: str = ""
) -> Declaration:
    parameters = tuple(item["name"] for item in declared.get("parameters", ()))
    return Declaration(name, kind, owner, "", parameters, declared.get("written", ""))
