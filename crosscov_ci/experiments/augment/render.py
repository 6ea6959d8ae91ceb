"""Write what `augment` found, and tell the user."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from rich.console import Console
from rich.text import Text

from crosscov_ci.cases.answers import show_answers, show_calls
from crosscov_ci.errors import MeasurementError, UsageError
from crosscov_ci.experiments.augment.files import destination, render
from crosscov_ci.experiments.augment.run import Augmented, Gain
from crosscov_ci.experiments.augment.witnesses import Witness
from crosscov_ci.languages.interface import GENERATED_MARK
from crosscov_ci.languages.registry import language_named
from crosscov_ci.model.facts import Ending
from crosscov_ci.report.files import write_files
from crosscov_ci.report.render.escape import printable
from crosscov_ci.report.render.tables import Table
from crosscov_ci.report.render.terminal import rich_table
from crosscov_ci.report.words import count, listing, percent


def deliver(results: Sequence[Augmented], source: Path | None, console: Console) -> None:
    """Raises if no group could be explored."""
    if not any(result.gains for result in results):
        raise MeasurementError("\n".join(note for result in results for note in result.notes))
    for result in results:
        if not result.gains:
            console.print(Text(printable(f"warning: {result.notes[0]}"), "yellow"), soft_wrap=True)
            continue
        rows = [
            [gain.name, *_coverage(gain), str(len(gain.cases)), _write(result, gain)]
            for gain in result.gains
        ]
        title = f"{result.group.name}: {count(result.found.tried, 'input')} tried"
        console.print(Text(printable(title), "bold"))
        headers = ["Implementation", "Statements", "Branches", "Cases", "File"]
        console.print(rich_table(Table(headers, rows)))
        found, reference = result.found, result.group.reference
        lines = [line for witness in found.witnesses for line in _describe(witness)]
        if found.set_apart:
            lines.append("Set apart, and not written. `augment.language-limits: true` writes them.")
            lines += [line for witness in found.set_apart for line in _describe(witness)]
        lines += _write_sources(result, source) if source else []
        lines += [f"note: {note}" for note in result.notes]
        judge = "the reference" if reference else "the siblings' vote"
        total = count(len(found.witnesses), "disagreement")
        for line in (*lines, f"{total}, left to {judge}. Now run `crosscov run`."):
            console.print(Text(printable(line)), soft_wrap=True)


def _coverage(gain: Gain) -> list[str]:
    if not (gain.before and gain.after):
        return ["–", "–"]
    statements = f"{percent(gain.before.statements)} → {percent(gain.after.statements)}"
    return [statements, f"{percent(gain.before.branches)} → {percent(gain.after.branches)}"]


def _write(result: Augmented, gain: Gain) -> str:
    file = destination(result.group, gain.name)
    if not gain.cases:
        file.unlink(missing_ok=True)
        return ""
    write_files(file.parent, {file.name: render(gain.cases)})
    return os.path.relpath(file)


def _write_sources(result: Augmented, folder: Path) -> Iterator[str]:
    for gain in result.gains:
        entry = result.group.implementation(gain.name)
        language = language_named(entry.language)
        if exported := language.export_tests(entry, gain.signatures, gain.cases):
            name, text, written = exported
            file = folder / result.group.name / gain.name / name
            existing = file.read_text(errors="replace") if file.exists() else None
            if existing is not None and GENERATED_MARK not in existing.partition("\n")[0]:
                raise UsageError(f"{file} is not crosscov's to overwrite")
            write_files(file.parent, {name: text.encode()})
            yield f"Wrote {written} of {gain.name}'s {count(len(gain.cases), 'case')} to {file}."


def _describe(witness: Witness) -> Iterator[str]:
    trial = witness.trial
    yield show_calls(trial.case) + f"  (a language's limit: {witness.limit})" * bool(witness.limit)
    for side in trial.sides:
        facts = trial.facts(side[0])
        stop = "timeout" if facts.ending is Ending.TIMED_OUT else facts.ending
        yield f"  {listing(side)}: {stop if facts.answers is None else show_answers(facts.answers)}"
