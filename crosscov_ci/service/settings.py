"""The service's settings, which are environment variables."""

from collections.abc import Mapping
from pathlib import Path

from pydantic import BaseModel, ConfigDict, PositiveFloat, SecretStr, ValidationError

from crosscov_ci.errors import UsageError
from crosscov_ci.github.app import App


class Settings(BaseModel):
    model_config = ConfigDict(frozen=True, alias_generator=lambda name: f"CROSSCOV_{name.upper()}")

    database_url: SecretStr = SecretStr("sqlite:///crosscov.db")
    webhook_secret: SecretStr | None = None
    app_id: str | None = None
    app_key_file: Path | None = None
    public_url: str | None = None
    github_url: str = "https://github.com"
    github_api_url: str = "https://api.github.com"
    retention_days: PositiveFloat | None = None
    lease_seconds: PositiveFloat = 30

    def app(self) -> App | None:
        if not (self.app_id or self.app_key_file):
            return None
        if not (self.app_id and self.app_key_file):
            raise UsageError("set both CROSSCOV_APP_ID and CROSSCOV_APP_KEY_FILE, or neither")
        try:
            key = self.app_key_file.read_text(errors="replace")
        except OSError as error:
            raise UsageError(f"cannot read CROSSCOV_APP_KEY_FILE: {error.strerror}") from None
        app = App(self.app_id, key, self.github_api_url.rstrip("/"), self.github_url.rstrip("/"))
        app.jwt()
        return app


def read_settings(environ: Mapping[str, str]) -> Settings:
    try:
        return Settings.model_validate({name: value for name, value in environ.items() if value})
    except ValidationError as invalid:
        first = invalid.errors()[0]
        raise UsageError(f"{first['loc'][0]} {first['msg'].removeprefix('Input ')}") from None
