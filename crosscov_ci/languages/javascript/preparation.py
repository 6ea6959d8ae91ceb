"""Prepare an implementation: install it, instrument it with Istanbul, and see what it exports."""

import os
import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from crosscov_ci.errors import MeasurementError
from crosscov_ci.execution.digests import digest_source
from crosscov_ci.execution.store import key_of
from crosscov_ci.languages.bridge import describe_link
from crosscov_ci.languages.javascript.builder import Builder
from crosscov_ci.languages.javascript.keys import SUFFIXES
from crosscov_ci.languages.javascript.project.code import Code, Form, redirected
from crosscov_ci.languages.javascript.project.generated_source import generate_source
from crosscov_ci.languages.javascript.project.install import Installer
from crosscov_ci.languages.javascript.project.layout import Layout, find_layout
from crosscov_ci.languages.javascript.project.program import (
    JavaScriptProgram,
    group_api_names,
    may_read_outside,
    npm_names,
)
from crosscov_ci.languages.javascript.project.test_command import (
    Framework,
    checks_around,
    find_test_command,
)
from crosscov_ci.languages.javascript.project.unbuilt_members import entries_from_source
from crosscov_ci.languages.javascript.protocol import Api
from crosscov_ci.languages.javascript.source.api import offered_names
from crosscov_ci.languages.javascript.source.declarations import declarations_in
from crosscov_ci.languages.javascript.source.inner_tests import MARK
from crosscov_ci.languages.javascript.source.modules import reachable_from
from crosscov_ci.languages.javascript.source.outline import outline
from crosscov_ci.languages.javascript.source.syntax import read_source
from crosscov_ci.languages.javascript.source.written_exports import written_exports
from crosscov_ci.languages.locations import describe_location, reported_path
from crosscov_ci.model.goals import CoverageMap, Goal, GoalKind
from crosscov_ci.model.manifest import Group, Implementation
from crosscov_ci.model.source import SourceFile


def prepare(
    group: Group, entry: Implementation, installer: Installer, builder: Builder
) -> JavaScriptProgram:
    program = _measured(group, _installed(group, entry, installer, builder), builder)
    program = _with_generated_source(group, _surveyed(group, program, builder), builder)
    package = program.layout.package
    has_runner = program.has_suite or (package and "test" in package.table("scripts"))
    if "Cannot find" in program.import_error and not has_runner:  # Which may know an alias.
        raise MeasurementError(program.import_error)
    program = replace(program, reverse_adapter=_reverse_adapter(group, program, builder))
    return _with_offers(program)


def edited(
    group: Group, program: JavaScriptProgram, file: str, text: str, builder: Builder
) -> JavaScriptProgram:
    """An experiment changes what a function does, and not what is exported."""
    path = next(item for item in program.texts if _reported(group, program, item) == file)
    changed = replace(
        program, texts={**program.texts, path: text}, digest=key_of(program.digest, file, text)
    )
    return _with_offers(_measured(group, changed, builder, [path]))


def _installed(
    group: Group, entry: Implementation, installer: Installer, builder: Builder
) -> JavaScriptProgram:
    layout, toolchain = find_layout(group, entry), builder.toolchain
    own = None if entry.requirements is None else npm_names(entry.requirements)
    dependencies = installer.install(
        layout.home, entry.tree, own, npm_names(entry.group_requirements)
    )
    folders = (layout.path, *layout.files, *layout.tests, *layout.scripted, *entry.adapters)
    shared = [
        file for file in reachable_from([*layout.files, *entry.adapters]) if file not in folders
    ]
    written = entry.settings.get("test_command")
    command = find_test_command(written, layout.package, layout.tests, dependencies.root)
    texts = {file: read_source(file) for file in layout.files}
    named = (layout.home / word.strip("\"'") for word in (*command.program, *command.arguments))
    has_suite = bool(layout.tests) or (
        entry.tests is None
        and (
            any(MARK in text for text in texts.values())
            or (
                layout.runner_finds_tests
                and any(os.path.isfile(f) for f in named if f not in texts)
            )
        )
    )
    warnings = (
        f"{entry.name}: crosscov runs one test command, and so not `{text}`; "
        "set `test-command` to one that runs all its tests."
        for text in (*command.left_out, *(() if written else checks_around(layout.package)))
        if has_suite and layout.runner_finds_tests
    )
    return JavaScriptProgram(
        name=entry.name,
        location=describe_location(group, entry),
        digest=digest_source([*layout.files, *filter(None, [entry.adapter])]),
        coverage=None,
        has_suite=has_suite,
        sources={},
        implementation=entry,
        layout=layout,
        dependencies=dependencies,
        api=_empty_api(entry, layout),
        texts=texts,
        may_read_outside=may_read_outside([*layout.files, *entry.adapters], folders)
        or bool(dependencies.members),
        folders=tuple(path for path in folders if layout.path not in path.parents),
        toolchain_digest=key_of(toolchain.identity, dependencies.digest, digest_source(shared)),
        test_places=tuple(
            dict.fromkeys(
                reported_path(group, entry, file.parent, layout.home) for file in layout.tests
            )
        ),
        notes=tuple(f"{entry.name}: {note}." for note in dependencies.notes),
        warnings=tuple(warnings),
        is_slow_to_start=command.framework in (Framework.JEST, Framework.VITEST),
        shapes_common_suite=True,
        shapes_its_route=True,
        is_changed_by_measuring=True,
        members_entries=entries_from_source(
            (member for member in dependencies.members if member != layout.home),
            toolchain.workspace.folder("builds"),
        ),
    )


def _measured(
    group: Group, program: JavaScriptProgram, builder: Builder, files: Iterable[Path] = ()
) -> JavaScriptProgram:
    """`files` are those to instrument, if not all."""
    texts, adapter = program.texts, program.implementation.adapter
    instrumented = {**program.instrumented, **builder.instrument(program, files or texts)}
    goals, first_goals = list[Goal](), {}
    for file, item in instrumented.items():
        first_goals[program.layout.name_of(file)] = len(goals)
        path = _reported(group, program, file)
        goals += [Goal(path, line, GoalKind(kind)) for line, kind in item["goals"]]
    named = [(adapter.stem, read_source(adapter))] if adapter else []
    named += [(file.stem, text) for file, text in texts.items()]
    api = program.api | {"first_goals": first_goals}
    api["words"] = sorted({word for _, text in named for word in re.findall(r"\w+", text)})
    api["declared"] = api["declared"] if files else declarations_in(named)
    sources = {
        _reported(group, program, file): SourceFile(texts[file], "javascript", outline)
        for file, item in instrumented.items()
        if item["goals"]
    }
    coverage = CoverageMap(tuple(goals))
    return replace(program, api=api, instrumented=instrumented, coverage=coverage, sources=sources)


def _surveyed(group: Group, program: JavaScriptProgram, builder: Builder) -> JavaScriptProgram:
    """By loading it, if Node can without its test runner."""
    layout, errors = program.layout, []
    forms = [Form.COMMON_JS]
    if any(module.is_es_module for module in program.written.modules.values()):
        is_native = layout.is_module_package or layout.entry.suffix in (".mjs", ".mts")
        forms.insert(0 if is_native else 1, Form.ES_MODULES)
    for form in forms:
        tried = replace(program, plain_form=form, import_error="")
        try:
            survey = builder.survey(group, tried)
        except MeasurementError as error:
            errors.append(str(error))
        else:
            api = program.api | {"exports": survey["exports"], "adapter": survey["adapter"]}
            return replace(tried, api=api)
    files = [file for file in layout.imported if file in program.instrumented]
    found = written_exports(files, layout.entries, program.api["declared"])
    api = program.api | {"exports": {layout.name_of(file): item for file, item in found}}
    return replace(program, api=api, plain_form=forms[0], import_error=errors[0])


def _with_generated_source(
    group: Group, program: JavaScriptProgram, builder: Builder
) -> JavaScriptProgram:
    entry, layout, generated = program.implementation, program.layout, None
    missing: tuple[str, ...] = ()
    try:
        if missing := builder.code(program, program.plain_form).missing:
            workspace = builder.toolchain.workspace
            generated = generate_source(group, entry, layout, program.dependencies, workspace)
    except MeasurementError:
        if missing and program.import_error:  # Otherwise it is optional.
            raise
    if generated is None:
        if any(Path(name).stem in program.import_error for name in missing):
            advice = "If a build generates that file, run that step before crosscov."
            raise MeasurementError(f"{program.import_error}\n{advice}")
        return program
    digest = key_of(program.digest, digest_source(list(generated.files.values())))
    program = replace(
        program, generated=generated.files, digest=digest, notes=program.notes + generated.notes
    )
    # If the entry only passes on what a build wrote, then that is the implementation.
    if not any(outline(read_source(file)).functions for file in layout.imported):
        built = {
            f: read_source(kept) for f, kept in generated.files.items() if f.suffix in SUFFIXES
        }
        layout = replace(
            layout, files=(*layout.imported, *built), imported=(*layout.imported, *built)
        )
        texts = {file: read_source(file) for file in program.layout.imported} | built
        program = replace(program, layout=layout, texts=texts, instrumented={})
        program = _measured(group, program, builder)
    return _surveyed(group, program, builder)


def _reverse_adapter(group: Group, program: JavaScriptProgram, builder: Builder) -> Code | None:
    if (file := program.implementation.reverse_adapter) is None:
        return None
    names = [*group_api_names(group), *program.layout.api_names]
    group_api = builder.toolchain.worker / "binding/group_api.cjs"
    text = redirected(read_source(file), names, str(group_api))
    code = builder.compile(program, {file: text}, Form.COMMON_JS)
    if own := next((item for item in code.modules if item in program.texts), None):
        raise MeasurementError(
            f"a reverse adapter may not import {program.layout.name_of(own)}: "
            f'tests would run that, and not the target. Import "{names[0]}"'
        )
    return code


def _with_offers(program: JavaScriptProgram) -> JavaScriptProgram:
    offers = tuple(offered_names(program.api))
    public, functions = {name.rpartition(".")[2] for name in offers}, {}
    for file, item in program.instrumented.items():
        outlined = outline(program.texts[file]).functions
        starts = {function.lines.start for function in outlined if function.short_name in public}
        places = [at for at, line in enumerate(item["functions"]) if line in starts]
        functions[program.layout.name_of(file)] = places
    return replace(program, offers=offers, api=program.api | {"public_functions": functions})


def _reported(group: Group, program: JavaScriptProgram, file: Path) -> str:
    return reported_path(group, program.implementation, file, program.layout.home)


def _empty_api(entry: Implementation, layout: Layout) -> Api:
    link = describe_link(layout.home, entry.names)
    return Api(
        name=entry.name,
        entry=layout.name_of(layout.entry),
        other_entries=list(map(layout.name_of, layout.entries[1:])),
        exports={},
        adapter=None,
        declared={},
        first_goals={},
        public_functions={},
        words=[],
        to_own=link["to_own"],
        to_group=link["to_group"],
    )
