"""What a pull request did to the code of one implementation."""

import re
from difflib import SequenceMatcher
from pathlib import PurePath

from crosscov_ci.model.goals import bits
from crosscov_ci.model.matrix import Program
from crosscov_ci.model.source import SourceFile, whole_word

_MOSTLY_THE_SAME = 0.6


def has_changed_under(covered: int, loaded: int, before: Program, now: Program) -> bool:
    """Whether a function that a test executed has changed, or anything outside the functions."""
    if before.digest == now.digest:
        return False
    if not (before.coverage and covered):
        return True
    goals = before.coverage.goals
    executed = {(goals[bit].file, goals[bit].line) for bit in bits(covered)}
    for file in {goals[bit].file for bit in bits(covered | loaded)} & before.sources.keys():
        old, new = before.sources[file], now.sources.get(file)
        if new is None:
            return True
        functions = (old.function_at(line) for name, line in executed if name == file)
        names = {None, *(function.name for function in functions if function)}
        if old.text != new.text and any(_text_of(old, n) != _text_of(new, n) for n in names):
            return True
    return all(now.sources.get(file, old).text == old.text for file, old in before.sources.items())


def was_renamed(name: str, before: Program, now: Program) -> bool:
    """Whether what had this dotted name is still there, under another or in another place."""
    old_lines, new_lines = (
        [line.strip() for source in program.sources.values() for line in source.lines]
        for program in (before, now)
    )
    added, removed = set(new_lines) - set(old_lines), set(old_lines) - set(new_lines)
    gone = {file: old for file, old in before.sources.items() if file not in now.sources}
    for part in re.findall(r"[\w$]+", name):
        for file, old in gone.items():
            if part in PurePath(file).with_suffix("").parts:
                return any(_holds_most_of(new, old) for new in now.sources.values())
        word = whole_word(part)
        if not any(map(word.search, new_lines)):
            for line in filter(word.search, removed):
                pattern = re.compile(r"[\w$]+".join(map(re.escape, word.split(line))))
                if any(map(pattern.fullmatch, added)):
                    return True
            if any(map(word.search, old_lines)):
                return False
    return True  # Every part of the name is still written somewhere.


def _holds_most_of(new: SourceFile, old: SourceFile) -> bool:
    blocks = SequenceMatcher(None, old.lines, new.lines, autojunk=False).get_matching_blocks()
    kept = [line for start, _, size in blocks for line in old.lines[start : start + size]]
    return len("".join(kept)) >= _MOSTLY_THE_SAME * len("".join(old.lines))


def _text_of(source: SourceFile, function: str | None) -> list[str]:
    """The lines of the functions of that name; or, for None, those outside all functions."""
    functions = [item for item in source.outline.functions if function in (None, item.name)]
    inside = {line for item in functions for line in item.lines}
    return [
        text
        for line, text in enumerate(source.lines, 1)
        if text.strip() and (line in inside) == bool(function)
    ]
