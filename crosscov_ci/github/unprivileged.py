"""Run the main job in a process that never had the token, and in the image as another user."""

import contextlib
import os
import pickle
import pwd
import signal
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from crosscov_ci.errors import CrosscovError, MeasurementError, UsageError
from crosscov_ci.job import Job, run_job
from crosscov_ci.shards import run_shard

USER_VARIABLE = "CROSSCOV_TEST_USER"


def run_unprivileged(job: Job) -> bytes:
    """Return the report or the shard, as JSON."""
    identity: dict[str, Any] = {}
    if (name := job.environ.get(USER_VARIABLE)) and os.geteuid() == 0:
        user = pwd.getpwnam(name)
        identity = {"user": user.pw_uid, "group": user.pw_gid, "extra_groups": []}
        job = replace(job, environ={**job.environ, "HOME": user.pw_dir, "USER": name})
    # -P keeps the workspace, which is the working folder, from supplying any module.
    command = [sys.executable, "-P", "-m", __name__]
    pipes: dict[str, Any] = {
        "stdin": subprocess.PIPE,
        "stdout": subprocess.PIPE,
        "stderr": subprocess.PIPE,
    }
    with (
        _lent(job.environ.get("CROSSCOV_CACHE"), identity),
        subprocess.Popen(command, env=job.environ, **pipes, **identity) as process,
    ):
        try:
            output, errors = process.communicate(pickle.dumps(job))
        finally:
            process.terminate()
    if process.returncode:
        message = errors.decode(errors="replace").strip()[-4000:]
        raise (UsageError if process.returncode == UsageError.status else MeasurementError)(message)
    return bytes(output)


@contextlib.contextmanager
def _lent(folder: str | None, identity: dict[str, Any]) -> Iterator[None]:
    """Let the tests' user write to the cache, and give it to the workspace's owner afterwards."""

    def give(user: int, group: int) -> None:
        assert folder
        for parent, folders, files in os.walk(folder):
            for name in (".", *folders, *files):
                os.chown(os.path.join(parent, name), user, group, follow_symlinks=False)

    if not (folder and identity):
        yield
        return
    owner = os.stat(".")
    made = [path for path in Path(folder).parents if not path.exists()]
    os.makedirs(folder, exist_ok=True)
    for path in made:
        os.chown(path, owner.st_uid, owner.st_gid)
    give(identity["user"], identity["group"])
    try:
        yield
    finally:
        give(owner.st_uid, owner.st_gid)


def _main() -> None:
    signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(128 + number))
    job: Job = pickle.load(sys.stdin.buffer)

    def quiet(stage: str, done: int, total: int) -> None:
        pass

    try:
        output = (
            run_shard(job, quiet) if job.shard else run_job(job, quiet).model_dump_json().encode()
        )
    except CrosscovError as error:
        print(error, file=sys.stderr)
        sys.exit(error.status)
    sys.stdout.buffer.write(output)


if __name__ == "__main__":
    _main()
