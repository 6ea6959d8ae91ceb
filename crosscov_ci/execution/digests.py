"""Digests of what can change a result. They hold no absolute path, so a base shares them."""

import hashlib
import os
import re
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path

from crosscov_ci.execution.git import GitError, run_git
from crosscov_ci.execution.store import key_of
from crosscov_ci.file_walk import BYTECODE_FOLDER, all_files, project_files

# These differ in every shell or CI job. A test whose result rests on one needs `--no-cache`.
_INCIDENTAL = re.compile(
    r"(GITHUB|RUNNER|ACTIONS|CROSSCOV|SSH|XDG_SESSION|GIT_CONFIG|.*_XDIST|CI|BUILDKITE|CIRCLE)_.*"
    r"|TERM(_PROGRAM.*|_SESSION_ID)?|TMUX(_PANE)?"
    r"|_|(OLD)?PWD|SHLVL|HOSTNAME|COLUMNS|LINES|TMPDIR|INVOCATION_ID|JOURNAL_STREAM|SYSTEMD_EXEC_PID"
    r"|.*_CURRENT_TEST|Image(OS|Version)"
)
_OUTPUTS = ("report.md", "audit.md", "shard.json")


@cache
def tool_digest() -> str:
    """Of crosscov's own files, so that even an unreleased change is a new version."""
    return key_of(*map(digest_file, all_files(Path(__file__).parents[1])))


def environ_digest(environ: Mapping[str, str]) -> str:
    return key_of(sorted(item for item in environ.items() if not _INCIDENTAL.fullmatch(item[0])))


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
    """Of contents alone, so that a moved implementation is recognised. Reports hold it."""
    digest = hashlib.sha256(name.encode())
    for file in files:
        digest.update(hashlib.sha256(file.read_bytes()).digest())
    return digest.hexdigest()[:16]


def digest_path(path: Path) -> str:
    return digest_files(files_in(path), path if path.is_dir() else path.parent)


def files_in(path: Path) -> list[Path]:
    """Without crosscov's own output, which would make every run look different."""
    return _without_outputs(list(project_files(path))) if path.is_dir() else [path]


def repository_files(tree: Path) -> list[Path]:
    """What git does not ignore, which a checkout of the same commit has too."""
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


def _without_outputs(files: list[Path]) -> list[Path]:
    names = {*_OUTPUTS, "report.json", "report.html", "junit.xml", "audit.json"}
    ours = {file.parent for file in files if file.name in _OUTPUTS and _is_ours(file)}
    return [file for file in files if not (file.name in names and file.parent in ours)]


def _is_ours(file: Path) -> bool:
    with file.open("rb") as stream:
        return b"crosscov" in stream.read(80)
