"""Run a Python implementation's suite as its authors would: installed, under plain pytest."""

import os
import site
from pathlib import Path

from junitparser import TestCase

from crosscov_ci.execution.build_copy import copy_for_build
from crosscov_ci.execution.workspace import Workspace
from crosscov_ci.languages.native import NativeRun, run_native_command
from crosscov_ci.languages.python.project.program import PythonProgram
from crosscov_ci.languages.python.project.uv import ignore_required_version, run_uv
from crosscov_ci.languages.python.suite import Suite

# JUnit XML would show a whole test as skipped, if one of its subtests is. And the authors of a
# `tests.py` run it with unittest.
_SUBTESTS_PLUGIN = """
import pytest
@pytest.hookimpl(tryfirst=True)
def pytest_runtest_logreport(report):
    if report.skipped and type(report).__name__.lower() == "subtestreport":
        report.outcome = "passed"
def pytest_collect_file(file_path, parent):
    known = any(map(file_path.match, parent.config.getini("python_files")))
    if file_path.match("test*.py") and not (known or parent.session.isinitpath(file_path)):
        if b"TestCase" in file_path.read_bytes():
            return pytest.Module.from_parent(parent, path=file_path)
"""


def run_natively(program: PythonProgram, suite: Suite, workspace: Workspace) -> NativeRun | None:
    entry, layout = program.implementation, program.layout
    if entry.path is None or layout is None:
        return None
    copy = copy_for_build(program.tree, [*program.copied, *layout.tests], workspace)
    home, scratch = copy.locate(layout.home), workspace.folder("environments")
    venv, report = scratch / "venv", scratch / "report.xml"
    run_uv(
        workspace,
        ["venv", "--no-project", "--python", program.environment.python, venv],
        "make an environment",
        scratch,
    )
    dependencies = (
        [program.environment.packages] if program.environment.packages else site.getsitepackages()
    )
    lines = [f"import site; site.addsitedir({str(folder)!r})" for folder in dependencies]
    if program.wheel:
        ignore_required_version(home, copy.root)
        install: list[str | Path] = [
            "pip",
            "install",
            "--no-deps",
            "--python",
            venv,
            "--editable",
            home,
        ]
        run_uv(workspace, install, "install it", home)
    else:
        lines.insert(0, str(copy.locate(layout.root)))
    packages = next(venv.glob("lib/*/site-packages"))
    (packages / "zz-dependencies.pth").write_text("\n".join(lines))
    (packages / "crosscov_subtests.py").write_text(_SUBTESTS_PLUGIN)
    path = [
        venv / "bin",
        program.environment.python.parent,
        workspace.environ.get("PATH", os.defpath),
    ]
    environ = {**workspace.environ, "PATH": os.pathsep.join(map(str, path)), **entry.env}
    options = [
        "--continue-on-collection-errors",
        "-pcrosscov_subtests",
        f"--junit-xml={report}",
        f"--rootdir={home}",
        *suite.pytest_arguments(copy),
    ]
    command: list[str | Path] = [venv / "bin/python", "-m", "pytest", *options]
    folder = copy.locate(entry.working_directory or layout.home)
    return run_native_command(
        workspace,
        "pytest",
        command,
        folder,
        environ,
        lambda: [report],
        lambda case: _identify(case, home),
    )


def _identify(case: TestCase, home: Path) -> tuple[str, str]:
    """pytest writes `tests/test_it.py::TestIt` as the class `tests.test_it.TestIt`."""
    parts, name = (case.classname or "").split("."), case.name or ""
    if not case.classname:  # A file that was skipped, or did not load.
        parts, name = name.split("."), ""
    for size in range(len(parts), 0, -1):
        stem = "/".join(parts[:size])
        for file in (f"{stem}.py", ".".join(stem.rsplit("/", 1))):
            if (home / file).is_file():
                return file, "::".join(filter(None, [*parts[size:], name]))
    return case.classname or "", name
