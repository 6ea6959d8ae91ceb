"""The outline of an adapter, for a person to fill in."""

import re
from collections.abc import Sequence
from pathlib import Path
from string import Template

from crosscov_ci.languages.interface import AdapterSkeleton
from crosscov_ci.model.declarations import Declaration, SignaturePair
from crosscov_ci.model.manifest import Group, Implementation

_JAVA_SIGNATURE = re.compile(r"(?P<result>(?:static )?\S+) [\w.]+(?P<parameters>\(.*\))")


def adapter_skeleton(
    group: Group, implementation: Implementation, pairs: Sequence[SignaturePair]
) -> AdapterSkeleton:
    package, _, api_class = str(group.api or "").rpartition(".")
    if not api_class[:1].isupper():
        package, api_class = str(group.api or ""), ""
    methods: dict[str, list[str]] = {}
    for wanted, own in pairs:
        owner = wanted.name if wanted.is_constructor else wanted.owner or api_class or own.owner
        text = _template("AdapterMethod").substitute(
            wanted=wanted.written,
            own=own.written,
            implementation=implementation.name,
            head=_head(wanted),
        )
        methods.setdefault(owner, []).append(text)
    name = api_class if api_class in methods else next(iter(methods))
    classes = (
        _template("AdapterClass").substitute(
            access="public " * (owner == name),
            name=owner,
            implementation=implementation.name,
            methods="\n".join(texts),
        )
        for owner, texts in methods.items()
    )
    text = "\n".join([f"package {package};\n"] * bool(package) + list(classes))
    return AdapterSkeleton(re.sub(r"\W", "_", implementation.name) + f"_adapter/{name}.java", text)


def _head(wanted: Declaration) -> str:
    if found := _JAVA_SIGNATURE.fullmatch(wanted.written):
        name = wanted.name if wanted.is_constructor else f"{found['result']} {wanted.name}"
        return name + found["parameters"]
    parameters = ", ".join(f"Object {name}" for name in wanted.parameters)
    result = "" if wanted.is_constructor else "Object " if wanted.owner else "static Object "
    return f"{result}{wanted.name}({parameters})"


def _template(name: str) -> Template:
    return Template(Path(__file__).with_name(f"{name}.java.in").read_text(encoding="utf-8"))
