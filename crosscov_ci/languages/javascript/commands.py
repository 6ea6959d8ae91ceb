"""The command that runs a suite under its own runner, with crosscov's hooks added."""

import os
import re
import shlex
from collections.abc import Sequence
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

from crosscov_ci.languages.javascript.keys import TYPESCRIPT_SUFFIXES
from crosscov_ci.languages.javascript.project.test_command import (
    REQUIRE_OPTIONS,
    Framework,
    TestCommand,
    options_in,
)
from crosscov_ci.languages.javascript.project.toolchain import Toolchain

_NO_TIME_OUT = 2**31 - 1
"""crosscov has time-outs of its own, which allow for a slower sibling."""
_MOCHA_OPTIONS = {"--timeout=0": 0, "--no-bail": 6, "--no-parallel": 8}
"""Each with the first version of Mocha that knows it."""


class _Values(NamedTuple):
    """Those that may follow an option."""

    pattern: str
    most: int | None = 1

    def count_in(self, words: list[str]) -> int:
        return len(list(takewhile(re.compile(self.pattern).fullmatch, words[: self.most])))


_BOOLEAN, _NUMBER = _Values("true|false"), _Values(r"\d+")
_ONE, _SEVERAL = _Values(".*"), _Values("[^-].*", None)
_DROPPED = {
    Framework.MOCHA: {
        "--watch|-w|--parallel|-p|--bail|-b": _BOOLEAN,
        "--reporter|-R|--reporter-options?|-O": _ONE,
    },
    Framework.JASMINE: {"--parallel|--fail-fast": _BOOLEAN, "--reporter": _ONE},
    Framework.JEST: {
        "--watch|--watchAll|--coverage|--collectCoverage|--updateSnapshot|-u": _BOOLEAN,
        "--bail|-b": _NUMBER,
        "--maxWorkers|-w": _ONE,
        "--reporters": _SEVERAL,
    },
    Framework.VITEST: {
        r"--watch|-w|--coverage(\.enabled)?|--update|-u": _BOOLEAN,
        "--bail": _NUMBER,
        "--reporter|--maxWorkers": _ONE,
    },
    Framework.NODE: {
        "--watch|--experimental-test-coverage|--test-update-snapshots": _BOOLEAN,
        "--test-reporter(-destination)?|--test-concurrency|--(experimental-)?test-isolation": _ONE,
    },
}
"""Options about reports, coverage, parallel runs, stopping early and rewriting snapshots."""


def own_arguments(command: TestCommand) -> list[str]:
    """A dropped option's values go with it, or the runner would take them for files to run."""
    kept, waiting = [], list(command.arguments)
    while waiting:
        word = waiting.pop(0)
        name, has_value, _ = word.partition("=")
        options = _DROPPED.get(command.framework, {}).items()
        values = next((item for names, item in options if re.fullmatch(names, name)), None)
        if values is None:
            kept.append(word)
        elif not has_value:
            del waiting[: values.count_in(waiting)]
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


def program_of(command: TestCommand, node: list[str]) -> list[str]:
    """The project's own; or else `node`, which can load TypeScript, with the runner."""
    if command.framework is Framework.TAPE:
        return [*_node_for_tape(command, node), '"$(command -v tape)"']
    runner = ['"$(command -v mocha)"'] * (command.framework is Framework.MOCHA)
    return list(command.program) or [*node, *runner]


def _node_for_tape(command: TestCommand, node: list[str]) -> list[str]:
    """A project that has a loader of its own needs none for TypeScript."""
    return node[:1] if options_in(command.arguments, REQUIRE_OPTIONS) else node


def quoted(words: Sequence[str | Path]) -> list[str]:
    return [shlex.quote(os.fspath(word)) for word in words]


def hooked_command(
    command: TestCommand,
    node: list[str],
    files: Sequence[Path],
    toolchain: Toolchain,
    scratch: Path,
    version: int,
) -> str:
    """`files` are empty if the runner is to find them. `version` is the runner's major one."""
    hooks, own = toolchain.worker / "runner", own_arguments(command)
    program = program_of(command, node)
    added: list[str | Path]
    match command.framework:
        case Framework.MOCHA:
            options = [name for name, since in _MOCHA_OPTIONS.items() if since <= version]
            added = ["--require", hooks / "mocha.cjs", *options, *files]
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
        case Framework.TAPE:
            program = [*_node_for_tape(command, node), *quoted([hooks / "tape.cjs"])]
            own, added = options_in(own, REQUIRE_OPTIONS) if files else own, list(files)
        case _:
            options = ["--test-concurrency=1", f"--test-reporter={hooks}/node_reporter.cjs"]
            program = [*program, *quoted(options), *["--test"] * (not command.program)]
            own, added = _without_paths(own, toolchain) if files else own, list(files)
    return as_text(command, program, [*own, *quoted(added)])


def _without_paths(arguments: list[str], toolchain: Toolchain) -> list[str]:
    end = arguments.index("--test") + 1 if "--test" in arguments else 0
    return [
        word
        for at, word in enumerate(arguments)
        if at < end or word.startswith("-") or arguments[at - 1] in toolchain.options_with_a_value
    ]
