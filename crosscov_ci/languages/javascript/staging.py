"""Put a target where a suite's runner will load it, in place of the donor."""

import re
from collections.abc import Hashable, Iterator
from functools import cached_property
from pathlib import Path

from crosscov_ci.execution.deletion import remove
from crosscov_ci.languages.javascript.builder import Builder
from crosscov_ci.languages.javascript.counterparts import Counterparts
from crosscov_ci.languages.javascript.keys import TYPESCRIPT_SUFFIXES
from crosscov_ci.languages.javascript.project.code import Form
from crosscov_ci.languages.javascript.project.install import Files
from crosscov_ci.languages.javascript.project.program import JavaScriptProgram, group_api_names
from crosscov_ci.languages.javascript.project.test_command import Framework
from crosscov_ci.languages.javascript.protocol import Job
from crosscov_ci.languages.javascript.redirection import Redirection, Target
from crosscov_ci.languages.javascript.source.modules import reachable_from
from crosscov_ci.languages.javascript.source.syntax import read_source
from crosscov_ci.languages.javascript.stubs import NO_TYPE_CHECK
from crosscov_ci.languages.javascript.suite import Suite
from crosscov_ci.model.attempts import Request

_GUARD = re.compile(r"\.(\w+)(?:\?\.|(?: ?=+ ?\S+)? ?&&)|\bif ?\((?:typeof )?\w+\.(\w+)\b(?![.(])")
STALE_CACHE = "StaleCacheError"
_ONLY_AT_HOME = f"""
;if (typeof process === "object" && process.env.CROSSCOV_CROSS_CELL)
  throw Object.assign(new (class {STALE_CACHE} extends Error {{}})(), {{ name: "{STALE_CACHE}" }});
""".encode()
"""Its counters would pass for the target's, and so prove a pass that is none."""


class Stage:
    def __init__(self, suite: Suite, builder: Builder) -> None:
        self.suite, self._builder, self._donor = suite, builder, suite.author
        self._counterparts: dict[str, Counterparts] = {}
        self._last: tuple[Hashable, JavaScriptProgram | None, Files, Files, Job] | None = None

    def forms(self, request: Request) -> list[Form]:
        """Those to try, in order. A runner's verdict on its own project's files is final."""
        target, suite = request.target, self.suite
        if not isinstance(target, JavaScriptProgram) or request.bridge:
            return [Form.AS_WRITTEN]
        is_at_home = self._is_in_place(request) and _kinds(target) <= _kinds(self._donor)
        if is_at_home and suite.imports_only_source:
            return [Form.AS_WRITTEN]
        compiled = [Form.ES_MODULES, Form.COMMON_JS]
        is_native = self._donor.plain_form is Form.ES_MODULES
        if not (is_native or suite.command.framework is Framework.VITEST):
            compiled.reverse()
        return [Form.AS_WRITTEN, *compiled]

    def set_up(self, request: Request, form: Form) -> Job:
        """Make the scratch copies fresh. Returns what the worker must know of them."""
        target = None if request.bridge else request.target
        assert target is None or isinstance(target, JavaScriptProgram)
        target = target.unmeasured if target and request.is_unmeasured else target
        key = form, request.record, request.control_for and request.control_for.name
        if not (self._last and self._last[0] == key and self._last[1] is target):
            self._last = key, target, *self._plan(request, target, form)
        *_, suites, targets, job = self._last
        self.suite.reset(suites)
        if target and targets:
            home = self.suite.copy.locate(self._donor.layout.home)
            self._builder.copy_of(target).reset(targets, self.suite.packages, home)
        return job

    def _plan(
        self, request: Request, program: JavaScriptProgram | None, form: Form
    ) -> tuple[Files, Files, Job]:
        """The files of the suite's copy, and of the target's own if it needs one."""
        suite, donor = self.suite, self._donor
        target = self._target(request, program, form) if program else None
        redirection = Redirection(donor, suite.copy.locate, target, self._builder.toolchain.worker)
        suites: dict[Path, bytes | Path] = {} if request.is_own else dict(self._unchecked_tests)
        suites.update([*redirection.of_project(), *redirection.of_published_data()])
        targets: dict[Path, bytes | Path] = {}
        if target and self._is_in_place(request):
            suites |= target.program.written.files | target.code.files
            suites.update(redirection.manual_mocks())
            for own in target.program.instrumented if request.is_own else ():
                if isinstance(text := suites[own], bytes) and not request.is_unmeasured:
                    suites[own] = text + _ONLY_AT_HOME
        elif target:
            targets |= target.code.files
            targets.update([*self._shared_files(target), *redirection.manual_mocks()])
        self._write_packages(redirection)
        reverse = None if suite.is_common or request.is_own else donor.reverse_adapter
        file = donor.implementation.reverse_adapter
        adapter = str(suite.copy.locate(reverse.modules[file].path)) if reverse and file else None
        names = {suite.file_id(test): redirection.imported_names(test) for test in suite.tests}
        job = Job(reverse_adapter=adapter, imported=names, optional=self._optional)
        return {**(reverse.files if reverse else {}), **suites}, targets, job

    def _target(self, request: Request, program: JavaScriptProgram, form: Form) -> Target:
        code = self._builder.code(program, form, with_own_tools=True)
        is_in_place, pairs = self._is_in_place(request), self._counterparts_in(program)
        copy = self.suite.copy if is_in_place else self._builder.copy_of(program).copy
        # A control is reached by the same links and stubs as the target that it stands for.
        other = request.control_for or program
        assert isinstance(other, JavaScriptProgram)
        route = self._counterparts_in(other)
        linked = pairs.files.keys() if request.is_own else route.fitting & pairs.files.keys()
        linked = {file for file in linked if pairs.files[file] in code.modules}
        kept = route.helpers | ({*program.texts, *program.generated} if is_in_place else set())
        return Target(
            program, code, copy.locate, pairs.files, set(() if request.record else linked), kept
        )

    def _counterparts_in(self, target: JavaScriptProgram) -> Counterparts:
        if target.name not in self._counterparts:
            self._counterparts[target.name] = Counterparts(self._donor, target, self._words)
        return self._counterparts[target.name]

    def _is_in_place(self, request: Request) -> bool:
        """Whether the target stays where it is, under the same settings as the suite.

        One that is the donor or uses it needs the donor's files as they are, in another copy.
        """
        target, donor = request.target, self._donor
        assert isinstance(target, JavaScriptProgram)
        if target.name == donor.name:
            is_adapted = self.suite.is_common and bool(donor.implementation.adapter)
            return not (request.is_control or request.record or is_adapted)
        return target.name in self.suite.neighbours

    def _shared_files(self, target: Target) -> Iterator[tuple[Path, Path]]:
        """What belongs to neither sibling exists once, as a class of errors must."""
        program, copy = target.program, self.suite.copy
        owned = {*program.modules.values(), *self._donor.texts}
        is_here = program.implementation.tree == self._donor.implementation.tree
        for file in set(reachable_from(program.modules.values())) - owned if is_here else ():
            compiled = target.code.modules.get(file)
            is_plain = compiled is None or (compiled.path, compiled.text) == (
                file,
                read_source(file),
            )
            if (
                is_plain
                and file.is_relative_to(copy.tree)
                and owned.isdisjoint(reachable_from([file]))
            ):
                yield file, copy.locate(file)

    def _write_packages(self, redirection: Redirection) -> None:
        """Let tests import the API by name. A runner leaves alone what is in `node_modules`."""
        suite = self.suite
        shared = group_api_names(suite.group) if suite.is_common else []
        for name in dict.fromkeys([*shared, *self._donor.layout.api_names]):
            folder, link = (suite.top / kind / name for kind in ("packages", "node_modules"))
            files = (
                redirection.of_group(folder, name, suite.tests)
                if name in shared
                else redirection.of_package(folder)
            )
            remove(folder)
            folder.mkdir(parents=True)
            for file, item in ((folder / file, item) for file, item in files.items()):
                file.write_bytes(item) if isinstance(item, bytes) else file.symlink_to(item)
            if not link.is_symlink():
                link.parent.mkdir(parents=True, exist_ok=True)
                link.symlink_to(folder)

    @cached_property
    def _words(self) -> set[str]:
        return {
            word for file in self.suite.code for word in re.findall(r"[\w$]+", read_source(file))
        }

    @cached_property
    def _optional(self) -> list[str]:
        """A placeholder for such a name would be taken for the real thing."""
        lines = [line for file in self.suite.code for line in read_source(file).splitlines()]
        guarded = [set(map("".join, _GUARD.findall(line))) for line in lines]
        for at in range(1, len(lines)):
            if re.fullmatch(r"\s*if\b.*[){]\s*", lines[at - 1]):
                guarded[at] |= guarded[at - 1]
        return [
            name
            for name in set[str]().union(*guarded)
            if all(
                name in near
                for near, line in zip(guarded, lines, strict=True)
                if f".{name}" in line
            )
        ]

    @cached_property
    def _unchecked_tests(self) -> dict[Path, bytes]:
        """The target's types may differ, so ts-jest and ts-node must not check the tests."""
        return {
            file: NO_TYPE_CHECK + re.sub("^#!.*", "", read_source(file)).encode()
            for file in self.suite.code
            if file.suffix in TYPESCRIPT_SUFFIXES
        }


def _kinds(program: JavaScriptProgram) -> set[tuple[str, bool]]:
    return {(file.suffix, item.is_es_module) for file, item in program.written.modules.items()}
