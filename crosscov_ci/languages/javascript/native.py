"""Run a suite under its own runner with none of crosscov's hooks, and read the runner's report."""

import contextlib
import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from crosscov_ci.errors import MeasurementError
from crosscov_ci.languages.javascript.commands import as_text, own_arguments, program_of, quoted
from crosscov_ci.languages.javascript.project.test_command import Framework
from crosscov_ci.languages.javascript.project.toolchain import Toolchain
from crosscov_ci.languages.javascript.suite import Suite
from crosscov_ci.languages.native import NativeRun, NativeTest


def run_natively(suite: Suite, environ: dict[str, str], toolchain: Toolchain) -> NativeRun:
    workspace, command = toolchain.workspace, suite.command
    report, reporters = workspace.folder("native") / "report.json", toolchain.worker / "native"
    environ = environ | {"CROSSCOV_REPORT": str(report)}
    suite.reset({})

    def run(text: str) -> MeasurementError | None:
        try:
            workspace.run(["sh", "-c", text], "run its own tests", cwd=suite.folder, env=environ)
        except MeasurementError as error:
            return error
        return None

    if command.framework is Framework.SCRIPT:
        outcomes = {
            item["id"]: "failed" if run(item["command"]) else "passed" for item in suite.scripts()
        }
        return NativeRun(
            "node", [NativeTest(*id.partition("::")[::2], was) for id, was in outcomes.items()]
        )
    if build := suite.build_script:
        run(build)
    options = {
        Framework.MOCHA: [f"--reporter={reporters}/mocha.cjs"],
        Framework.JASMINE: [f"--helper={reporters}/jasmine.cjs"],
        Framework.TAPE: ["-r", f"{reporters}/tape.cjs"],
        Framework.NODE: [
            f"--test-reporter={reporters}/node.cjs",
            *["--test"] * (not command.program),
        ],
        Framework.JEST: ["--json", f"--outputFile={report}", "--coverage=false"],
        Framework.VITEST: [
            "--run",
            "--reporter=json",
            f"--outputFile={report}",
            "--coverage.enabled=false",
        ],
    }[command.framework]
    own, added, files = own_arguments(command), quoted(options), quoted(suite.files)
    arguments = (
        [*added, *own, *files] if command.framework is Framework.NODE else [*own, *added, *files]
    )
    failure = run(as_text(command, program_of(command, suite.node), arguments))
    tests = []
    with contextlib.suppress(OSError, ValueError):
        tests = list(_read(json.loads(report.read_bytes()), suite.home))
    if failure and not tests:
        raise failure
    return NativeRun(command.framework.value, tests)


def _read(report: Any, home: Path) -> Iterator[NativeTest]:
    """Jest's format, which Vitest and crosscov's own reporters write too."""
    for file in report["testResults"]:
        name = os.path.relpath(file["name"], home) if file["name"] else ""
        if file.get("status") == "failed" and not file["assertionResults"]:
            yield NativeTest(name, "", "failed")
        for test in file["assertionResults"]:
            title = " > ".join(filter(None, [*test["ancestorTitles"], test["title"]]))
            yield NativeTest(
                name, title, test["status"] if test["status"] in ("passed", "failed") else "skipped"
            )
