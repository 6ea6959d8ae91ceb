"""Find the test runner and its arguments in a project's `test` script."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from fnmatch import fnmatchcase
from pathlib import Path

from crosscov_ci.languages.javascript.keys import TYPESCRIPT_SUFFIXES
from crosscov_ci.languages.javascript.project.layout import is_output, is_test_file
from crosscov_ci.languages.javascript.project.package import Package
from crosscov_ci.languages.javascript.source.modules import imports_of
from crosscov_ci.languages.javascript.source.syntax import read_source

_WORD = re.compile(r"""&&|\|\||[;|]|(?:"(?:\\.|[^"])*"|'[^']*'|\\.|[^\s"';|&]|&(?!&))+""")
_ASSIGNMENT = re.compile(r"[A-Za-z_]\w*=.*")
_MANAGERS = ("npm", "yarn", "pnpm")
_SEQUENCERS = ("npm-run-all", "npm-run-all2", "run-s", "run-p", "concurrently")
_CHECKERS = re.compile(r"echo|exit|tsc|tsd|xo|.*lint|(semi)?standard|prettier|biome|rimraf|rm|flow")
_TAP_FORMATTERS = re.compile(r"faucet|tnyan|tspec|tap-[\w-]+")
_FILE_RUNNERS = ("node", "tsx", "ts-node", "tape", "tap", "ava", "uvu")
_NO_LOADER = {"--test", "--experimental-strip-types", "--no-warnings"}
_NEED_THEIR_RUNNER = ("ava", "nodeunit", "qunit", "lab", "vows")
_TAPE_RUNNERS = ("tape", "node", "tsx", "ts-node")
REQUIRE_OPTIONS = ("-r", "--require")
_LOADER_OPTIONS = (*REQUIRE_OPTIONS, "--import", "--loader")
_SETTINGS_FILE = re.compile(r"(?<!\S)(-c|-r|--config|--require|--file|--import)[ =](?!source-map)")
_FOR_ANY_FILES = re.compile(
    r"(?<!\S)(?:--(?:dom|globals|recursive|expose-gc)|(?:--ui|--env(?:ironment)?)[ =]\w\S*"
    r"|-u (?:tdd|bdd|qunit|exports))(?!\S)"
)
_DEEPEST = 5


class Framework(StrEnum):
    VITEST = "vitest"
    JEST = "jest"
    MOCHA = "mocha"
    JASMINE = "jasmine"
    NODE = "node:test"
    TAPE = "tape"
    SCRIPT = "script"
    """Anything else: the command, or each file, is one test."""


_WITH_OWN_COMMAND = (Framework.VITEST, Framework.JEST, Framework.MOCHA, Framework.JASMINE)


@dataclass(frozen=True)
class TestCommand:
    """Its parts are words as the shell reads them, quotes included."""

    framework: Framework
    variables: tuple[str, ...] = ()
    program: tuple[str, ...] = ()
    """Empty if the project has no command, so that one has to be made for its files."""
    arguments: tuple[str, ...] = ()
    left_out: tuple[str, ...] = ()
    """The script's other commands that run tests."""


def find_test_command(
    written: str | None,
    package: Package | None,
    tests: Sequence[Path],
    workspace: Path | None = None,
) -> TestCommand:
    """`written` is the manifest's `test-command`. `workspace` is the top of the package's."""
    scripts = package.table("scripts") if package else {}
    is_member = package and workspace and workspace != package.folder
    if workspace and is_member and not (written or "test" in scripts):
        shared = find_test_command(None, Package(workspace), tests)
        if shared.framework is not Framework.SCRIPT and not _has_settings_file(shared):
            return replace(shared, arguments=_options_for_any_files(shared), left_out=())
    commands = [
        words
        for words in _commands(written or scripts.get("test", ""), scripts)
        if not any(kind.fullmatch(Path(words[0]).name) for kind in (_CHECKERS, _TAP_FORMATTERS))
    ]
    testing = [words for words in commands if _recognise(words) or _runs_test_file(words)]
    found = next(filter(None, map(_recognise, commands)), None)
    imported = {name for file in tests for name in imports_of(read_source(file))}
    installed = package.dependencies if package else {}
    is_for_node = Framework.NODE in imported and imported.isdisjoint(["vitest", "@jest/globals"])
    if found and (written or not is_for_node or found.framework is Framework.NODE):
        rest = [words for words in testing if _recognise(words) != found]
        found = replace(found, left_out=tuple(dict.fromkeys(map(" ".join, rest))))
        if not written and _cannot_run_source(found, tests):
            return replace(found, program=(), arguments=_options_for_any_files(found))
        return found
    if is_for_node:
        return TestCommand(Framework.NODE)
    # The commands before the last may be those of a build, unless they name a test.
    chosen = [*(words for words in commands[:-1] if words in testing), *commands[-1:]]
    is_only_tests = chosen == testing or not testing
    if Framework.TAPE in imported and is_only_tests and (found := _as_tape(chosen)):
        return found
    if not (written and commands):
        for framework in _WITH_OWN_COMMAND:
            if framework in installed or framework in imported:
                return TestCommand(framework, program=(framework.value,))
    program = [word for words in chosen for word in ("&&", *words)][1:]
    return TestCommand(Framework.SCRIPT, program=tuple(program))


def checks_around(package: Package | None) -> list[str]:
    """The commands of `pretest` and `posttest` that run tests."""
    scripts = package.table("scripts") if package else {}
    text = ";".join(scripts.get(name, "") for name in ("pretest", "posttest"))
    commands = _commands(text, scripts)
    return [" ".join(words) for words in commands if _recognise(words) or _runs_test_file(words)]


def command_for_file(command: TestCommand, node: list[str]) -> list[str]:
    """What runs one file of a suite of scripts, with the loaders that the project's command has."""
    words = list(command.program)
    words = words[len(words) - words[::-1].index("&&") :] if "&&" in words else words
    if runner := next((word for word in words if word in _NEED_THEIR_RUNNER), None):
        return [runner]
    words = words[max((at for at, word in enumerate(words) if word in _FILE_RUNNERS), default=0) :]
    return [*node, *options_in(words, _LOADER_OPTIONS)]


def options_in(words: Sequence[str], names: Sequence[str]) -> list[str]:
    """Each of those options, with its value."""
    return [
        word
        for at, option in enumerate(words)
        if option.partition("=")[0] in names
        for word in words[at : at + (1 if "=" in option else 2)]
    ]


def _as_tape(commands: Sequence[list[str]]) -> TestCommand | None:
    """One command for `tape test/*.js` or `node test/a.js && node test/b.js`; None for others."""
    variables: list[str] = []
    arguments: list[str] = []
    for words in commands:
        starts = [at for at, word in enumerate(words) if Path(word).name in _TAPE_RUNNERS]
        if not starts:
            return None
        rest = [word for word in words[starts[-1] + 1 :] if word != "--"]
        loaders = options_in(rest, REQUIRE_OPTIONS)
        paths = [word for word in rest if word not in loaders]
        if not paths or any(word[0] in "-<>" for word in paths):
            return None
        variables += filter(_ASSIGNMENT.fullmatch, words[: starts[-1]])
        arguments += [*loaders, *paths]
    return TestCommand(
        Framework.TAPE, tuple(variables), ("tape",) * bool(commands), tuple(arguments)
    )


def _has_settings_file(command: TestCommand) -> bool:
    return bool(_SETTINGS_FILE.search(" ".join(command.arguments)))


def _options_for_any_files(command: TestCommand) -> tuple[str, ...]:
    """Those that are known to name no path, and to matter to how a test runs."""
    return tuple(" ".join(_FOR_ANY_FILES.findall(" ".join(command.arguments))).split())


def _cannot_run_source(command: TestCommand, tests: Sequence[Path]) -> bool:
    """Whether the tests are TypeScript, and it runs their compiled form or needs a later Node."""
    if not tests or any(file.suffix not in TYPESCRIPT_SUFFIXES for file in tests):
        return False
    if command.framework not in (Framework.NODE, Framework.MOCHA) or _has_settings_file(command):
        return False
    paths = [Path(word.strip("\"'")) for word in command.arguments if word[0] != "-"]
    is_compiled = any(
        path.suffix not in TYPESCRIPT_SUFFIXES and (is_output(part) or part == "lib")
        for path in paths
        for part in path.parts[:1]
    )
    options = {word for word in command.arguments if word[0] == "-"}
    return is_compiled or (command.program == ("node",) and options <= _NO_LOADER)


def _runs_test_file(words: list[str]) -> bool:
    files = (Path(word.strip("\"'")) for word in words[1:] if word[0] != "-")
    return any(Path(word).name in _FILE_RUNNERS for word in words) and any(
        not file.is_absolute() and is_test_file(file, Path()) for file in files
    )


def _commands(script: str, scripts: Mapping[str, str], depth: int = 0) -> Iterator[list[str]]:
    """Each simple command, with those that run other scripts replaced by what they run."""
    words: list[str] = []
    for word in (*_WORD.findall(script), ";"):
        if word not in ("&&", "||", ";", "|"):
            words.append(word)
            continue
        at = words.index("--run") if "--run" in words else 0
        if at and words[at - 1] == "node":
            words[at - 1 : at + 1] = ["npm", "run"]
        start = next(
            (at for at, item in enumerate(words) if item in (*_MANAGERS, *_SEQUENCERS)), None
        )
        inner = list(_scripts_run_by(words[start:], scripts)) if start is not None else []
        for text in inner if depth < _DEEPEST else ():
            yield from ([*words[:start], *rest] for rest in _commands(text, scripts, depth + 1))
        yield from [words] * bool(words and not inner)
        words = []


def _scripts_run_by(words: list[str], scripts: Mapping[str, str]) -> Iterator[str]:
    names = [
        word.strip("\"'")
        for word in words[1:]
        if word[0] != "-" and word not in ("run", "run-script")
    ]
    if words[0] in _SEQUENCERS:
        patterns = [name.removeprefix("npm:") for name in names]
        yield from (
            text for item in patterns for name, text in scripts.items() if fnmatchcase(name, item)
        )
    elif names and names[0] in scripts:
        passed = words[words.index("--") + 1 :] if "--" in words else []
        yield " ".join([scripts[names[0]], *passed])


def _recognise(words: list[str]) -> TestCommand | None:
    """Whatever comes before the runner, such as `nyc` or `cross-env`, is dropped."""
    for at, word in enumerate(words):
        name = Path(word).stem.lstrip("_")
        variables = tuple(item for item in words[:at] if _ASSIGNMENT.fullmatch(item))
        rest = tuple(item for item in words[at + 1 :] if item != "--")
        if name in ("node", "tsx") and "--test" in rest:
            return TestCommand(Framework.NODE, variables, (name,), rest)
        if name == "ts-mocha":
            return _as_plain_mocha(variables, rest)
        if name in _WITH_OWN_COMMAND and word[0] != "-" and not _ASSIGNMENT.fullmatch(word):
            node = words[words.index("node") : at] if "node" in words[:at] else []
            return TestCommand(Framework(name), variables, (*node, word if node else name), rest)
    return None


def _as_plain_mocha(variables: tuple[str, ...], arguments: tuple[str, ...]) -> TestCommand:
    """ts-mocha turns its own options into variables, and then starts Mocha."""
    settings, kept = {"TS_NODE_PROJECT": "tsconfig.json"}, ["--require", "ts-mocha"]
    words = iter(arguments)
    for word in words:
        if word in ("-p", "--project"):
            settings["TS_NODE_PROJECT"] = next(words, "")
        elif word in ("--paths", "--type-check"):
            settings |= {"TS_CONFIG_PATHS": "true"} if word == "--paths" else {}
        else:
            kept.append(word)
    own = (f"{name}={value}" for name, value in settings.items())
    return TestCommand(Framework.MOCHA, (*own, *variables), ("mocha",), tuple(kept))
