"""The outline of an adapter, for a person to fill in."""

import os
import re
from collections.abc import Sequence
from textwrap import indent

from crosscov_ci.languages.interface import AdapterSkeleton
from crosscov_ci.languages.javascript.project.layout import find_layout
from crosscov_ci.model.declarations import SignaturePair
from crosscov_ci.model.manifest import Group, Implementation


def adapter_skeleton(
    group: Group, implementation: Implementation, pairs: Sequence[SignaturePair]
) -> AdapterSkeleton:
    name = implementation.name
    entry = os.path.relpath(find_layout(group, implementation).entry, group.home)
    parts = [f"// The group's API, on top of {name}'s.\nimport * as own from \"./{entry}\";\n"]
    classes: dict[str, list[str]] = {}
    for wanted, own in pairs:
        head = "constructor" if wanted.is_constructor else wanted.name
        comment = f"// The tests call: {wanted.written}\n// {name} has: {own.written}\n"
        parameters = ", ".join(wanted.parameters)
        body = f'{head}({parameters}) {{\n  throw new Error("not written yet");\n}}\n'
        if owner := (wanted.name if wanted.is_constructor else wanted.owner):
            classes.setdefault(owner, []).append(indent(comment + body, "  "))
        else:
            parts.append(f"{comment}export function {body}")
    for owner, methods in classes.items():
        parts.append(f"export class {owner} extends own.{owner} {{\n" + "\n".join(methods) + "}\n")
    return AdapterSkeleton(re.sub(r"\W", "_", name) + "_adapter.mjs", "\n".join(parts))
