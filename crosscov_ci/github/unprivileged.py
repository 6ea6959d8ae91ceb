"""Run the main job in a process without the token and, in the Docker image, as another user."""

import contextlib
import os
import pickle
import pwd
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from crosscov_ci.errors import CrosscovError, MeasurementError, UsageError
from crosscov_ci.execution import debug_log
from crosscov_ci.file_walk import walk
from crosscov_ci.github.container import USER_VARIABLE
from crosscov_ci.pipeline.job import Job, run_job
from crosscov_ci.pipeline.shards import run_shard


def run_unprivileged(job: Job) -> bytes:
    """Return the report or the shard, as JSON."""
    identity: dict[str, Any] = {}
    if (name := job.environ.get(USER_VARIABLE)) and os.geteuid() == 0:
        user = pwd.getpwnam(name)
        identity = {"user": user.pw_uid, "group": user.pw_gid, "extra_groups": []}
        job = replace(job, environ={**job.environ, "HOME": user.pw_dir, "USER": name})
    # Either keeps the workspace, which is the working folder, from supplying any module.
    command = [sys.executable, "-I" if sys.flags.isolated else "-P", "-m", __name__]
    pipes: dict[str, Any] = {
        "stdin": subprocess.PIPE,
        "stdout": subprocess.PIPE,
        "stderr": subprocess.PIPE,
    }
    with (
        _writable_by_tests(job.environ.get("CROSSCOV_CACHE"), identity),
        _relayed_log() as log_pipe,
        subprocess.Popen(
            [*command, *map(str, log_pipe)], env=job.environ, pass_fds=log_pipe, **pipes, **identity
        ) as process,
    ):
        started = time.monotonic()
        debug_log.log_start(process.pid, command, None)
        try:
            output, errors = process.communicate(pickle.dumps(job))
        finally:
            process.terminate()
    debug_log.log_end(process.pid, process.wait(), time.monotonic() - started)
    if process.returncode:
        message = errors.decode(errors="replace").strip()[-4000:]
        if process.returncode < 0:
            killed = f"the run was killed by signal {-process.returncode}"
            message = (
                f"{killed}; if it ran out of memory, lower the input `jobs`\n{message}".strip()
            )
        raise (UsageError if process.returncode == UsageError.status else MeasurementError)(message)
    return bytes(output)


@contextlib.contextmanager
def _relayed_log() -> Iterator[list[int]]:
    """With `--debug`, a pipe for the job's log. Only this process knows which token to hide."""

    def relay() -> None:
        with open(reading, errors="replace") as lines:
            for line in lines:
                debug_log.log("%s", line.removeprefix(debug_log.PREFIX))

    if not debug_log.is_enabled():
        yield []
        return
    reading, writing = os.pipe()
    thread = threading.Thread(target=relay, daemon=True)
    thread.start()
    try:
        yield [writing]
    finally:
        os.close(writing)
        thread.join(5)


@contextlib.contextmanager
def _writable_by_tests(folder: str | None, identity: dict[str, Any]) -> Iterator[None]:
    """Let the tests' user write to the cache, and give it to the workspace's owner afterwards."""

    def chown_all(user: int, group: int) -> None:
        assert folder
        inside = (entry.path for entry in walk(Path(folder), lambda path: not path.is_symlink()))
        for path in (Path(folder), *inside):
            os.chown(path, user, group, follow_symlinks=False)

    if not (folder and identity):
        yield
        return
    owner = os.stat(".")
    made = [path for path in Path(folder).parents if not path.exists()]
    os.makedirs(folder, exist_ok=True)
    for path in made:
        os.chown(path, owner.st_uid, owner.st_gid)
    chown_all(identity["user"], identity["group"])
    try:
        yield
    finally:
        chown_all(owner.st_uid, owner.st_gid)


def _main() -> None:
    signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(128 + number))
    job: Job = pickle.load(sys.stdin.buffer)
    if sys.argv[1:]:
        debug_log.enable(os.environ, os.fdopen(int(sys.argv[1]), "w", errors="backslashreplace"))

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
