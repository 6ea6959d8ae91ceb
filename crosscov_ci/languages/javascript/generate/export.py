"""Cases as tests for `node:test`, which needs nothing installed."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path

from crosscov_ci.languages.case_export import NotExportable, lines_of_each_test
from crosscov_ci.languages.interface import GENERATED_MARK, ExportedTests
from crosscov_ci.languages.javascript.project.layout import bare_name
from crosscov_ci.languages.javascript.project.package import FILE_NAME, Package
from crosscov_ci.model.cases import Case, Step
from crosscov_ci.model.manifest import Implementation
from crosscov_ci.model.signatures import Shape, Signature
from crosscov_ci.model.values import Tag, Value, tag_of

_HEADER = Path(__file__).with_name("exported_tests.cjs.in")
_FLOATS = {"nan": "NaN", "inf": "Infinity", "-inf": "-Infinity"}


def export_tests(
    entry: Implementation, signatures: Sequence[Signature], cases: Sequence[Case]
) -> ExportedTests:
    tests: list[str] = []
    for lines in lines_of_each_test(entry, signatures, cases, _lines):
        body = "".join(f"  {line}\n" for line in lines)
        tests.append(f'test("case {len(tests) + 1}", async () => {{\n{body}}});\n')
    is_package = entry.path and (entry.path / FILE_NAME).is_file()
    module = (Package(entry.path).name if entry.path and is_package else "") or bare_name(entry.api)
    header = (
        _HEADER.read_text().replace("MARK", GENERATED_MARK).replace("MODULE", module or entry.name)
    )
    return ExportedTests("generated.test.cjs", "\n".join([header, *tests]), len(tests))


def _lines(step: Step, signature: Signature | None) -> Iterator[str]:
    if signature is None or "after" in step.expect or not all(map(_is_plain, signature.parameters)):
        raise NotExportable
    call = f"api{signature.written}" if step.on is None else f"subject.{signature.written}"
    call = (
        "new " * step.is_new
        + call
        + ("" if signature.is_field else f"({_literal(step.args)[1:-1]})")
    )
    if step.expect.get("raises"):
        yield f"await assert.rejects(async () => {call});"
    elif step.is_new:
        yield f"const subject = {call};"
    elif "returns" in step.expect:
        yield f"assertLike(await {call}, {_literal(step.expect['returns'])});"
    else:
        yield f"await {call};"


def _is_plain(shape: Shape) -> bool:
    is_converted = (
        shape.kind in ("enum", "bytes", "object")
        or "Map<" in shape.written
        or shape.written == "bigint"
    )
    return not is_converted and all(map(_is_plain, shape.parts))


def _literal(value: Value) -> str:
    match tag_of(value), value:
        case Tag.FLOAT, _:
            return _FLOATS[value[Tag.FLOAT]]
        case Tag.SET, _:
            return f"new Set({_literal(value[Tag.SET])})"
        case Tag.MAP, _:
            return f"new Map({_literal(value[Tag.MAP])})"
        case None, dict():
            pairs = (f"[{json.dumps(key)}]: {_literal(item)}" for key, item in value.items())
            return f"{{{', '.join(pairs)}}}"
        case _, dict():
            raise NotExportable
        case _, list():
            return f"[{', '.join(map(_literal, value))}]"
    is_large = type(value) is int and abs(value) >= 2**53
    return f"{value:#x}n" if is_large else json.dumps(value)
