"""Hashes of everything that can change a result. They omit absolute paths, so a base can match."""

import hashlib
import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path

from crosscov_ci.execution.compute_once import ComputeOnce
from crosscov_ci.execution.git import GitError, run_git
from crosscov_ci.execution.store import key_of
from crosscov_ci.file_walk import (
    BYTECODE_FOLDER,
    TOOL_STATE,
    is_download,
    is_readable_file,
    project_files,
)

# What a shell or a CI runner sets anew for each job. A user's own `GITHUB_…` or `CI_…` is not here.
_IGNORED_ENV = re.compile(
    r"GITHUB_(ACTION(_PATH|_REF|_REPOSITORY)?|(TRIGGERING_)?ACTOR(_ID)?|(BASE_|HEAD_|WORKFLOW_)?REF"
    r"|REF_(NAME|PROTECTED|TYPE)|RUN_(ATTEMPT|ID|NUMBER)|(WORKFLOW_)?SHA|EVENT_(NAME|PATH)|JOB"
    r"|WORKFLOW|ENV|OUTPUT|PATH|STATE|STEP_SUMMARY|TOKEN)|RUNNER_(NAME|TRACKING_ID|DEBUG)"
    r"|ACTIONS_(RUNTIME_(TOKEN|URL)|(CACHE|RESULTS)_URL|ID_TOKEN_REQUEST_(TOKEN|URL)|ORCHESTRATION_ID)"
    r"|Image(OS|Version)|INVOCATION_ID|JOURNAL_STREAM|SYSTEMD_EXEC_PID"
    r"|CI_(COMMIT|CONCURRENT|JOB|MERGE_REQUEST|PIPELINE|RUNNER)_.*|CI_(REGISTRY_PASSWORD|REPOSITORY_URL)"
    r"|BUILDKITE_(AGENT|BUILD|JOB|PULL|STEP)_.*|BUILDKITE_(BRANCH|COMMIT|MESSAGE)"
    r"|CIRCLE_(BUILD|PIPELINE|PULL|WORKFLOW)_.*|CIRCLE_(BRANCH|SHA1)"
    r"|SSH_(AGENT_PID|AUTH_SOCK|CLIENT|CONNECTION|TTY)|XDG_SESSION_ID|TERM_SESSION_ID|TMUX(_PANE)?"
    r"|_|SHLVL|HOSTNAME|TMPDIR|CROSSCOV_CACHE(_MB)?|.*_XDIST_(WORKER|TESTRUNUID)|.*_CURRENT_TEST"
)
_OUTPUTS = ("report.md", "audit.md", "shard.json")
_TOOL_DIGEST = ComputeOnce[str]()


def tool_digest() -> str:
    """Hash crosscov's own files, so that even an unreleased change counts as a new version."""
    package = Path(__file__).parents[1]
    return _TOOL_DIGEST.get(package, lambda: digest_source(project_files(package)))


def environ_digest(environ: Mapping[str, str]) -> str:
    return key_of(sorted(item for item in environ.items() if not _IGNORED_ENV.fullmatch(item[0])))


def digest_file(file: Path) -> str:
    try:
        with file.open("rb") as stream:
            content = hashlib.file_digest(stream, "sha256").hexdigest()
        return content + "x" * os.access(file, os.X_OK)
    except OSError:
        return "unreadable"


def digest_files(files: Iterable[Path], base: Path) -> str:
    prefix = os.path.join(base, "")
    return key_of(*((str(file).removeprefix(prefix), digest_file(file)) for file in files))


def digest_source(files: Iterable[Path], name: str = "") -> str:
    """Hash contents only, so that a moved implementation is recognised. Reports store this."""
    digest = hashlib.sha256(name.encode())
    for file in files:
        digest.update(hashlib.sha256(file.read_bytes()).digest())
    return digest.hexdigest()[:16]


def digest_path(path: Path) -> str:
    return digest_files(files_in(path), path if path.is_dir() else path.parent)


def files_in(path: Path) -> list[Path]:
    """The files at a path, without crosscov's own output, which changes in every run."""
    return _without_outputs(list(project_files(path))) if path.is_dir() else [path]


def repository_files(tree: Path) -> list[Path]:
    """The files that git does not ignore, which a checkout of the same commit has too."""
    if not (tree / ".git").exists():
        return files_in(tree)
    try:
        names = run_git(tree, "ls-files", "-z", "--cached", "--others", "--exclude-standard")
    except GitError:
        return files_in(tree)
    paths = sorted({tree / name for name in names.split("\0") if name})
    files = (file for path in paths for file in (project_files(path) if path.is_dir() else [path]))
    return _without_outputs(
        [file for file in files if file.is_file() and BYTECODE_FOLDER not in file.parts]
    )


def ignored_files(tree: Path) -> list[Path]:
    """Those that git ignores, but for installed packages and tools' own state."""
    if not (tree / ".git").exists():
        return []
    try:
        options = ("--others", "--ignored", "--exclude-standard", "--directory")
        names = run_git(tree, "ls-files", "-z", *options)
    except GitError:
        return []
    paths = (tree / name for name in names.split("\0") if name)
    wanted = (path for path in paths if not (path.name in TOOL_STATE or is_download(path)))
    files = {file for path in wanted for file in (project_files(path) if path.is_dir() else [path])}
    return _without_outputs(sorted(filter(is_readable_file, files)))


def outside(files: Iterable[Path], places: Iterable[Path | None]) -> list[Path]:
    starts = tuple(f"{place}/" for place in places if place)
    return [file for file in files if not f"{file}/".startswith(starts)]


def _without_outputs(files: list[Path]) -> list[Path]:
    names = {*_OUTPUTS, "report.json", "report.html", "junit.xml", "audit.json"}
    folders = {file.parent for file in files if file.name in _OUTPUTS and _is_output(file)}
    return [file for file in files if not (file.name in names and file.parent in folders)]


def _is_output(file: Path) -> bool:
    with file.open("rb") as stream:
        return b"crosscov" in stream.read(80)
