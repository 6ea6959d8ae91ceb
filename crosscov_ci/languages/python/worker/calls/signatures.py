"""The functions and methods that an API offers, and the shapes of their parameters."""

from __future__ import annotations

import inspect
import itertools
import pkgutil
from collections.abc import Iterator
from typing import Any

from ..binding.target import Target
from ..channel import Events
from ..protocol import DescribeApi, Json
from .arguments import signature_of
from .case_values import properties_of
from .lookup import is_plain_class
from .shapes import parameter_shapes
from .usage import attributes_set_by_constructors


def list_signatures(request: DescribeApi, events: Events) -> None:
    target = Target(request["target"])
    target.install()
    api = target.api()
    found = list(
        _of_class(api, "", api.__name__) if isinstance(api, type) else _of_module(target, api, "")
    )
    for module in pkgutil.iter_modules(getattr(api, "__path__", []) if not found else []):
        name = f"{api.__name__}.{module.name}"
        if name in request["modules"] and not module.name.startswith("_"):
            found += _of_module(target, target.load(name), f"{module.name}.")
    if adapter := target.adapter():
        adapted = list(_of_module(target, adapter, ""))
        found = adapted or found
    events.reply(found)


def _of_module(target: Target, module: Any, prefix: str) -> Iterator[Json]:
    for name in getattr(module, "__all__", None) or list(vars(module)):
        item: Any = getattr(module, name, None)
        if not name.startswith("_") and target.defines(item):
            if is_plain_class(item):
                yield from _of_class(item, prefix + name, prefix + name)
            elif callable(item) and not isinstance(item, type):
                yield from _describe(item, prefix + name, prefix + name)


def _of_class(kind: type, name: str, written: str) -> Iterator[Json]:
    methods = []
    for member in dir(kind):
        raw = inspect.getattr_static(kind, member)
        if member.startswith("_"):
            continue
        if isinstance(raw, (staticmethod, classmethod)):
            yield from _describe(
                getattr(kind, member), f"{name}.{member}".lstrip("."), f"{written}.{member}"
            )
        elif inspect.isfunction(raw):
            methods += [item | {"owner": name} for item in _describe(raw, member, member, skip=1)]
    if methods:
        yield from (item | {"is_new": True} for item in _describe(kind, name, written))
        yield from methods
        fields = [
            *properties_of(kind),
            *getattr(kind, "__dataclass_fields__", ()),
            *attributes_set_by_constructors(kind),
        ]
        for field in (field for field in dict.fromkeys(fields) if not field.startswith("_")):
            yield {
                "name": field,
                "parameters": [],
                "written": field,
                "owner": name,
                "is_field": True,
            }


def _describe(function: Any, name: str, written: str, skip: int = 0) -> Iterator[Json]:
    """With only the parameters that it requires; and with those too whose type is clear."""
    signature, hints = signature_of(function)
    every = list(signature.parameters.values())[skip:] if signature else []
    if not signature or any(
        item.kind is item.KEYWORD_ONLY and item.default is item.empty for item in every
    ):
        return
    positional = [item for item in every if item.kind.name.startswith("POSITIONAL")]
    required = sum(item.default is item.empty for item in positional)
    clear = itertools.takewhile(
        lambda item: (
            not item.name.startswith("_")
            and (item.name in hints or type(item.default) in (bool, int, float, str))
        ),
        positional[required:],
    )
    shapes = parameter_shapes(function, [*positional[:required], *clear])
    is_async = inspect.iscoroutinefunction(function)
    for count in dict.fromkeys([required, len(shapes)]):
        yield {"name": name, "parameters": shapes[:count], "written": written, "is_async": is_async}
