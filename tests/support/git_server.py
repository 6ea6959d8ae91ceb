"""Private repositories over HTTP on loopback: git's own back end, and the Git LFS batch API."""

import base64
import json
import os
import subprocess
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from tests.support.github import TOKEN

HEADER = "basic " + base64.b64encode(f"x-access-token:{TOKEN}".encode()).decode()
_SETTINGS = ("-c", "uploadpack.allowFilter=true", "-c", "uploadpack.allowAnySHA1InWant=true")


class GitServer:
    """Serves each repository in `folder` under its name, to those who have the token."""

    def __init__(self, folder):
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.folder = folder
        self.url = self._server.url = f"http://127.0.0.1:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, args=[0.01], daemon=True).start()

    def close(self):
        self._server.shutdown()
        self._server.server_close()

    @property
    def credentials(self):
        """Options for git, which actions/checkout has only while it runs."""
        header = f"http.{self.url}/.extraheader=AUTHORIZATION: {HEADER}"
        return "-c", header, "-c", f"url.{self.url}/.insteadOf=git@127.0.0.1:"


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        path, _, query = self.path.partition("?")
        name, _, rest = path[1:].partition("/")
        name = name.removesuffix(".git")
        if self.headers.get_all("Authorization") != [HEADER]:
            self._reply(401, b"", {"WWW-Authenticate": "Basic"})
        elif rest == "info/lfs/objects/batch":
            objects = json.loads(body)["objects"]
            for item in objects:
                item["actions"] = {
                    "download": {"href": f"{self.server.url}/{name}/lfs/{item['oid']}"}
                }
            reply = json.dumps({"objects": objects}).encode()
            self._reply(200, reply, {"Content-Type": "application/vnd.git-lfs+json"})
        elif rest.startswith("lfs/"):
            (file,) = (self.server.folder / name).glob(f".git/lfs/objects/*/*/{rest[4:]}")
            self._reply(200, file.read_bytes(), {})
        else:
            self._run_git(f"/{name}/.git/{rest}", query, body)

    do_POST = do_GET

    def _run_git(self, path, query, body):
        environ = {
            "PATH": os.environ["PATH"],
            "GIT_PROJECT_ROOT": str(self.server.folder),
            "GIT_HTTP_EXPORT_ALL": "1",
            "GIT_PROTOCOL": self.headers.get("Git-Protocol", ""),
            "HTTP_CONTENT_ENCODING": self.headers.get("Content-Encoding", ""),
            "CONTENT_TYPE": self.headers.get("Content-Type", ""),
            "REQUEST_METHOD": self.command,
            "PATH_INFO": path,
            "QUERY_STRING": query,
        }
        output = subprocess.check_output(
            ["git", *_SETTINGS, "http-backend"], input=body, env=environ
        )
        head, _, content = output.partition(b"\r\n\r\n")
        headers = dict(line.split(": ", 1) for line in head.decode().splitlines())
        self._reply(int(headers.pop("Status", "200")[:3]), content, headers)

    def _reply(self, status, content, headers):
        self.send_response(status)
        for name, value in {**headers, "Content-Length": len(content)}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(content)

    def log_message(self, *arguments):
        pass
