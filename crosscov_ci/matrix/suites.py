"""Put a cell together from its parts: native tests in each language, and cases."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from crosscov_ci.cases.read import case_files, generated_files, own_case_files, read_cases
from crosscov_ci.errors import MeasurementError
from crosscov_ci.execution.digests import files_in
from crosscov_ci.execution.workspace import Workspace
from crosscov_ci.languages.interface import Language, Runner, SuiteRunner
from crosscov_ci.languages.registry import all_languages, language_named
from crosscov_ci.manifest.discover import holds_source
from crosscov_ci.matrix.bridge import BridgedSuite
from crosscov_ci.matrix.case_runner import CaseRunner, CaseSuite
from crosscov_ci.matrix.cell import run_to_completion
from crosscov_ci.matrix.control import Route
from crosscov_ci.model.attempts import Attempt, Request
from crosscov_ci.model.cases import Case
from crosscov_ci.model.manifest import COMMON, Group, Implementation, folder_of
from crosscov_ci.model.matrix import Program


class Suites:
    """What each of a group's suites consists of."""

    def __init__(self, group: Group, workspace: Workspace) -> None:
        self._group = group
        self._workspace = workspace
        self._cases = {
            COMMON: [CaseSuite(read_cases(case_files(group.common_tests), group.home, {}))]
        }
        self._common_languages = [
            language
            for language in all_languages()
            if any(holds_source(path, language.suffixes) for path in group.common_tests)
        ]

    def add(self, program: Program, implementation: Implementation) -> Program:
        """Read an implementation's cases, which give it a suite even if it has no native tests."""
        files = own_case_files(self._group, implementation)
        home = folder_of(implementation.path) if implementation.path else self._group.home
        generated = generated_files(self._group, implementation)
        written, made_up = (
            read_cases([f for f in files if (f in generated) == wanted], home, implementation.names)
            for wanted in (False, True)
        )
        if extra := implementation.extra_cases:
            made_up += read_cases([extra], extra.parent, {})
            files.append(extra)
        self._cases[program.name] = [CaseSuite(written), CaseSuite(made_up, is_made_up=True)]
        return replace(program, case_files=tuple(files), folders=(*program.folders, *files))

    def suite_runner(self, runner: Runner, request: Request) -> SuiteRunner:
        return _OneAfterAnother(list(self._parts(runner, request)))

    def control_routes(self, runner: Runner, host: Runner, request: Request) -> list[Route]:
        """For a cross cell, the route to the donor.

        For common tests that cross the bridge, one to each sibling in their own language.
        """
        cases, routes = {case.id for case in self.cases(request)}, []
        for language, author in () if request.is_own else self._authors(request):
            if author and language is not self._language(request.target):
                for sibling in [request.donor] if request.donor else request.siblings:
                    if self._language(sibling) is language:
                        bridge = BridgedSuite(runner, author, self._workspace, (host, sibling))
                        home = None if request.donor else (runner, replace(request, target=sibling))
                        routes.append(Route(sibling.name, bridge, request, True, cases, home))
            elif donor := request.donor:
                on_copy = replace(request, target=donor, control_for=request.target)
                routes.append(Route(donor.name, runner, on_copy, False, cases))
        return routes

    def cases(self, request: Request) -> Sequence[Case]:
        return [case for suite in self._cases[request.cell.suite] for case in suite.cases]

    def authors(self, request: Request) -> list[Program]:
        """For each language of a suite's native tests, the sibling that they are written for."""
        return [author for _, author in self._authors(request) if author]

    def _parts(self, runner: Runner, request: Request) -> Iterator[SuiteRunner]:
        for written_in, author in self._authors(request):
            if written_in is self._language(request.target):
                yield runner
            elif author:
                yield BridgedSuite(runner, author, self._workspace)
            elif self._group.language == written_in.name or self._has_common_tests(written_in):
                name = written_in.name
                raise MeasurementError(f"its {name} tests need a {name} sibling to declare the API")
        yield from (CaseRunner(runner, s) for s in self._cases[request.cell.suite] if s.cases)

    def _has_common_tests(self, language: Language) -> bool:
        """Other source among them may be a script that made their data."""
        files = [file for path in self._group.common_tests for file in files_in(path)]
        return bool(language.take_inventory(files, Path(self._group.home.anchor)).tests)

    def _authors(self, request: Request) -> list[tuple[Language, Program | None]]:
        if donor := request.donor:
            return [(self._language(donor), donor)] if donor.has_suite else []
        # One with an adapter declares another API than the common tests use.
        siblings = sorted(
            request.siblings, key=lambda item: bool(self._group.implementation(item.name).adapter)
        )
        return [
            (language, next((item for item in siblings if self._language(item) is language), None))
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
