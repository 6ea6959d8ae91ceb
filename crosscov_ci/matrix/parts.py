"""Put a cell together from its parts: native tests, recorded tests and cases."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from crosscov_ci.cases.model import Case
from crosscov_ci.cases.read import case_files, own_case_files, read_cases
from crosscov_ci.errors import MeasurementError
from crosscov_ci.manifest.discover import holds_source
from crosscov_ci.manifest.model import COMMON, Group, Implementation, Language, folder_of
from crosscov_ci.matrix.cell import exhaust
from crosscov_ci.matrix.portable import CaseRunner, Recording, record
from crosscov_ci.results import Program
from crosscov_ci.runners import take_inventory
from crosscov_ci.runners.digests import files_in
from crosscov_ci.runners.once import Once
from crosscov_ci.runners.protocol import Attempt, Attempter, Lane, Request


class Suites:
    """What each of a group's suites consists of."""

    def __init__(self, group: Group) -> None:
        self._group = group
        self._recordings = Once[Recording]()
        self._cases = {COMMON: read_cases(case_files(group.common_tests), group.home, {})}
        self._common_languages = [
            language
            for language in Language
            if any(holds_source(path, language) for path in group.common_tests)
        ]

    def add(self, program: Program, implementation: Implementation) -> Program:
        """Read an implementation's cases, which give it a suite even if it has no native tests."""
        files = own_case_files(self._group, implementation)
        home = folder_of(implementation.path) if implementation.path else self._group.home
        self._cases[program.name] = read_cases(files, home, implementation.names)
        if extra := implementation.extra_cases:
            self._cases[program.name] += read_cases([extra], extra.parent, {})
            files.append(extra)
        return replace(program, case_files=tuple(files), folders=(*program.folders, *files))

    def attempter(self, lane: Lane, request: Request) -> Attempter:
        return _Sequence(list(self._parts(lane, request)))

    def as_cases(self, lane: Lane, request: Request) -> Iterator[Case]:
        """All of a suite that can be had as data."""
        for _, authors in self._authors(request):
            yield from self._recording(lane, request, authors).cases if authors else ()
        yield from self._cases[request.donor.name if request.donor else COMMON]

    def _parts(self, lane: Lane, request: Request) -> Iterator[Attempter]:
        for written_in, authors in self._authors(request):
            if written_in is self._language(request.target):
                yield lane
            elif authors:
                recording = self._recording(lane, request, authors)
                yield CaseRunner(lane, recording.cases, recording.not_carried)
            elif self._group.language is written_in or self._has_common_tests(written_in):
                raise MeasurementError(
                    f"its {written_in} tests need a {written_in} sibling to be recorded on"
                )
        if cases := self._cases[request.donor.name if request.donor else COMMON]:
            yield CaseRunner(lane, cases)

    def _has_common_tests(self, language: Language) -> bool:
        """Other source among them may be a script that made their data."""
        files = [file for path in self._group.common_tests for file in files_in(path)]
        return bool(take_inventory(language, files, Path(self._group.home.anchor)).tests)

    def _recording(self, lane: Lane, request: Request, authors: list[Program]) -> Recording:
        key = request.suite_key, authors[0].name
        return self._recordings.get(key, lambda: record(lane, request, authors))

    def _authors(self, request: Request) -> list[tuple[Language, list[Program]]]:
        """The languages of a suite's native tests, each with the siblings to record them on."""
        if donor := request.donor:
            return [(self._language(donor), [donor])] * donor.has_suite
        return [
            (language, [item for item in request.siblings if self._language(item) is language])
            for language in self._common_languages
        ]

    def _language(self, program: Program) -> Language:
        return self._group.implementation(program.name).language


class _Sequence:
    def __init__(self, parts: list[Attempter]) -> None:
        self._parts = parts

    def attempt(self, request: Request) -> Attempt:
        if len(self._parts) == 1:
            return self._parts[0].attempt(request)
        total = Attempt(complete=True)
        for part in self._parts:
            total.absorb(exhaust(part, request))
        return total
