"""The outline of an adapter, for a person to fill in."""

import re
from collections.abc import Sequence
from textwrap import indent

from crosscov_ci.languages.interface import AdapterSkeleton
from crosscov_ci.model.declarations import SignaturePair
from crosscov_ci.model.manifest import Implementation


def adapter_skeleton(
    implementation: Implementation, pairs: Sequence[SignaturePair]
) -> AdapterSkeleton:
    api = str(implementation.api)
    module = api.rpartition(".")[0] if api.rpartition(".")[2][:1].isupper() else api
    parts = [f'"""The group\'s API on top of {implementation.name}."""\n\nimport {module}\n']
    classes: dict[str, list[str]] = {}
    for wanted, own in pairs:
        notes = (
            f"    # the group has {wanted.written}\n    # {implementation.name} has {own.written}\n"
        )
        is_method = bool(own.owner) and not own.is_constructor
        parameters = ["self"] * is_method + list(wanted.parameters)
        text = (
            f"def {wanted.name}({', '.join(parameters)}):\n{notes}    raise NotImplementedError\n"
        )
        if is_method:
            classes.setdefault(own.owner, []).append(indent(text, "    "))
        else:
            parts.append(text)
    parts += [
        f"class {name}({module}.{name}):\n" + "\n".join(methods)
        for name, methods in classes.items()
    ]
    return AdapterSkeleton(
        re.sub(r"\W", "_", implementation.name) + "_adapter.py", "\n\n".join(parts)
    )
