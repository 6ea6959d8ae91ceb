"""GitHub's published description of its API and its example events, from npm."""

import copy
import json
import re
import subprocess
import tarfile
import tempfile
from functools import cache
from pathlib import Path

from openapi_schema_validator import OAS30Validator

CACHE = Path.home() / ".cache/crosscov-tests"


@cache
def _from_npm(package, member):
    kept = CACHE / f"{package.replace('/', '-')}.json"
    if not kept.exists():
        CACHE.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=CACHE) as folder:
            name = subprocess.check_output(
                ["npm", "pack", "--silent", package], cwd=folder, text=True
            )
            with tarfile.open(Path(folder, name.strip())) as archive:
                Path(folder, "file").write_bytes(archive.extractfile(member).read())
            Path(folder, "file").rename(kept)
    return json.loads(kept.read_bytes())


def description():
    return _from_npm("@octokit/openapi@24.0.0", "package/generated/api.github.com.json")


def example(name):
    value = copy.deepcopy(description()["components"]["examples"][name]["value"])
    return value[0] if isinstance(value, list) else value


def event(name):
    events = _from_npm("@octokit/webhooks-examples@7.6.1", "package/api.github.com/index.json")
    return copy.deepcopy(next(item for item in events if item["name"] == name)["examples"][0])


def violations(method, path, query, request, status, reply):
    """How an exchange differs from the description."""
    operations = (
        methods[method.lower()]
        for template, methods in description()["paths"].items()
        if method.lower() in methods and re.fullmatch(re.sub(r"\{.*?}", "[^/]+", template), path)
    )
    operation = next(operations, None)
    if operation is None:
        return [f"{method} {path} is not in the API"]
    known = {_follow(parameter)["name"] for parameter in operation.get("parameters", [])}
    found = [f"{path} has no parameter {name}" for name in query.keys() - known]
    if request is not None:
        found += _check(operation["requestBody"], request)
    if status < 300:
        return found + _check(operation["responses"][str(status)], reply)
    return found + _check(description()["components"]["responses"]["forbidden"], reply)


def _follow(node):
    if "$ref" not in node:
        return node
    _, _, section, name = node["$ref"].split("/")
    return description()["components"][section][name]


def _check(holder, value):
    schema = dict(_follow(holder)["content"]["application/json"]["schema"])
    schema.pop("discriminator", None)  # The one for check runs has no mapping.
    validator = OAS30Validator({**schema, "components": description()["components"]})
    return [error.message[:200] for error in validator.iter_errors(value)]
