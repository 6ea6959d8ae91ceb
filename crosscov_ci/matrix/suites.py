"""Put a cell together from its parts: native tests, recorded tests and cases."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from crosscov_ci.cases.read import case_files, own_case_files, read_cases
from crosscov_ci.errors import MeasurementError
from crosscov_ci.execution.compute_once import ComputeOnce
from crosscov_ci.execution.digests import files_in
from crosscov_ci.languages.interface import Language, Runner, SuiteRunner
from crosscov_ci.languages.registry import all_languages, language_named
from crosscov_ci.manifest.discover import holds_source
from crosscov_ci.matrix.cell import run_to_completion
from crosscov_ci.matrix.replay import CaseRunner, Recording, record
from crosscov_ci.model.attempts import Attempt, Request
from crosscov_ci.model.cases import Case
from crosscov_ci.model.manifest import COMMON, Group, Implementation, folder_of
from crosscov_ci.model.matrix import Program


class Suites:
    """What each of a group's suites consists of."""

    def __init__(self, group: Group) -> None:
        self._group = group
        self._recordings = ComputeOnce[Recording]()
        self._cases = {COMMON: read_cases(case_files(group.common_tests), group.home, {})}
        self._common_languages = [
            language
            for language in all_languages()
            if any(holds_source(path, language.suffixes) for path in group.common_tests)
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

    def suite_runner(self, runner: Runner, request: Request) -> SuiteRunner:
        return _OneAfterAnother(list(self._parts(runner, request)))

    def as_cases(self, runner: Runner, request: Request) -> Iterator[Case]:
        """All of a suite that can be had as data."""
        for _, authors in self._authors(request):
            yield from self._recording(runner, request, authors).cases if authors else ()
        yield from self._cases[request.donor.name if request.donor else COMMON]

    def _parts(self, runner: Runner, request: Request) -> Iterator[SuiteRunner]:
        for written_in, authors in self._authors(request):
            if written_in is self._language(request.target):
                yield runner
            elif authors:
                recording = self._recording(runner, request, authors)
                yield CaseRunner(runner, recording.cases, recording.not_recorded)
            elif self._group.language == written_in.name or self._has_common_tests(written_in):
                name = written_in.name
                raise MeasurementError(f"its {name} tests need a {name} sibling to be recorded on")
        if cases := self._cases[request.donor.name if request.donor else COMMON]:
            yield CaseRunner(runner, cases)

    def _has_common_tests(self, language: Language) -> bool:
        """Other source among them may be a script that made their data."""
        files = [file for path in self._group.common_tests for file in files_in(path)]
        return bool(language.take_inventory(files, Path(self._group.home.anchor)).tests)

    def _recording(self, runner: Runner, request: Request, authors: list[Program]) -> Recording:
        key = request.suite_key, authors[0].name
        return self._recordings.get(key, lambda: record(runner, request, authors))

    def _authors(self, request: Request) -> list[tuple[Language, list[Program]]]:
        """The languages of a suite's native tests, each with the siblings to record them on."""
        if donor := request.donor:
            return [(self._language(donor), [donor])] * donor.has_suite
        return [
            (language, [item for item in request.siblings if self._language(item) is language])
            for language in self._common_languages
        ]

    def _language(self, program: Program) -> Language:
        return language_named(self._group.implementation(program.name).language)


class _OneAfterAnother:
    def __init__(self, parts: list[SuiteRunner]) -> None:
        self._parts = parts

    def attempt(self, request: Request) -> Attempt:
        if len(self._parts) == 1:
            return self._parts[0].attempt(request)
        total = Attempt(complete=True)
        for part in self._parts:
            total.add(run_to_completion(part, request))
        return total
