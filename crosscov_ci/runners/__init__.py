"""One runner for each language, behind the protocol in `protocol.py`."""

from crosscov_ci.manifest.model import Language
from crosscov_ci.runners.protocol import Runner, Workspace


def create_runner(language: Language, workspace: Workspace) -> Runner:
    match language:
        case Language.PYTHON:
            from crosscov_ci.runners.python.runner import PythonRunner

            return PythonRunner(workspace)
        case Language.JAVA:
            from crosscov_ci.runners.java.runner import JavaRunner

            return JavaRunner(workspace)
