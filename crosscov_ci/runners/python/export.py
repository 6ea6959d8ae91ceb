"""Cases as a pytest module."""

import base64
from collections.abc import Iterator, Sequence

from crosscov_ci.cases.model import Case, Step, Value
from crosscov_ci.cases.signature import Signature, find_signature
from crosscov_ci.cases.values import contains_tag, tag_of
from crosscov_ci.manifest.model import Implementation
from crosscov_ci.runners import GENERATED_MARK


def write_source(
    entry: Implementation, signatures: Sequence[Signature], cases: Sequence[Case]
) -> tuple[str, str, int]:
    """Return a file name, its text, and how many of the cases could be written."""
    tests: list[str] = []
    for case in (case for case in cases if not case.is_for_vote):
        found = [find_signature(signatures, step, entry.names) for step in case.steps]
        has_types = any(
            shape.written for signature in found if signature for shape in signature.parameters
        )
        if (
            all(found)
            and not has_types
            and not contains_tag([dict(step.expect) for step in case.steps], "$fields")
        ):
            lines = (
                line
                for step, signature in zip(case.steps, found, strict=True)
                if signature
                for line in _lines(step, signature)
            )
            tests.append(
                f"def test_{len(tests) + 1}():\n" + "".join(f"    {line}\n" for line in lines)
            )
    module, _, last = str(entry.api).rpartition(".")
    imported = module if module and last[0].isupper() else entry.api
    return (
        "test_generated.py",
        "\n\n".join([f"# {GENERATED_MARK}\nimport pytest\n\nimport {imported} as api\n", *tests]),
        len(tests),
    )


def _lines(step: Step, signature: Signature) -> Iterator[str]:
    call = f"{'api' if step.on is None else 'subject'}.{signature.written}"
    if "after" in step.expect:
        yield f"arguments = {_literal(step.args)}"
    call += "(*arguments)" if "after" in step.expect else f"({_literal(step.args)[1:-1]})"
    if step.expect.get("raises"):
        yield from ("with pytest.raises(Exception):", f"    {call}")
    elif "returns" in step.expect:
        expected = step.expect["returns"]
        if isinstance(expected, float) or tag_of(expected) == "$float":
            yield f"assert {call} == pytest.approx({_literal(expected)}, nan_ok=True)"
        else:
            actual = f"list({call})" if isinstance(expected, list) else call
            yield f"assert {actual} == {_literal(expected)}"
    else:
        yield f"subject = {call}" if step.is_new else call
    if "after" in step.expect:
        yield f"assert arguments == {_literal(step.expect['after'])}"


def _literal(value: Value) -> str:
    match tag_of(value), value:
        case "$float", _:
            return f"float({value['$float']!r})"
        case "$bytes", _:
            return repr(base64.b64decode(value["$bytes"]))
        case "$set", _:
            return f"set({_literal(value['$set'])})"
        case tag, dict():
            pairs = value["$map"] if tag else value.items()
            return (
                "{" + ", ".join(f"{_literal(key)}: {_literal(item)}" for key, item in pairs) + "}"
            )
        case _, list():
            return f"[{', '.join(map(_literal, value))}]"
    return ascii(value)
