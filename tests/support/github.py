"""The part of GitHub's REST API that crosscov uses, on loopback."""

import json
import re
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

TOKEN = "ghs_standin0123456789"
BOT = {"login": "github-actions[bot]", "type": "Bot"}
PERSON = {"login": "person", "type": "User"}


class GitHub:
    def __init__(self):
        self.comments = []
        self.head = None
        self.read_only = False
        self.lose_replies = 0
        """How many writes take effect and are then answered with a 502."""
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.github = self
        self.url = f"http://127.0.0.1:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, args=[0.01], daemon=True).start()

    def close(self):
        self._server.shutdown()
        self._server.server_close()

    def add_comment(self, body, user):
        number = len(self.comments) + 1
        url = f"{self.url}/repos/o/r/issues/comments/{number}"
        self.comments.append({"id": number, "url": url, "body": body, "user": user})
        return self.comments[-1]

    def answer(self, method, path, query, body):
        if path == "/user" or (self.read_only and method != "GET"):
            return 403, {"message": "Resource not accessible by integration"}, {}
        if (method, path) == ("GET", "/repos/o/r/pulls/7"):
            return 200, {"number": 7, "url": self.url + path, "head": {"sha": self.head}}, {}
        if (method, path) == ("GET", "/repos/o/r/issues/7/comments"):
            size, page = int(query.get("per_page", [30])[0]), int(query.get("page", [1])[0])
            link = f'<{self.url}{path}?per_page={size}&page={page + 1}>; rel="next"'
            headers = {"Link": link} if page * size < len(self.comments) else {}
            return 200, self.comments[(page - 1) * size : page * size], headers
        if (method, path) == ("POST", "/repos/o/r/issues/7/comments"):
            return self._written(201, self.add_comment(body["body"], BOT))
        if method == "PATCH" and (found := re.fullmatch(r"/repos/o/r/issues/comments/(\d+)", path)):
            comment = self.comments[int(found[1]) - 1]
            comment["body"] = body["body"]
            return self._written(200, comment)
        return 404, {"message": "Not Found"}, {}

    def _written(self, status, comment):
        self.lose_replies -= 1
        return (
            (502, {"message": "Bad Gateway"}, {})
            if self.lose_replies >= 0
            else (status, comment, {})
        )


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        url = urlsplit(self.path)
        body = json.loads(self.rfile.read(int(self.headers.get("Content-Length", 0))) or "null")
        status, data, headers = 401, {"message": "Bad credentials"}, {}
        if self.headers.get("Authorization", "").endswith(TOKEN):
            answer = self.server.github.answer
            status, data, headers = answer(self.command, url.path, parse_qs(url.query), body)
        raw = json.dumps(data).encode()
        self.send_response(status)
        for name, value in {"Content-Length": len(raw), **headers}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(raw)

    do_POST = do_PATCH = do_GET

    def log_message(self, *arguments):
        pass
