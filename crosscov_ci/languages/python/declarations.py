"""What crosscov reads from the outline that the worker makes of an API."""

from collections.abc import Iterator

from crosscov_ci.languages.python.worker.protocol import ApiOutline, Declared, TargetInfo
from crosscov_ci.model.declarations import Declaration, DeclarationKind

_KINDS = {
    **dict.fromkeys(("function", "static", "method"), DeclarationKind.FUNCTION),
    **dict.fromkeys(("attribute", "constant"), DeclarationKind.VALUE),
    **dict.fromkeys(("class", "enum"), DeclarationKind.CLASS),
    "error": DeclarationKind.ERROR,
}


def stand_ins_like(author: TargetInfo, name: str) -> TargetInfo:
    """A target with the author's API, and none of its files."""
    return author | {
        "name": name,
        "root": None,
        "adapter": None,
        "metadata": None,
        "top_level_names": [],
        "files": [],
    }


def declarations_in(outline: ApiOutline, target: TargetInfo) -> Iterator[Declaration]:
    api, declared = target["module"], outline["declared"]
    paths = {key: name for name, key in outline["modules"].get(api, {}).items()}
    for module, keys in outline["modules"].items():
        for name, key in keys.items() if module.startswith(f"{api}.") else ():
            paths.setdefault(key, f"{module.removeprefix(f'{api}.')}.{name}")
    for key, path in paths.items():
        name, item = path.rpartition(".")[2], declared[key]
        if not name.startswith("_"):
            yield _declaration(name, item, path=path)
            yield from (
                Declaration(value, DeclarationKind.VALUE, name) for value in item.get("values", ())
            )
            for member, inner in item.get("members", {}).items():
                if not member.startswith("_"):
                    yield _declaration(member, declared[inner], owner=name)


def _declaration(name: str, item: Declared, owner: str = "", path: str = "") -> Declaration:
    parameters = tuple(parameter["name"] for parameter in item.get("parameters", ()))
    return Declaration(name, _KINDS[item["kind"]], owner, path, parameters, item.get("written", ""))
