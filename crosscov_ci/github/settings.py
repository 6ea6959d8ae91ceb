"""What the runner tells an action, through its environment and its event file."""

import json
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any
from urllib.parse import quote

from pydantic import (
    AliasChoices,
    BaseModel,
    ConfigDict,
    Field,
    NonNegativeFloat,
    PositiveInt,
    SecretStr,
    ValidationError,
)

from crosscov_ci.errors import UsageError
from crosscov_ci.model.fail_on import FailOn

_RUNNER_ONLY = ("INPUT_", "ACTIONS_", "STATE_")
_RUNNER_FILES = (
    "GITHUB_ENV",
    "GITHUB_OUTPUT",
    "GITHUB_PATH",
    "GITHUB_STATE",
    "GITHUB_STEP_SUMMARY",
)
_TOKENS = ("GITHUB_TOKEN", "GH_TOKEN")


class Inputs(BaseModel):
    """The inputs in action.yml."""

    model_config = ConfigDict(frozen=True, alias_generator=lambda name: name.replace("_", "-"))

    manifest: Path = Path("crosscov.yml")
    github_token: SecretStr | None = None
    fail_on: FailOn | None = None
    base: str | None = None
    out: Path = Path("crosscov-report")
    jobs: PositiveInt | None = None
    comment: bool = True
    check: bool = False
    publish: Path | None = None
    cache: str | None = None
    augment: NonNegativeFloat | None = None
    shard: str | None = None
    merge: Path | None = None


class Context(BaseModel):
    model_config = ConfigDict(frozen=True, alias_generator=lambda name: f"GITHUB_{name.upper()}")

    event_name: str
    event_path: Path | None = None
    repository: str = ""
    sha: str = ""
    workspace: Path = Field(default_factory=Path.cwd)
    api_url: str = "https://api.github.com"
    server_url: str = "https://github.com"
    output: Path | None = None
    step_summary: Path | None = None
    action_repository: str = Field(
        "", validation_alias=AliasChoices("CROSSCOV_ACTION_REPOSITORY", "GITHUB_ACTION_REPOSITORY")
    )
    """Where crosscov itself came from. A composite action has to pass this on, and the ref."""
    action_ref: str = Field(
        "", validation_alias=AliasChoices("CROSSCOV_ACTION_REF", "GITHUB_ACTION_REF")
    )

    def links_to_manual(self, *pages: str) -> dict[str, str]:
        """Empty for a local action or a prebuilt image, for which the runner names no source."""
        if not (self.action_repository and self.action_ref):
            return {}
        top = f"{self.server_url}/{self.action_repository}/blob/{quote(self.action_ref)}"
        return {page: f"{top}/{page}" for page in pages}

    @cached_property
    def payload(self) -> dict[str, Any]:
        try:
            payload = json.loads(self.event_path.read_bytes()) if self.event_path else {}
        except (OSError, ValueError) as error:
            raise UsageError(f"cannot read the event in GITHUB_EVENT_PATH: {error}") from None
        return payload if isinstance(payload, dict) else {}


def read_inputs(environ: Mapping[str, str]) -> Inputs:
    try:
        return Inputs.model_validate(_given(environ))
    except ValidationError as invalid:
        first = invalid.errors()[0]
        problem = first["msg"].removeprefix("Input ")
        raise UsageError(f"the input `{first['loc'][0]}` {problem}") from None


def valid_inputs(environ: Mapping[str, str]) -> Inputs:
    """With the default for each that is wrong, which is enough to publish that it is."""
    given = _given(environ)
    try:
        return Inputs.model_validate(given)
    except ValidationError as invalid:
        wrong = {error["loc"][0] for error in invalid.errors()}
        return Inputs.model_validate({name: given[name] for name in given if name not in wrong})


def _given(environ: Mapping[str, str]) -> dict[str, str]:
    """The runner keeps an input's hyphens, and passes one that is unset as an empty string."""
    given = {
        name.removeprefix("INPUT_").lower().replace("_", "-"): value.strip()
        for name, value in environ.items()
        if name.startswith("INPUT_") and value.strip()
    }
    if token := environ.get("GITHUB_TOKEN"):
        given.setdefault("github-token", token)
    return given


def read_context(environ: Mapping[str, str]) -> Context:
    if not environ.get("GITHUB_EVENT_NAME"):
        raise UsageError("this command runs inside GitHub Actions; elsewhere, use `crosscov run`")
    return Context.model_validate({name: value for name, value in environ.items() if value})


def environ_for_tests(environ: Mapping[str, str], token: SecretStr | None) -> dict[str, str]:
    secret = token.get_secret_value() if token else None
    return {
        name: value
        for name, value in environ.items()
        if not name.startswith(_RUNNER_ONLY) and name not in (*_RUNNER_FILES, *_TOKENS)
        if not (secret and secret in value)
        and "_runner_file_commands" not in value
        and "/file_commands/" not in value
    }
