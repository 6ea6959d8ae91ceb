"""A file that takes the place of a donor's, and finds each of its names in the target."""

import json
from collections.abc import Collection, Iterable, Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from crosscov_ci.languages.javascript.keys import TYPESCRIPT_SUFFIXES
from crosscov_ci.languages.javascript.project.code import Module, relative_specifier
from crosscov_ci.languages.javascript.source.modules import Exports

NO_TYPE_CHECK = b"// @ts-nocheck\n"


class Stub(NamedTuple):
    place: Path
    """In the scratch copy, as are the paths of the target's modules."""
    is_es_module: bool
    call: str
    """The method of the worker's `Binding` that gives its exports."""
    names: list[str]
    written: Exports = Exports(False)
    counterpart: str | None = None
    is_entry: bool = False
    """Whether its names must come from its counterpart, and from no other file."""
    live: Collection[str] = ()
    """The names that come straight from its counterpart, which may change their values."""


def stub_text(stub: Stub, modules: Mapping[str, Module], worker: Path, tests: str = "") -> bytes:
    """It imports the target's modules itself, so that the project's runner loads them."""
    runtime = json.dumps(str(worker / "binding/stub.cjs"))
    paths = {
        name: json.dumps(relative_specifier(item.path, stub.place))
        for name, item in modules.items()
    }
    lines = (
        _es_module(stub, modules, paths, runtime)
        if stub.is_es_module
        else _common_js(stub, modules, paths, runtime)
    )
    is_typescript = stub.place.suffix in TYPESCRIPT_SUFFIXES
    return NO_TYPE_CHECK * is_typescript + "\n".join([*lines, tests]).encode()


def _bound(stub: Stub, loaders: Iterable[tuple[str, str]]) -> str:
    listed = ", ".join(f"{json.dumps(name)}: () => {value}" for name, value in loaders)
    counterpart = json.dumps(stub.counterpart) if stub.counterpart else "undefined"
    return f"crosscov.binding({{{listed}}}, {counterpart}, {json.dumps(stub.is_entry)}).{stub.call}"


def _common_js(
    stub: Stub, modules: Mapping[str, Module], paths: Mapping[str, str], runtime: str
) -> Iterator[str]:
    loaders = (
        (
            name,
            f"crosscov.exportsIn(require({path}), true)"
            if modules[name].is_es_module
            else f"require({path})",
        )
        for name, path in paths.items()
    )
    exports = "export" if stub.place.suffix in TYPESCRIPT_SUFFIXES else "module.exports"
    yield f"const crosscov = require({runtime});\n{exports} = {_bound(stub, loaders)};"
    # This never runs. It tells Node which names an `import` may ask for.
    listed = ", ".join(f"{json.dumps(name)}: _" for name in stub.names if name != "default")
    yield f"0 && (module.exports = {{{listed}}});"


def _es_module(
    stub: Stub, modules: Mapping[str, Module], paths: Mapping[str, str], runtime: str
) -> Iterator[str]:
    yield f"import * as crosscov from {runtime};"
    yield from (f"import * as m{at} from {path};" for at, path in enumerate(paths.values()))
    loaders = (
        (name, f"crosscov.exportsIn(m{at}, {json.dumps(item.is_es_module)})")
        for at, (name, item) in enumerate(modules.items())
    )
    yield f"const bound = {_bound(stub, loaders)};"
    for at, name in enumerate(item for item in stub.names if item.replace("$", "_").isidentifier()):
        if name in stub.live:
            yield f"export {{ {name} }} from {paths[stub.counterpart or '']};"
        else:
            is_whole = name == "default" and stub.call.startswith("groupApi")
            value = "bound" if is_whole else f"bound.{name}"
            yield f"const v{at} = {value};\nexport {{ v{at} as {name} }};"
    if stub.place.suffix in TYPESCRIPT_SUFFIXES:
        yield from (f"export type {name} = any;" for name in stub.written.types)
    yield from (f"export * from {json.dumps(name)};" for name in stub.written.everything_from)
