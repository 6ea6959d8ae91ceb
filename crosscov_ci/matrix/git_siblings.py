"""Check out a sibling that lives in another repository."""

from pathlib import Path

from crosscov_ci.errors import MeasurementError
from crosscov_ci.execution.git import GitError, environ_for_git
from crosscov_ci.execution.secrets import without_credentials
from crosscov_ci.execution.workspace import Workspace
from crosscov_ci.matrix.repository import Repository
from crosscov_ci.model.manifest import GitSource


def fetch_sibling(source: GitSource, workspace: Workspace) -> tuple[Path, Path]:
    """Check out a `git` sibling, and return its path and the top of its repository."""
    repository = Repository(workspace.folder("siblings"))
    url = without_credentials(source.url)

    def git(*arguments: str) -> None:
        """Through the workspace, so that an interruption ends it."""
        command, environ = ["git", *arguments], environ_for_git(workspace.environ)
        try:
            workspace.run(command, f"fetch {url}", cwd=repository.path, env=environ)
        except MeasurementError as error:
            raise GitError(without_credentials(str(error))) from None

    git("init", "--quiet")
    try:
        git("fetch", "--quiet", "--depth=1", "--", source.url, source.ref)
        commit = repository.commit("FETCH_HEAD")
    except GitError:  # A server only knows whole names, and may refuse a bare commit.
        git("fetch", "--quiet", "--tags", "--", source.url, "+refs/heads/*:refs/all/*")
        commit = repository.commit(source.ref)
    if commit is None:
        raise GitError(f"could not fetch {url}: it has no `{source.ref}`")
    git("checkout", "--quiet", "--detach", commit)
    path = (repository.path / source.path).resolve()
    if not (path.is_relative_to(repository.path) and path.exists()):
        raise MeasurementError(f"{url} has no `{source.path}` at `{source.ref}`")
    return path, repository.path
