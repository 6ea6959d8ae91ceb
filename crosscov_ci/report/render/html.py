"""Render the report as one self-contained HTML page."""

import base64
import hashlib
import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from itertools import islice

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from crosscov_ci.model.outcomes import Outcome
from crosscov_ci.report import words
from crosscov_ci.report.model import CellReport, Finding, GroupReport, Report, Status
from crosscov_ci.report.render import highlights, tables

_MOST_FINDINGS = 100
_CONTEXT = 3
_MOST_LINES = 40
_LONGEST_MESSAGE = 2000
_MOST_MESSAGES = 500
_LETTERS = {outcome: chr(ord("a") + at) for at, outcome in enumerate(Outcome)}


@dataclass(frozen=True)
class Pane:
    title: str
    lines: list[tuple[int, str, bool]]
    """The number, the text, and whether the finding points at it."""


def render_html(report: Report) -> str:
    script = asset("report.js")
    template = environment().get_template("report.html.j2")
    return template.render(
        report=report,
        causes=[item for status in Status for item in highlights.causes(report, status)],
        most=_MOST_FINDINGS,
        panes=_panes,
        scores=_scores,
        tables=tables,
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        data=_data(report),
    )


@cache
def asset(name: str) -> Markup:
    return Markup((files(__package__) / "templates" / name).read_text(encoding="utf-8"))


@cache
def environment(package: str = __package__) -> Environment:
    made = Environment(
        loader=PackageLoader(package),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    made.filters["prose"] = lambda text: Markup(
        re.sub(r"`([^`\n]+)`", r"<code>\1</code>", str(escape(text)))
    )
    made.globals.update(words=words, style=asset("page.css"))
    return made


def _scores(group: GroupReport) -> dict[str, dict[str, tuple[int, int, int, bool]]]:
    """By suite and target: the cell's index, tests passed and failing, and whether any is new."""
    newly = tables.newly_failing_cells(group)
    rows: dict[str, dict[str, tuple[int, int, int, bool]]] = {}
    for at, cell in enumerate(group.cells):
        passed = sum(test.outcome is Outcome.PASSED for test in cell.tests)
        failing = sum(test.outcome.failing for test in cell.tests)
        is_new = (cell.suite, cell.target) in newly
        rows.setdefault(cell.suite, {})[cell.target] = at, passed, failing, is_new
    return rows


def _panes(group: GroupReport, finding: Finding) -> Iterator[Pane]:
    """The donor's code, and then the target's."""
    donor = next((e for e in finding.evidence if e.implementation != finding.target), None)
    own = next((e for e in finding.evidence if e.implementation == finding.target), None)
    places = [(e.implementation, e.file, e.lines, e.code) for e in (donor, own) if e and e.lines]
    if (site := finding.belongs_in) and not own:
        places.append((finding.target, site.file, [site.line], {}))
    for name, file, marked, code in places:
        sources = (s for item in group.implementations if item.name == name for s in item.sources)
        if source := next((source for source in sources if source.file == file), None):
            code = dict(enumerate(source.text.split("\n"), 1))
        near = {at + by for at in marked[:_MOST_LINES] for by in range(-_CONTEXT, _CONTEXT + 1)}
        shown = sorted(near & code.keys())[:_MOST_LINES]
        yield Pane(f"{name}: {file}", [(at, code[at], at in marked) for at in shown])


def _data(report: Report) -> Markup:
    """The JSON that report.js reads. Cells with the same test ids share one list of them."""
    id_lists: dict[tuple[str, ...], int] = {}

    def pack(cell: CellReport) -> dict[str, object]:
        tests, passes = tables.without_most_passes(cell.tests)
        messages = ((at, test.message) for at, test in enumerate(tests) if test.message)
        return {
            "suite": cell.suite,
            "target": cell.target,
            "ids": id_lists.setdefault(tuple(test.id for test in tests), len(id_lists)),
            "outcomes": "".join(_LETTERS[test.outcome] for test in tests),
            "messages": {
                at: words.shorten(text, _LONGEST_MESSAGE)
                for at, text in islice(messages, _MOST_MESSAGES)
            },
            "morePasses": passes,
        }

    groups = [
        {
            "cells": list(map(pack, group.cells)),
            "sources": [[s.model_dump() for s in item.sources] for item in group.implementations],
        }
        for group in report.groups
    ]
    outcomes = {letter: [outcome, outcome.failing] for outcome, letter in _LETTERS.items()}
    data = {"groups": groups, "ids": list(id_lists), "outcomes": outcomes}
    return Markup(json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"))
