"""The command that runs a suite under its own runner, with crosscov's hooks added."""

import os
import shlex
from collections.abc import Sequence
from pathlib import Path

from crosscov_ci.languages.javascript.keys import TYPESCRIPT_SUFFIXES
from crosscov_ci.languages.javascript.project.test_command import Framework, TestCommand
from crosscov_ci.languages.javascript.project.toolchain import Toolchain

_NO_TIME_OUT = 2**31 - 1
"""crosscov has time-outs of its own, which allow for a slower sibling."""
_SWITCHES = (
    "--watch",
    "--coverage",
    "--experimental-test-coverage",
    "--parallel",
    "--bail",
    "--fail-fast",
)
_WITH_VALUE = (
    "--test-reporter",
    "--test-concurrency",
    "--maxWorkers",
    "--reporters",
    "--reporter",
    "-R",
)


def own_arguments(command: TestCommand) -> list[str]:
    """Without those about reports, coverage, parallel runs and stopping early."""
    kept, words = [], iter(command.arguments)
    for word in words:
        if word.startswith(_WITH_VALUE) and "=" not in word:
            next(words, None)
        elif not word.startswith((*_SWITCHES, *_WITH_VALUE)):
            kept.append(word)
    return kept


def as_text(command: TestCommand, program: Sequence[str], arguments: Sequence[str]) -> str:
    """For `sh`, which expands the project's globs as npm's does."""
    return " ".join(
        ["exec", *["env"] * bool(command.variables), *command.variables, *program, *arguments]
    )


def node_for(files: Sequence[Path], toolchain: Toolchain) -> list[str]:
    """For a project with no command of its own."""
    has_typescript = any(file.suffix in TYPESCRIPT_SUFFIXES for file in files)
    loader = (toolchain.packages / "tsx/dist/loader.mjs").as_uri()
    return ["node", *[shlex.quote(f"--import={loader}")] * has_typescript]


def quoted(words: Sequence[str | Path]) -> list[str]:
    return [shlex.quote(os.fspath(word)) for word in words]


def hooked_command(
    command: TestCommand,
    node: list[str],
    files: Sequence[Path],
    toolchain: Toolchain,
    scratch: Path,
) -> str:
    """`files` are empty if the runner is to find them."""
    hooks, own, program = toolchain.worker / "runner", own_arguments(command), list(command.program)
    added: list[str | Path]
    match command.framework:
        case Framework.MOCHA:
            added = [
                "--require",
                hooks / "mocha.cjs",
                "--no-parallel",
                "--no-bail",
                "--exit",
                "--timeout=0",
                *files,
            ]
        case Framework.JASMINE:
            added = [f"--helper={hooks}/jasmine.cjs", "--random=false", *files]
        case Framework.JEST:
            added = [
                f"--testRunner={hooks}/jest.cjs",
                f"--reporters={hooks}/jest_reporter.cjs",
                f"--cacheDirectory={scratch}/jest",
                f"--testTimeout={_NO_TIME_OUT}",
                *("--runInBand", "--ci", "--forceExit", "--coverage=false", "--bail=0"),
                *("--watchman=false", "--maxConcurrency=1", "--passWithNoTests"),
            ]
        case Framework.VITEST:
            program, added = ["node", *quoted([hooks / "vitest_start.cjs"])], list(files)
        case _:
            options = ["--test-concurrency=1", f"--test-reporter={hooks}/node_reporter.cjs"]
            program = [*(program or node), *quoted(options), *["--test"] * (not program)]
            own, added = _without_paths(own) if files else own, list(files)
    return as_text(command, program, [*own, *quoted(added)])


def _without_paths(arguments: list[str]) -> list[str]:
    """Node's own options come before `--test`, or have their value after `=`."""
    end = arguments.index("--test") + 1 if "--test" in arguments else 0
    return [*arguments[:end], *(word for word in arguments[end:] if word.startswith("-"))]
