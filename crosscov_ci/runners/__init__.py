"""One runner for each language, behind the protocol in `protocol.py`."""

from collections.abc import Callable, Mapping
from importlib import import_module

from crosscov_ci.manifest.model import Language
from crosscov_ci.runners.protocol import Runner, Workspace
from crosscov_ci.runners.workspace import open_workspace
from crosscov_ci.source import Outline


def create_runner(language: Language, workspace: Workspace) -> Runner:
    match language:
        case Language.PYTHON:
            from crosscov_ci.runners.python.runner import PythonRunner

            return PythonRunner(workspace)
        case Language.JAVA:
            from crosscov_ci.runners.java.runner import JavaRunner

            return JavaRunner(workspace)
        case Language.COMMAND:
            from crosscov_ci.runners.command.runner import CommandRunner

            return CommandRunner(workspace)


def warm_up(environ: Mapping[str, str]) -> None:
    from crosscov_ci.runners.java.toolchain import Toolchain

    with open_workspace(environ) as workspace:
        print(Toolchain(workspace).class_archive)


def outliner(language: str) -> Callable[[str], Outline]:
    found: Callable[[str], Outline] = import_module(
        f"{__name__}.{Language(language)}.outline"
    ).outline
    return found
