"""Import an implementation once, to learn that it can be, and what its API offers."""

from __future__ import annotations

import importlib
import inspect
import os
import pkgutil
import re
import sys
import traceback
from types import ModuleType
from typing import Any

from .binding.target import ABSENT, Target
from .bytecode import assigned_attributes
from .channel import Events
from .declarations import declaration_of
from .measure.goals import map_goals
from .protocol import ApiNames, RunSurvey, Survey


def survey(request: RunSurvey, events: Events) -> None:
    try:
        goals, free = map_goals(request) if request["files"] else ([], [])
    except Exception as error:
        events.refused(f"coverage.py cannot read it: {error}")
        return
    events.loading("")
    os.chdir(request["home"])
    target = Target(request["target"])
    target.install()
    try:
        api = target.api()
        adapter = target.adapter()
        wrong = [name for name in target.names.values() if not _has(target, api, name)]
    except BaseException as error:
        frames = traceback.extract_tb(error.__traceback__)
        own = traceback.format_list([frame for frame in frames if target.owns(frame.filename)])
        words = "".join([*own[-3:], *traceback.format_exception_only(type(error), error)])
        events.refused(f"it cannot be imported:\n{words.rstrip()}{_advice(error)}")
        return
    api_names = _api_names(target, api, adapter)
    if problem := next(filter(None, map(_why_unloadable, request["extensions"])), None):
        events.refused(problem)
        return
    offers = [*_offers(target, api), *(_offers(target, adapter) if adapter else ())]
    events.reply(
        Survey(goals=goals, free=free, api_names=api_names, offers=offers, unknown_names=wrong)
    )


def _why_unloadable(extension: str) -> str | None:
    try:
        importlib.import_module(extension)
    except Exception as error:
        words = traceback.format_exception_only(type(error), error)[-1].strip()
        advice = _advice(error) or (
            "\nIf it was built for another version of a package, pin that in `requirements`, "
            "as in `numpy<2`."
        )
        return (
            f"its extension module `{extension}` was built and cannot be imported, so it would "
            f"run its fallback:\n{words}{advice}"
        )
    return None


def _offers(target: Target, api: object) -> list[str]:
    """Its functions, classes and their methods; for a mere folder of modules, those."""
    if not isinstance(api, ModuleType):
        return [name for name in dir(api) if not name.startswith("_")]
    names = []
    for name in _exports(target, api):
        item = getattr(api, name, None)
        names += [name] * callable(item)
        for base in item.__mro__ if isinstance(item, type) else ():
            members = vars(base) if target.defines(base) else ()
            names += [f"{name}.{member}" for member in members if not member.startswith("_")]
    inner = pkgutil.iter_modules(vars(api).get("__path__", []))
    return names or [module.name for module in inner if not module.name.startswith("_")]


def _advice(error: BaseException) -> str:
    if isinstance(error, ModuleNotFoundError):
        return "\nIf that is a package to install, add it to `requirements` in the manifest."
    is_of_python = getattr(error, "name", None) in getattr(sys, "stdlib_module_names", ())
    if isinstance(error, SyntaxError) or (isinstance(error, ImportError) and is_of_python):
        return '\nIf it needs another Python, name that in the manifest, as in `python: "3.9"`.'
    return ""


def _has(target: Target, api: object, name: str) -> bool:
    """An attribute that only instances have cannot be looked up, but its name is in the source."""
    word = re.compile(rf"\b{name.rpartition('.')[2]}\b")
    return target.lookup(api, name.split(".")) is not ABSENT or bool(word.search(target.text))


def _api_names(target: Target, api: object, adapter: ModuleType | None) -> ApiNames:
    """What a test of this implementation may rely on, for judging a target that lacks it."""
    modules = target.loaded_modules()
    root = modules[target.module]
    exported = {name: getattr(root, name, None) for name in _exports(target, root)}
    named = {id(item): name for name, item in exported.items() if callable(item)}
    curated = hasattr(root, "__all__")

    public, reexported = {}, {}
    for name, module in modules.items():
        own = [] if curated and module is not root else _exports(target, module)
        public[name] = own
        for attribute, item in vars(module).items():
            if module is not root and id(item) in named:
                reexported[f"{name}.{attribute}"] = named[id(item)]

    classes = _classes(target)
    offered = [item for item in classes if not curated or id(item) in named]
    functions = dict(target.functions())
    return {
        "public": public,
        "present": {name: dir(module) for name, module in modules.items()},
        "imports": {
            f"{name}.{attribute}": isinstance(item, ModuleType)
            for name, module in modules.items()
            for attribute, item in vars(module).items()
            if (callable(item) or isinstance(item, ModuleType)) and attribute not in public[name]
        },
        "offers_modules": all(
            _is_constant_or_error(item) or (isinstance(item, ModuleType) and not curated)
            for item in exported.values()
        )
        and not any(_is_module_file(root, name) for name in exported if curated),
        "reexported": reexported,
        "members": sorted({name for item in classes for name in dir(item)}),
        "public_members": sorted({name for item in offered for name in dir(item)}),
        "parameters": sorted({name for item in functions.values() for name in _parameters(item)}),
        "signatures": {name: declaration_of(item) for name, item in functions.items()},
        "attributes": sorted(
            {name for item in functions.values() for name in assigned_attributes(item.__code__)}
        ),
        "adapted": [
            name
            for name, item in (vars(adapter) if adapter else {}).items()
            if getattr(api, name, item) is not item
        ],
    }


def _is_module_file(package: ModuleType, name: str) -> bool:
    """`__all__` may list a submodule that the package does not import."""
    return name in (item.name for item in pkgutil.iter_modules(getattr(package, "__path__", [])))


def _is_constant_or_error(item: object) -> bool:
    is_error = isinstance(item, type) and issubclass(item, BaseException)
    return is_error or (not callable(item) and type(item).__module__ == "builtins")


def _exports(target: Target, module: ModuleType) -> list[str]:
    if hasattr(module, "__all__"):
        return [str(name) for name in module.__all__]
    return [
        name
        for name, item in vars(module).items()
        if not name.startswith("_") and not isinstance(item, ModuleType)
        if target.defines(item if callable(item) else type(item))
        or (not callable(item) and type(item).__module__ == "builtins")
    ]


def _classes(target: Target) -> list[type]:
    return [
        item
        for module in target.loaded_modules().values()
        for item in vars(module).values()
        if isinstance(item, type) and target.defines(item)
    ]


def _parameters(function: Any) -> tuple[str, ...]:
    code = getattr(inspect.unwrap(function), "__code__", function.__code__)
    return tuple(code.co_varnames[: code.co_argcount + code.co_kwonlyargcount])
