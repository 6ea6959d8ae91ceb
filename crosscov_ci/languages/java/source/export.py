"""Cases as a JUnit class."""

import base64
import json
from collections.abc import Iterator, Sequence
from pathlib import Path

from crosscov_ci.languages.case_export import NotExportable, lines_of_each_test
from crosscov_ci.languages.interface import GENERATED_MARK, ExportedTests
from crosscov_ci.model.cases import Case, Step
from crosscov_ci.model.manifest import Implementation
from crosscov_ci.model.signatures import Shape, Signature
from crosscov_ci.model.values import Tag, Value, tag_of

_TEMPLATE = Path(__file__).with_name("GeneratedTest.java.in")
_SPECIAL = {
    "nan": "Double.NaN",
    "inf": "Double.POSITIVE_INFINITY",
    "-inf": "Double.NEGATIVE_INFINITY",
}


def export_tests(
    entry: Implementation, signatures: Sequence[Signature], cases: Sequence[Case]
) -> ExportedTests:
    tests: list[str] = []
    for lines in lines_of_each_test(entry, signatures, cases, _lines):
        body = "".join(f"    {line};\n" for line in lines)
        tests.append(f"  @Test\n  void case{len(tests) + 1}() throws Exception {{\n{body}  }}\n")
    text = _TEMPLATE.read_text().replace("MARK", GENERATED_MARK).replace("TESTS", "\n".join(tests))
    return ExportedTests("GeneratedTest.java", text, len(tests))


def _lines(step: Step, signature: Signature | None) -> Iterator[str]:
    if signature is None or "after" in step.expect:
        raise NotExportable
    arguments = ", ".join(map(_literal, signature.parameters, step.args))
    call = f"{'subject.' * (signature.owner is not None)}{signature.written}"
    call += "" if signature.is_field else f"({arguments})"
    if step.expect.get("raises"):
        yield f"assertThrows(Throwable.class, () -> {call})"
    elif "returns" in step.expect and signature.result:
        result, expected = signature.result, step.expect["returns"]
        literal = _literal(result, expected)
        if result.kind == "float" and type(expected) in (int, float):
            yield f"assertEquals({literal}, {call}, {step.tolerance * max(1, abs(expected))!r})"
        elif result.parts and _holds_floats(result):
            yield f"assertTrue(isLike({literal}, {call}))"
        else:
            yield (
                f"assertArrayEquals({literal}, {call})"
                if result.written.endswith("[]")
                else f"assertEquals((Object) {literal}, {call})"
            )
    else:
        yield f"var subject = {call}" if step.is_new else call


def _holds_floats(shape: Shape) -> bool:
    return shape.kind == "float" or any(map(_holds_floats, shape.parts))


def _literal(shape: Shape, value: Value) -> str:
    if value is None:
        return f"({shape.written}) null"
    items = value.get(Tag.SET, value) if isinstance(value, dict) else value
    if shape.kind == "decimal" and tag_of(value) is Tag.DECIMAL:
        return f'new java.math.BigDecimal("{value[Tag.DECIMAL]}")'
    if shape.kind == "bytes":
        signed = ((byte + 128) % 256 - 128 for byte in base64.b64decode(value[Tag.BYTES]))
        return f"new byte[] {{{', '.join(map(str, signed))}}}"
    if shape.kind in ("list", "set") and isinstance(items, list):
        inner = ", ".join(_literal(shape.parts[0], item) for item in items)
        if shape.written.endswith("[]"):
            return f"new {shape.written} {{{inner}}}"
        if len(items) != 1 or items[0] is not None:
            container = "ArrayList" if shape.kind == "list" else "LinkedHashSet"
            return f"new java.util.{container}<>(java.util.Arrays.asList({inner}))"
    primitive = shape.written.rpartition(".")[2].lower()
    if shape.kind == "int" and shape.bits and isinstance(value, int):
        return {64: f"({value}L)", 32: f"({value})"}.get(shape.bits, f"({primitive}) {value}")
    if shape.kind == "float" and primitive in ("float", "double"):
        return f"({primitive}) " + (
            _SPECIAL[value[Tag.FLOAT]] if tag_of(value) else repr(float(value))
        )
    if shape.kind == "enum":
        return f"{shape.written}.{value}"
    if shape.kind == "char":
        return f"(char) {ord(value)}"
    if shape.kind == "bool" or primitive in ("string", "charsequence"):
        return json.dumps(value)
    raise NotExportable
