"""`language: command`."""

from collections.abc import Callable
from functools import partial

from crosscov_ci.execution.workspace import Workspace
from crosscov_ci.languages.command.keys import CommandKeys
from crosscov_ci.languages.interface import Language, Runner
from crosscov_ci.manifest.schema import ImplementationEntry


class Command(Language):
    name = "command"
    needs_api = False
    implementation_keys = CommandKeys

    def is_implied_by(self, entry: ImplementationEntry) -> bool:
        return isinstance(entry, CommandKeys) and bool(entry.command)

    def find_mistake(self, entry: ImplementationEntry, language: str) -> tuple[str, str] | None:
        if self.is_implied_by(entry) != (language == self.name):
            return "command", "`command` and `language: command` need each other"
        return None

    def runner_factory(self, workspace: Workspace) -> Callable[[], Runner]:
        from crosscov_ci.languages.command.runner import CommandRunner

        return partial(CommandRunner, workspace)


LANGUAGE = Command()
