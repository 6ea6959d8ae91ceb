"""The manifest as users write it."""

import shlex
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from crosscov_ci.manifest.model import COORDINATES, FailOn, Language


def _as_list(value: object) -> object:
    return [value] if isinstance(value, str) else value


def _as_words(value: object) -> object:
    return shlex.split(value) if isinstance(value, str) else value


def _dotted(name: str) -> str:
    if not all(part.replace("$", "_").isidentifier() for part in name.split(".")):
        raise ValueError(f"`{name}` is not a dotted name such as `package.module`")
    return name


def _coordinates(artifact: str) -> str:
    if not COORDINATES.fullmatch(artifact):
        raise ValueError(f"`{artifact}` is not of the form `group:name:version`")
    return artifact


def _known_version(version: int) -> int:
    if version != 1:
        raise ValueError(f"this crosscov reads version 1, not {version}")
    return version


Text = Annotated[str, Field(min_length=1)]
Texts = Annotated[list[Text], BeforeValidator(_as_list)]
PathText = Annotated[Text, AfterValidator(lambda path: path.replace("\\", "/"))]
PathTexts = Annotated[list[PathText], BeforeValidator(_as_list)]
Percent = Annotated[float, Field(ge=0, le=100), BeforeValidator(lambda v: str(v).rstrip("%"))]
Dotted = Annotated[str, AfterValidator(_dotted)]


class Entry(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, alias_generator=lambda name: name.replace("_", "-")
    )

    @model_validator(mode="before")
    @classmethod
    def _drop_blank_values(cls, data: Any) -> Any:
        """Read `key:` with nothing after it as if the key were absent."""
        if not isinstance(data, dict):
            return {} if data is None else data
        known = {field.alias for field in cls.model_fields.values()}
        return {key: value for key, value in data.items() if value is not None or key not in known}


class ImplementationEntry(Entry):
    language: Language | None = None
    path: PathText | None = None
    api: Dotted | None = None
    names: dict[Dotted, Dotted] = {}
    adapter: PathText | None = None
    tests: PathTexts | None = None
    private_tests: Texts = []
    git: Text | None = None
    ref: Text | None = None
    requirements: Texts | None = None
    python: Text | None = None
    command: Annotated[list[Text], BeforeValidator(_as_words)] = []
    artifact: Annotated[str, AfterValidator(_coordinates)] | None = None


class AcceptedEntry(Entry):
    target: Text
    tests: Texts = []
    lacks: Texts = []
    suite: Text | None = None
    reason: Text

    @model_validator(mode="after")
    def _says_what(self) -> Self:
        if not (self.tests or self.lacks):
            raise ValueError("an entry needs `tests` or `lacks`")
        return self


class GatesEntry(Entry):
    min_statements: Percent | None = None
    min_branches: Percent | None = None
    max_drop: Percent | None = None


def _ascending(limits: tuple[float, float]) -> tuple[float, float]:
    if not limits[0] <= limits[1]:
        raise ValueError("a range is [least, most]")
    return limits


class AugmentEntry(Entry):
    functions: Texts = []
    ranges: dict[Text, list[Annotated[tuple[float, float], AfterValidator(_ascending)] | None]] = {}
    nulls: bool = False


class GroupEntry(Entry):
    language: Language = Language.PYTHON
    api: Dotted | None = None
    common_tests: PathTexts = []
    implementations: dict[Text, ImplementationEntry] = {}
    discover: PathTexts = []
    accepted: list[AcceptedEntry] = []
    requirements: Texts = []
    python: Text | None = None
    gates: GatesEntry = GatesEntry()
    augment: AugmentEntry = AugmentEntry()
    compare: Annotated[list[Literal["error", "output"]], BeforeValidator(_as_list)] = []
    java_options: Texts = []
    timeout: Annotated[float, Field(gt=0, le=86_400)] | None = None
    reruns: Annotated[int, Field(ge=0, le=20)] | None = None


class ManifestEntry(Entry):
    version: Annotated[int, AfterValidator(_known_version)] = 1
    groups: Annotated[dict[Text, GroupEntry], Field(min_length=1)]
    fail_on: FailOn = FailOn.NEW
    gates: GatesEntry = GatesEntry()
    timeout: Annotated[float, Field(gt=0, le=86_400)] = 30
    reruns: Annotated[int, Field(ge=0, le=20)] = 2
