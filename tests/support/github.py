"""The part of GitHub's REST API that crosscov uses, on loopback, under an Enterprise-style path."""

import json
import re
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import jwt

from tests.support import octokit

TOKEN = "ghs_standin0123456789"
BOT = {"login": "some-app[bot]", "type": "Bot"}
PERSON = {"login": "person", "type": "User"}
REFUSED = (403, {"message": "Resource not accessible by integration"}, {})


class GitHub:
    def __init__(self, is_strict=True):
        self.is_strict = is_strict
        """Whether to check each exchange against GitHub's description of its API."""
        self.comments, self.checks, self.requests, self.violations = [], [], [], []
        octokit.description()  # Now, so that no request waits for it.
        self.head = "a" * 40
        self.user = BOT
        self.refused = ()
        """Paths to which the token may not write."""
        self.repository = {"id": 1, "full_name": "o/r", "private": False, "default_branch": "main"}
        self.artifacts = {}
        """An archive for each run that has one. The artifact has the run's id."""
        self.replaced = {}
        """For a run, the id of an artifact of the same name that was created before its own."""
        self.public_key = None
        """The App's."""
        self.stalled = None
        """The end of a path at which a POST takes effect and is never answered."""
        self.faults = []
        """`(method, reply, takes_effect)` for the next requests of that method. A reply of None hangs."""
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.github = self
        self.url = f"http://127.0.0.1:{self._server.server_port}/api/v3"
        threading.Thread(target=self._server.serve_forever, args=[0.01], daemon=True).start()

    def close(self):
        self._server.shutdown()
        self._server.server_close()
        assert self.violations == []

    def add_comment(self, body, user):
        comment = octokit.example("issue-comment") | {"id": len(self.comments) + 1, "body": body}
        comment["user"] |= user
        self.comments.append(comment)
        return comment

    def serve(self, method, path, query, body):
        self.requests.append((method, path))
        fault = next((fault for fault in self.faults if fault[0] == method), None)
        if fault:
            self.faults.remove(fault)
        reply = self._answer(method, path, query, body) if not fault or fault[2] else None
        reply = fault[1] if fault else reply
        if method == "POST" and self.stalled and path.endswith(self.stalled):
            return None
        if reply and reply[0] != 302 and self.is_strict:
            self.violations += octokit.violations(method, path, query, body, *reply[:2])
        return reply

    def _answer(self, method, path, query, body):
        if path == "/user":
            profile = octokit.example("private-user-response-with-public-profile-information")
            return REFUSED if self.user is BOT else (200, profile | self.user, {})
        if method != "GET" and any(part in path for part in self.refused):
            return REFUSED
        route = f"{method} {path.removeprefix('/repos/o/r')}"
        if len(str((body or {}).get("body"))) > 65_536:
            return 422, {"message": "Body is too long"}, {}
        if found := re.fullmatch(r"GET /actions/artifacts/(\d+)/zip", route):
            return 302, None, {"Location": f"{self.url.removesuffix('/api/v3')}/blob/{found[1]}"}
        answer = self._pulls(route, query, body) or self._checks(route, body) or self._app(route)
        return (*answer, {}) if answer else (404, {"message": "Not Found"}, {})

    def _app(self, route):
        if route == "POST /app/installations/5/access_tokens":
            return 201, {"token": TOKEN, "expires_at": "2100-01-01T00:00:00Z"}
        if route == "GET ":
            example = octokit.example("full-repository-default-response")
            nested = ("parent", "source", "template_repository")
            plain = {key: value for key, value in example.items() if key not in nested}
            return 200, plain | {"language": None} | self.repository
        if found := re.fullmatch(r"GET /actions/runs/(\d+)/artifacts", route):
            archive = self.artifacts.get(run := int(found[1]))
            ours = {"id": run, "name": "crosscov-report", "size_in_bytes": len(archive or b"")}
            other = octokit.example("artifact")
            listed = [other, other | ours] if archive else [other]
            if run in self.replaced:
                older = {"id": self.replaced[run], "created_at": "2001-01-01T00:00:00Z"}
                listed.append(other | ours | older)
            return 200, {"total_count": len(listed), "artifacts": listed}
        return None

    def is_authorised(self, path, header):
        if not path.endswith("/access_tokens"):
            return header.endswith(TOKEN)
        key = jwt.PyJWK(jwt.algorithms.RSAAlgorithm.to_jwk(self.public_key, as_dict=True))
        return jwt.decode(header.removeprefix("Bearer "), key, ["RS256"])["iss"] == "9"

    def _pulls(self, route, query, body):
        if route == "GET /pulls/7":
            return 200, self._pull("pull-request", 7, self.head)
        if route == "GET /pulls":
            pulls = [
                self._pull("pull-request-simple-items", *pair)
                for pair in ((6, "b" * 40), (7, self.head))
            ]
            return 200, pulls if query["head"] == "fork:feature" else []
        if route == "GET /issues/7/comments":
            size, page = min(int(query.get("per_page", 30)), 100), int(query.get("page", 1))
            return 200, self.comments[(page - 1) * size : page * size]
        if route == "POST /issues/7/comments":
            return 201, self.add_comment(body["body"], self.user)
        if found := re.fullmatch(r"PATCH /issues/comments/(\d+)", route):
            self.comments[int(found[1]) - 1]["body"] = body["body"]
            return 200, self.comments[int(found[1]) - 1]
        return None

    def _checks(self, route, body):
        if route.startswith("GET /commits/"):
            found = [self._check(check) for check in self.checks if check["head_sha"] in route]
            return 200, {"total_count": len(found), "check_runs": found}
        if route == "POST /check-runs":
            self.checks.append(body)
            return 201, self._check(body)
        if route == "PATCH /check-runs/4":
            self.checks[-1]["output"]["annotations"] += body["output"]["annotations"]
        return (200, self._check(self.checks[-1])) if route.endswith("/check-runs/4") else None

    def _check(self, stored):
        check = octokit.example("check-run") | {"id": 4, "external_id": stored["external_id"]}
        check["output"]["annotations_count"] = len(stored["output"]["annotations"])
        return check

    def _pull(self, example, number, head):
        pull = octokit.example(example) | {"number": number, "labels": [], "requested_teams": []}
        pull["head"]["sha"] = head
        return pull


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        url = urlsplit(self.path)
        body = json.loads(self.rfile.read(int(self.headers.get("Content-Length", 0))) or "null")
        reply = 401, {"message": "Bad credentials"}, {}
        github = self.server.github
        if url.path.startswith("/blob/"):
            reply = 200, github.artifacts[int(url.path.removeprefix("/blob/"))], {}
        elif url.path.startswith("/api/v3/") and github.is_authorised(
            url.path, self.headers.get("Authorization", "")
        ):
            path = url.path.removeprefix("/api/v3")
            reply = github.serve(self.command, path, dict(parse_qsl(url.query)), body)
        if reply is None:
            time.sleep(1.5)
            return
        raw = reply[1] if isinstance(reply[1], bytes) else json.dumps(reply[1]).encode()
        self.send_response(reply[0])
        for name, value in {"Content-Length": len(raw), **reply[2]}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(raw)

    do_POST = do_PATCH = do_GET

    def log_message(self, *arguments):
        pass
