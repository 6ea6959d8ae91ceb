"""List a repository's packages, modules, classes and tests, without importing anything."""

import ast
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from crosscov_ci.languages.inventory import (
    BackEnds,
    Candidate,
    Inventory,
    Offers,
    Scope,
    in_test_folder,
)
from crosscov_ci.languages.python.project.back_ends import find_back_ends
from crosscov_ci.languages.python.project.extensions import ExtensionSource, extension_sources
from crosscov_ci.languages.python.project.layout import (
    has_tests,
    is_test_code,
    module_name,
    package_root,
)
from crosscov_ci.languages.python.source.syntax import parse

_Function = ast.FunctionDef | ast.AsyncFunctionDef
_LEAST_REPEATED = 0.6


def take_inventory(files: Sequence[Path], root: Path) -> Inventory:
    found, modules = Inventory(), dict[Path, Offers]()
    for file in (file for file in files if file.suffix == ".py" and file.stem.isidentifier()):
        if has_tests(file):
            found.tests[file] = file.read_text(errors="replace")
        elif not (in_test_folder(file, root) or is_test_code(file, root, ())):
            modules[file] = _offers(file)
    conftests = {f.parent: f.read_text(errors="replace") for f in files if f.name == "conftest.py"}
    found.support = {file: _support(file, text, conftests) for file, text in found.tests.items()}
    imports = "\n".join(re.findall(r"\b(?:from|import) .*", "\n".join(found.tests.values())))
    packages = set(re.findall(r"(?:from|import) (\w+)(?=\.\w| import)", imports))

    def top_of(code: Path) -> Path:
        """Tests may import it from the top, through folders that have no `__init__.py`."""
        top, parts = package_root(code), code.relative_to(root).parent.parts
        # A stray `__init__.py` does not make a package of the folder that has the build.
        top = next((up for up in code.parents if top in up.parents and _has_build(up)), top)
        if (
            (top.parent.name == "src" or (_has_build(top.parent) and not _has_build(top)))
            and top.name.isidentifier()
            and code.name != top.name
            and top != root
        ):
            imported = re.search(
                rf"\b{top.name}\.{module_name(code, top).partition('.')[0]}\b", imports
            )
            top = top.parent if imported else top  # A namespace package.
        is_dotted = parts and parts[0] in packages and all(map(str.isidentifier, parts))
        return (
            root if is_dotted and top.name not in ("src", "lib") and parts[0] != code.stem else top
        )

    extensions = list(extension_sources(file for file in files if not in_test_folder(file, root)))
    folders: dict[Path, dict[str, tuple[str, ...] | None]] = {}
    for file, offers in modules.items():
        inner, top = folders.setdefault(file.parent, {}), top_of(file)
        if not file.stem.startswith("_") and file.stem != "setup":
            inner |= {f"{file.stem}.{name}": offers[name] for name in offers if "." not in name}
            found.candidates += _in_module(file, top, offers)
        elif not file.stem.startswith("__"):
            found.on_request += _in_module(file, top, offers)
        found.on_request += _classes_without_methods(file, top, offers)
    for folder, inner in folders.items():
        exported = modules.get(folder / "__init__.py")
        # Without `__init__.py`, only the way that tests import it makes a folder a package.
        is_imported = _mention(folder.name, r"(?=\.| import)").search(imports)
        if exported == {} and _has_build(folder):
            continue
        namesakes = (folder / above / folder.name for above in (".", "src", "lib"))
        if exported is not None or (is_imported and not any(map(Path.is_dir, namesakes))):
            defined = {name.partition(".")[2]: item for name, item in inner.items()}
            exported = {
                name: item or defined.get(name, item) for name, item in (exported or {}).items()
            }
            package = _candidate(Scope.PACKAGE, folder, top_of(folder), exported or inner)
            found.candidates.append(package)
            if folder.parent / "__init__.py" not in modules:
                found.back_ends += _back_ends(package, modules, extensions, found.tests.values())
    if extensions:
        _add_extensions(extensions, found)
    return found


def _add_extensions(extensions: Sequence[ExtensionSource], found: Inventory) -> None:
    for item in found.candidates:
        if item.scope is Scope.MODULE and item.is_top_level:
            found.back_ends += _back_ends(item, [item.code], extensions, found.tests.values())
    for source in extensions:
        if (source.file.parent / "__init__.py").exists():
            _add_extension(source, found)


def _back_ends(
    package: Candidate,
    modules: Iterable[Path],
    extensions: Sequence[ExtensionSource],
    tests: Collection[str],
) -> list[BackEnds]:
    """Its subpackages are read only if there is an extension that one of them could import."""
    inside = (file for file in modules if file.is_relative_to(package.code))
    own = {file: _statements(file) for file in inside if file.parent == package.code or extensions}
    found = find_back_ends(package, own, [source.module for source in extensions], tests)
    return [found] if found else []


def _has_build(folder: Path) -> bool:
    return (folder / "pyproject.toml").is_file() or (folder / "setup.py").is_file()


def _add_extension(source: ExtensionSource, found: Inventory) -> None:
    """Pair it with the Python code that it repeats, if the package leaves the choice to users."""
    folder = source.file.parent
    as_python = folder / f"{source.module}.py"
    module = _candidate(Scope.MODULE, as_python, package_root(as_python), source.offers)
    extension = replace(module, code=source.file, project=module.homes[0])
    found.candidates.append(extension)
    if any(folder.is_relative_to(item.package.code) for item in found.back_ends):
        return

    def shared(item: Candidate) -> int:
        is_near = item is not extension and folder in (item.code, item.code.parent)
        return len(item.offers.keys() & source.offers) * (is_near and item.scope < Scope.CLASS)

    plain = max(found.candidates, key=lambda item: (shared(item), item.scope))
    if _repeats(source, shared(plain)):
        mention = re.compile(rf"(?:{plain.mention.pattern})(?!\.{source.module}\b)")
        found.candidates.remove(plain)
        found.candidates.append(plain := replace(plain, project=extension.project, mention=mention))
        found.known_siblings.append([plain, extension])
    else:
        found.known_siblings += _with_package_beside(folder, source, found.candidates)


def _with_package_beside(
    folder: Path, source: ExtensionSource, candidates: Sequence[Candidate]
) -> Iterator[list[Candidate]]:
    """`ccodec`, which only wraps an extension module, with the `codec` that this repeats."""
    packages = {item.code: item for item in candidates if item.scope is Scope.PACKAGE}
    modules = [item for item in candidates if item.scope is Scope.MODULE]
    if folder not in packages or any(
        item.code.parent == folder and item.code.suffix == ".py" for item in modules
    ):
        return
    for item in modules:
        is_beside = folder.parent in item.code.parents[:2] and item.code.parent != folder
        if is_beside and _repeats(source, len(item.offers.keys() & source.offers)):
            yield [packages.get(item.code.parent, item), packages[folder]]


def _repeats(source: ExtensionSource, shared_names: int) -> bool:
    return shared_names >= max(2, _LEAST_REPEATED * len(source.offers))


def _support(test: Path, text: str, conftests: Mapping[Path, str]) -> str:
    """The conftest files that define a name which the test uses."""
    words = set(re.findall(r"\w+", text))
    above = (conftests[folder] for folder in test.parents if folder in conftests)
    return "\n".join(item for item in above if words & set(re.findall(r"def (\w+)", item)))


def _in_module(file: Path, top: Path, offers: Offers) -> Iterator[Candidate]:
    yield _candidate(Scope.MODULE, file, top, offers)
    abstract = _abstract_classes(file)
    for owner in dict.fromkeys(name.partition(".")[0] for name in offers if "." in name):
        if owner in abstract:
            continue
        prefix = f"{owner}."
        methods = {
            name.removeprefix(prefix): offers[name] for name in offers if name.startswith(prefix)
        }
        yield _candidate(Scope.CLASS, file, top, methods, owner)


def _abstract_classes(file: Path) -> set[str]:
    return {
        node.name
        for node in _statements(file)
        if isinstance(node, ast.ClassDef)
        for item in node.body
        if isinstance(item, _Function)
        if any(ast.unparse(mark).endswith("abstractmethod") for mark in item.decorator_list)
    }


def _classes_without_methods(file: Path, top: Path, offers: Offers) -> Iterator[Candidate]:
    """They inherit their public methods."""
    owners = {name.partition(".")[0] for name in offers if "." in name}
    for name in re.findall(r"(?m)^class (\w+)", file.read_text(errors="replace")):
        if name not in owners:
            yield _candidate(Scope.CLASS, file, top, {}, name)


def _candidate(
    scope: Scope, code: Path, top: Path, offers: Offers, owner: str | None = None
) -> Candidate:
    module = module_name(code, top)
    package, _, last = module.rpartition(".")
    mention = _mention(module).pattern
    if package:
        names, outer = "|".join([last, *_reexported(code, module)]), re.escape(package)
        mention += rf"|(from {outer} import (\([\w\s,]*|[\w ,]*)\b|\b{outer}\.)({names})\b"
    homes = (top.parent, top) if top.name in ("src", "lib") else (top,)
    api = f"{module}.{owner}" if owner else module
    return Candidate(
        "python", scope, api, code, offers, re.compile(mention), homes, is_top_level="." not in api
    )


def _reexported(code: Path, module: str) -> Iterator[str]:
    """The names that its package takes from it."""
    for node in _statements(code.parent / "__init__.py"):
        if isinstance(node, ast.ImportFrom) and node.module in (module, code.stem):
            for item in node.names:
                if item.name == "*":
                    yield from (name for name in _offers(code) if "." not in name)
                else:
                    yield item.asname or item.name


def _mention(module: str, after: str = r"\b") -> re.Pattern[str]:
    return re.compile(rf"\b(?:from|import) (?:[\w.]+, *)*{re.escape(module)}{after}")


def _statements(file: Path) -> list[ast.stmt]:
    try:
        return _parse(file.read_bytes()).body
    except OSError:
        return []


_parse = lru_cache(maxsize=8)(parse)


def _offers(file: Path) -> Offers:
    offers: dict[str, tuple[str, ...] | None] = {}
    listed: list[str] = []
    for node in _statements(file):
        match node:
            case ast.FunctionDef() | ast.AsyncFunctionDef():
                offers[node.name] = _parameters(node)
            case ast.ClassDef():
                offers[node.name] = None
                methods = (item for item in node.body if isinstance(item, _Function))
                offers |= {f"{node.name}.{item.name}": _parameters(item) for item in methods}
            case ast.ImportFrom() if file.stem == "__init__" and _is_from_its_package(node, file):
                offers |= dict.fromkeys(item.asname or item.name for item in node.names)
                offers |= _star_imported(node, file)
            case ast.Assign([ast.Name(id=name)], ast.Attribute()) if file.stem == "__init__":
                offers[name] = None
            case ast.Assign([ast.Name(id=name)], ast.Name(id=other)) if other in offers:
                offers[name] = offers[other]  # An alias, as for a name that was changed.
            case ast.Assign([ast.Name(id="__all__")], ast.List(items) | ast.Tuple(items)):
                listed = [str(item.value) for item in items if isinstance(item, ast.Constant)]
    return {
        name: parameters
        for name, parameters in (dict.fromkeys(listed) | offers).items()
        if not re.search(r"(^|\.)[_*]", name) and (not listed or name.partition(".")[0] in listed)
    }


def _star_imported(node: ast.ImportFrom, file: Path) -> Offers:
    module = file.with_name(f"{(node.module or '').rpartition('.')[2]}.py")
    names = _offers(module) if node.names[0].name == "*" and module != file else {}
    return {name: parameters for name, parameters in names.items() if "." not in name}


def _is_from_its_package(node: ast.ImportFrom, file: Path) -> bool:
    """What two packages both import from a third does not make them alike."""
    top = (node.module or "").partition(".")[0]
    packages = file.relative_to(package_root(file)).parts
    return bool(node.level) or top.startswith("_") or top in packages


def _parameters(function: _Function) -> tuple[str, ...]:
    names = (item.arg for item in (*function.args.posonlyargs, *function.args.args))
    return tuple(name for name in names if name not in ("self", "cls"))
