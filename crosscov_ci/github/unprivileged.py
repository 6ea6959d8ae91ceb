"""Run the main job in a process that never had the token, and in the image as another user."""

import os
import pickle
import pwd
import signal
import subprocess
import sys
from dataclasses import replace
from typing import Any

from crosscov_ci.errors import CrosscovError, MeasurementError, UsageError
from crosscov_ci.job import Job, run_job
from crosscov_ci.report.model import Report

USER_VARIABLE = "CROSSCOV_TEST_USER"


def run_unprivileged(job: Job) -> Report:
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
    with subprocess.Popen(command, env=job.environ, **pipes, **identity) as process:
        try:
            output, errors = process.communicate(pickle.dumps(job))
        finally:
            process.terminate()
    if process.returncode:
        message = errors.decode(errors="replace").strip()[-4000:]
        raise (UsageError if process.returncode == UsageError.status else MeasurementError)(message)
    # As JSON, because tests share that process's user and so could forge what it sends.
    return Report.model_validate_json(output)


def _main() -> None:
    signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(128 + number))
    try:
        report = run_job(pickle.load(sys.stdin.buffer), progress=lambda stage, done, total: None)
    except CrosscovError as error:
        print(error, file=sys.stderr)
        sys.exit(error.status)
    sys.stdout.buffer.write(report.model_dump_json().encode())


if __name__ == "__main__":
    _main()
