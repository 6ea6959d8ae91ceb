"""Run git on a repository of the user's."""

import contextlib
import os
import subprocess
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from crosscov_ci.errors import MeasurementError
from crosscov_ci.execution import debug_log
from crosscov_ci.execution.deletion import remove
from crosscov_ci.execution.secrets import without_credentials
from crosscov_ci.execution.workspace import TOOL_TIMEOUT


class GitError(MeasurementError):
    pass


def run_git(
    folder: Path, *arguments: str, environ: Mapping[str, str] | None = None, **options: Any
) -> str:
    """Return its output. `environ` adds to crosscov's own, and `options` are for `Popen`."""
    command, started = ["git", "-C", str(folder), *arguments], time.monotonic()
    options |= {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    try:
        with subprocess.Popen(
            command, env=environ_for_git(os.environ) | dict(environ or {}), **options
        ) as process:
            debug_log.log_start(process.pid, command, None)
            try:
                output, errors = map(os.fsdecode, process.communicate(timeout=TOOL_TIMEOUT))
            finally:
                process.kill()
    except (OSError, subprocess.TimeoutExpired) as error:
        raise GitError(without_credentials(f"cannot run git: {error}")) from None
    errors = errors.encode(errors="replace").decode()
    debug_log.log_output(process.pid, errors + output[:1000].replace("\0", " "))
    debug_log.log_end(process.pid, process.returncode, time.monotonic() - started)
    if process.returncode:
        raise GitError(without_credentials(errors.strip()))
    return output


def environ_for_git(environ: Mapping[str, str]) -> dict[str, str]:
    """In a hook, these variables would point every command at the user's repository."""
    local = ("GIT_DIR", "GIT_INDEX_FILE", "GIT_WORK_TREE")
    return {k: v for k, v in environ.items() if k not in local} | {"GIT_TERMINAL_PROMPT": "0"}


def share_history(repository: Path, work_tree: Path, commit: str = "HEAD") -> None:
    """Give a copy a `.git` of its own, for builds that read their version from git.

    It borrows the repository's objects, and whatever a build writes to it stays in the copy.
    """
    if not (repository / ".git").exists():
        return
    clone = work_tree / ".crosscov-clone"
    with contextlib.suppress(GitError):  # As in a repository with no commit yet.
        chosen = run_git(repository, "rev-parse", "--verify", commit).strip()
        run_git(
            work_tree, "clone", "--quiet", "--shared", "--no-checkout", str(repository), str(clone)
        )
        (clone / ".git").rename(work_tree / ".git")
        run_git(work_tree, "reset", "--quiet", chosen, "--")
    remove(clone)
