"""Run git on a repository of the user's."""

import contextlib
import os
import shutil
import subprocess
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from crosscov_ci.errors import MeasurementError
from crosscov_ci.execution import debug_log
from crosscov_ci.execution.deletion import remove
from crosscov_ci.execution.secrets import without_credentials
from crosscov_ci.execution.workspace import TOOL_TIMEOUT

WITHOUT_LFS = tuple(
    word
    for setting in ("required=false", "process=", "smudge=", "clean=")
    for word in ("-c", f"filter.lfs.{setting}")
)
"""git-lfs may be missing, and would need a token and write access to the user's repository."""


class GitError(MeasurementError):
    pass


def run_git(
    folder: Path,
    *arguments: str,
    environ: Mapping[str, str] | None = None,
    given: str = "",
    **options: Any,
) -> str:
    """Return its output.

    `environ` adds to crosscov's own, `given` is its input, and `options` are for `Popen`.
    """
    command, started = ["git", "-C", str(folder), *arguments], time.monotonic()
    options |= {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    try:
        with subprocess.Popen(
            command, env=environ_for_git(os.environ) | dict(environ or {}), **options
        ) as process:
            debug_log.log_start(process.pid, command, None)
            try:
                streams = process.communicate(os.fsencode(given), timeout=TOOL_TIMEOUT)
                output, errors = map(os.fsdecode, streams)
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
    try:
        # Not `git clone --shared`, which copies a shallow clone and fails on a partial one.
        asked = ("--path-format=absolute", "--git-common-dir", "--show-object-format")
        answers = run_git(repository, "rev-parse", *asked, commit, "--symbolic-full-name", commit)
        source, object_format, chosen, *branch = answers.splitlines()
        run_git(work_tree, "init", "--quiet", "--template=", f"--object-format={object_format}")
        own = work_tree / ".git"
        (own / "objects/info/alternates").write_bytes(os.fsencode(f"{source}/objects\n"))
        with contextlib.suppress(FileNotFoundError):
            shutil.copyfile(f"{source}/shallow", own / "shallow")
        refs = run_git(repository, "for-each-ref", "--format=%(objectname) %(refname)")
        (own / "packed-refs").write_bytes(os.fsencode(refs))
        is_on_branch = bool(branch) and branch[0].startswith("refs/heads/")
        (own / "HEAD").write_bytes(os.fsencode(f"ref: {branch[0]}" if is_on_branch else chosen))
        run_git(work_tree, *WITHOUT_LFS, "reset", "--quiet", "--")
    except GitError:  # As in a repository with no commit yet.
        remove(work_tree / ".git")


def git_settings(settings: Sequence[tuple[str, str]]) -> dict[str, str]:
    """Environment variables that add to git's configuration."""
    first = int(os.environ.get("GIT_CONFIG_COUNT") or 0)
    environ = {"GIT_CONFIG_COUNT": str(first + len(settings))}
    for index, (key, value) in enumerate(settings, first):
        environ |= {f"GIT_CONFIG_KEY_{index}": key, f"GIT_CONFIG_VALUE_{index}": value}
    return environ
