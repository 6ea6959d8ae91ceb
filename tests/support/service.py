"""`crosscov serve` as a real process, and what GitHub would send it."""

import contextlib
import hashlib
import hmac
import io
import json
import os
import shutil
import subprocess
import tempfile
import time
import zipfile
from functools import cache
from pathlib import Path

import requests
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import rsa

from tests.support import octokit

SECRET = "a webhook's secret"


class Service:
    def __init__(self, project, github, **settings):
        key = project.path / "key.pem"
        pem = (serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8)
        key.write_bytes(_key().private_bytes(*pem, serialization.NoEncryption()))
        github.public_key = _key().public_key()
        settings = {
            "webhook_secret": SECRET,
            "app_id": 9,
            "app_key_file": key,
            "github_api_url": github.url,
            "github_url": "https://git.example.org",
            **settings,
        }
        self._environ = {f"CROSSCOV_{name.upper()}": str(value) for name, value in settings.items()}
        self._project = project
        self._process = project.start("serve", "--port=0", environ=self._environ, stderr=None)
        self.url = self._process.stdout.readline().split()[-1]

    def kill(self):
        with self._process:
            self._process.kill()

    def get(self, path, token=None):
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        return requests.get(self.url + path, headers=headers, timeout=30)

    def runs(self, query="", token=None):
        reply = self.get(f"/api/repositories/o/r/runs{query}", token)
        return reply.json() if reply.ok else []

    def deliver(self, payload, event="workflow_run", secret=SECRET):
        body = json.dumps(payload).encode()
        signature = "sha256=" + hmac.new(secret.encode(), body, hashlib.sha256).hexdigest()
        headers = {"X-GitHub-Event": event, "X-Hub-Signature-256": signature}
        return requests.post(f"{self.url}/webhook", body, headers=headers, timeout=30)

    def upload(self, token, body, branch="main", commit="c" * 40, **query):
        query |= {"branch": branch, "commit": commit}
        headers = {"Authorization": f"Bearer {token}"}
        return requests.post(
            f"{self.url}/api/runs", body, params=query, headers=headers, timeout=30
        )

    def token(self, *arguments):
        done = self._project.crosscov("token", *arguments, environ=self._environ)
        assert done.returncode == 0, done.stderr
        return done.stdout.strip()


def completed(run, event="pull_request", fork=True, branch="feature", head="a" * 40):
    """One of GitHub's own examples, about our run."""
    payload = octokit.event("workflow_run") | {"action": "completed", "installation": {"id": 5}}
    payload["repository"] |= {"id": 1, "full_name": "o/r", "private": False}
    payload["workflow_run"] |= {
        "id": run,
        "event": event,
        "head_branch": branch,
        "head_sha": head,
        "head_repository": {"id": 2 if fork else 1, "owner": {"login": "fork" if fork else "o"}},
    }
    return payload


def archive(content, name="report.json"):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as opened:
        opened.writestr(name, content)
    return packed.getvalue()


def eventually(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return value


@contextlib.contextmanager
def postgresql():
    """A cluster of its own, on a socket in its folder. It refuses to run as root."""
    programs = max(Path("/usr/lib/postgresql").glob("*/bin"))
    user = "postgres" if os.geteuid() == 0 else None
    with tempfile.TemporaryDirectory() as folder:
        if user:
            shutil.chown(folder, user)

        def run(program, *arguments):
            command = [programs / program, "-D", folder, *arguments]
            subprocess.run(command, user=user, cwd=folder, check=True, stdout=subprocess.DEVNULL)

        run("initdb", "--auth=trust", "--username=test", "--no-sync", "--encoding=UTF8")
        run("pg_ctl", "start", "-o", f"-h '' -k {folder}", "-l", f"{folder}/log")
        try:
            yield f"postgresql://test@/postgres?host={folder}"
        finally:
            run("pg_ctl", "stop", "--mode=immediate")


@cache
def _key():
    return rsa.generate_private_key(65537, 2048)
