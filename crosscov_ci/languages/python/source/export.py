"""Cases as a pytest module."""

import base64
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from crosscov_ci.languages.case_export import NotExportable, lines_of_each_test
from crosscov_ci.languages.interface import GENERATED_MARK, ExportedTests
from crosscov_ci.model.cases import Case, Step
from crosscov_ci.model.manifest import Implementation
from crosscov_ci.model.signatures import Signature
from crosscov_ci.model.values import Tag, Value, tag_of

_HEADER = Path(__file__).with_name("exported_tests.py.in")
_FROM_TEXT = {
    Tag.DECIMAL: "decimal.Decimal({})",
    Tag.DATE: "datetime.date.fromisoformat({})",
    Tag.TIME: "datetime.time.fromisoformat({})",
    Tag.DATE_TIME: "datetime.datetime.fromisoformat({})",
    Tag.DURATION: "datetime.timedelta(seconds=float({}))",
    Tag.UUID: "uuid.UUID({})",
}


def export_tests(
    entry: Implementation, signatures: Sequence[Signature], cases: Sequence[Case]
) -> ExportedTests:
    tests: list[str] = []
    for lines in lines_of_each_test(entry, signatures, cases, _lines):
        body = "".join(f"    {line}\n" for line in lines)
        tests.append(f"def test_{len(tests) + 1}():\n{body}")
    module, _, last = str(entry.api).rpartition(".")
    imported = module if module and last[0].isupper() else str(entry.api)
    header = _HEADER.read_text().replace("MARK", GENERATED_MARK).replace("MODULE", imported)
    modules = {"enum", *re.findall(r"\b(asyncio|datetime|decimal|uuid)\.", "".join(tests))}
    header = header.replace("import enum", "\n".join(f"import {name}" for name in sorted(modules)))
    return ExportedTests("test_generated.py", "\n\n".join([header, *tests]), len(tests))


def _lines(step: Step, signature: Signature | None) -> Iterator[str]:
    if signature is None or any(shape.written for shape in signature.parameters):
        raise NotExportable
    call = f"{'api' if step.on is None else 'subject'}.{signature.written}"
    if "after" in step.expect:
        yield f"arguments = {_literal(step.args)}"
    if not signature.is_field:
        call += "(*arguments)" if "after" in step.expect else f"({_literal(step.args)[1:-1]})"
    if signature.is_async:
        call = f"asyncio.run({call})"
    if step.expect.get("raises"):
        yield from ("with pytest.raises(Exception):", f"    {call}")
    elif "returns" in step.expect:
        yield f"assert {call} == {_expectation(step.expect['returns'])}"
    else:
        yield f"subject = {call}" if step.is_new else call
    if "after" in step.expect:
        yield f"assert arguments == {_expectation(step.expect['after'])}"


def _expectation(value: Value) -> str:
    return (
        _literal(value) if value is None or isinstance(value, int) else f"Like({_literal(value)})"
    )


def _literal(value: Value, hashable: bool = False) -> str:
    """`hashable` is for an item of a set or a key of a map."""
    match tag_of(value), value:
        case Tag.FLOAT, _:
            return f"float({value[Tag.FLOAT]!r})"
        case Tag.BYTES, _:
            return repr(base64.b64decode(value[Tag.BYTES]))
        case Tag() as tag, _ if tag in _FROM_TEXT:
            return _FROM_TEXT[tag].format(repr(value[tag]))
        case Tag.SET, _:
            items = ", ".join(_literal(item, hashable=True) for item in value[Tag.SET])
            return f"{'frozenset' if hashable else 'set'}([{items}])"
        case Tag.MAP | None as tag, dict() if not hashable:
            pairs = value[tag] if tag else value.items()
            items = ", ".join(
                f"{_literal(key, hashable=True)}: {_literal(item)}" for key, item in pairs
            )
            return f"{{{items}}}"
        case _, dict():
            raise NotExportable
        case _, list():
            items = ", ".join(_literal(item, hashable) for item in value)
            return f"({items}{',' * (len(value) == 1)})" if hashable else f"[{items}]"
    # Python refuses a decimal literal of more than 4,300 digits.
    return hex(value) if isinstance(value, int) and value.bit_length() > 1000 else ascii(value)
