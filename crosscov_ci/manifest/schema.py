"""The manifest as users write it, apart from the keys that each language adds."""

from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    WithJsonSchema,
    model_validator,
)

from crosscov_ci.model.facts import Phase
from crosscov_ci.model.fail_on import FailOn
from crosscov_ci.model.manifest import Implementation
from crosscov_ci.model.names import as_dotted


def as_list(value: object) -> object:
    return [value] if isinstance(value, str) else value


def dotted(name: str) -> str:
    if not all(part.replace("$", "_").isidentifier() for part in name.split(".")):
        raise ValueError(f"`{name}` is not a dotted name such as `package.module`")
    return name


def _known_version(version: int) -> int:
    if version != 1:
        raise ValueError(f"this crosscov reads version 1, not {version}")
    return version


Text = Annotated[str, Field(min_length=1)]
_ONE_OR_MORE = BeforeValidator(as_list, json_schema_input_type=str | list[str])
Texts = Annotated[list[Text], _ONE_OR_MORE]
PathText = Annotated[Text, AfterValidator(lambda path: path.replace("\\", "/"))]
PathTexts = Annotated[list[PathText], _ONE_OR_MORE]
Percent = Annotated[
    float,
    Field(ge=0, le=100),
    BeforeValidator(lambda value: str(value).rstrip("%"), json_schema_input_type=float | str),
]
Aspect = Literal["error", "output"]
Version = Annotated[Text, WithJsonSchema({"type": ["string", "number"]})]
"""An editor reads `3.12` as a number."""
ApiName = Annotated[str, AfterValidator(lambda name: dotted(as_dotted(name)))]


VariableName = Annotated[str, Field(pattern=r"^[^=\x00]+$")]
VariableValue = Annotated[str, Field(pattern=r"^[^\x00]*$")]


class Entry(BaseModel):
    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        defer_build=True,
        use_attribute_docstrings=True,
        alias_generator=lambda name: name.replace("_", "-"),
    )

    @classmethod
    def of(cls, implementation: Implementation) -> Self:
        """For a language's own keys: the values that they have for one of its implementations."""
        return cls.model_construct(
            **{key: implementation.settings[key] for key in cls.model_fields}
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
    language: str | None = None
    """Overrides the group's."""
    path: PathText | None = None
    """Its folder or single file. Without one, `api` is installed, or comes with the language."""
    api: PathText | None = None
    """What its own tests import."""
    names: dict[ApiName, ApiName] = {}
    """From the group's names to its own: of functions, classes, members and parameters."""
    adapter: PathText | None = None
    """A file that presents the group's API on top of it."""
    reverse_adapter: PathText | None = None
    """A file that presents its API on top of the group's, so that its tests run on siblings."""
    tests: PathTexts | None = None
    """Its own suite, relative to `path`. `[]` for none."""
    private_tests: Texts = []
    """Globs on the ids of its tests that never run on siblings."""
    git: Text | None = None
    """Another repository to take it from."""
    ref: Version | None = None
    """A branch, tag or commit of `git`."""
    requirements: Texts | None = None
    """Packages that it needs."""
    env: dict[VariableName, VariableValue] = {}
    """Environment variables, set wherever it is the target."""
    working_directory: PathText | None = None
    """The working folder of its suite, relative to the manifest."""


class SymptomEntry(Entry):
    subtest: str = ""
    """Which of the test's subtests fails."""
    phase: Phase = Phase.BODY
    """The part of the test that fails."""
    step: Annotated[int, Field(ge=0)] = 0
    """How far the test had come."""
    statement: Annotated[int, Field(ge=0)] = 0
    """Which statement of the test fails."""
    exception: str = ""
    """The name of the exception's type."""
    expected: str = ""
    """What the test expected."""
    actual: str = ""
    """What it got. `<varies>` stands for any text."""
    body: str = ""
    """The test's fingerprint."""


class AcceptedEntry(Entry):
    target: Text
    """The implementation that differs; a glob."""
    tests: Texts = []
    """Globs on test ids."""
    lacks: Texts = []
    """Globs on names that the target lacks."""
    suite: Text | None = None
    """Only this donor's tests, or `common`."""
    reason: Text
    """Shown in the report."""
    symptoms: dict[Text, list[SymptomEntry]] = {}
    """By a test's id, the failures that are accepted. `crosscov accept` writes these."""

    @model_validator(mode="after")
    def _says_what(self) -> Self:
        if not (self.tests or self.lacks):
            raise ValueError("an entry needs `tests` or `lacks`")
        return self


class GatesEntry(Entry):
    min_statements: Percent | None = None
    """The least statement coverage, in percent."""
    min_branches: Percent | None = None
    """The least branch coverage, in percent."""
    max_drop: Percent | None = None
    """The most points that coverage may fall against the base."""
    min_compared: Percent | None = None
    """The least share of cross tests that are compared, in percent."""


def _ascending(limits: tuple[float, float]) -> tuple[float, float]:
    if not limits[0] <= limits[1]:
        raise ValueError("a range is [least, most]")
    return limits


def _file_and_function(text: str) -> str:
    file, _, function = text.rpartition(":")
    if not (file and function.isidentifier()):
        raise ValueError(f"`{text}` is not a file and a function, written `FILE:FUNCTION`")
    return text


FileAndFunction = Annotated[PathText, AfterValidator(_file_and_function)]


class AugmentEntry(Entry):
    functions: Texts = []
    """Globs on what may be called."""
    ranges: dict[Text, list[Annotated[tuple[float, float], AfterValidator(_ascending)] | None]] = {}
    """For each argument of a function, the least and most for a number or a length."""
    nulls: bool = False
    """Whether to pass null wherever a parameter's type allows it."""
    generator: FileAndFunction | None = None
    """`FILE:FUNCTION`, which makes one input from a `random.Random`. No other inputs are used."""
    precondition: FileAndFunction | None = None
    """`FILE:FUNCTION`, which says whether a call's arguments are valid."""
    language_limits: bool = False
    """Whether differences from one language's limits, such as overflow, fail the build."""


class GroupEntry(Entry):
    language: str
    """The default for its implementations."""
    api: PathText | None = None
    """The module, package or class that common tests use."""
    common_tests: PathTexts = []
    """Files, folders or globs of tests that no implementation owns."""
    implementations: dict[Text, ImplementationEntry] = {}
    """By name."""
    discover: PathTexts = []
    """Globs. Each matching folder or source file is one more implementation."""
    accepted: list[AcceptedEntry] = []
    """Known differences, which are shown but never fail the build."""
    requirements: Texts = []
    """Packages for every implementation."""
    gates: GatesEntry = GatesEntry()
    """Overrides the top level's."""
    reference: Text | None = None
    """A trusted implementation, whose answer decides in place of a vote."""
    augment: AugmentEntry = AugmentEntry()
    """What generated cases may call, and with what."""
    compare: Annotated[
        list[Aspect], BeforeValidator(as_list, json_schema_input_type=Aspect | list[Aspect])
    ] = []
    """What a vote compares besides results."""
    timeout: Annotated[float, Field(gt=0, le=86_400)] | None = None
    """Overrides the top level's."""
    reruns: Annotated[int, Field(ge=0, le=20)] | None = None
    """Overrides the top level's."""
    trials: Annotated[int, Field(ge=0)] | None = None
    """Overrides the top level's."""


class ManifestEntry(Entry):
    version: Annotated[int, AfterValidator(_known_version)] = 1
    """The format's version."""
    groups: Annotated[dict[Text, GroupEntry], Field(min_length=1)]
    """Implementations that should behave alike, by name."""
    fail_on: FailOn = FailOn.NEW
    """Which findings fail the build."""
    gates: GatesEntry = GatesEntry()
    """Limits on coverage, and on the share of tests that are compared."""
    timeout: Annotated[float, Field(gt=0, le=86_400)] = 30
    """The most seconds for one test."""
    reruns: Annotated[int, Field(ge=0, le=20)] = 2
    """How often a failure is run again, to find flaky tests."""
    trials: Annotated[int, Field(ge=0)] = 60
    """The most edits that are tried in scratch copies to explain one finding. 0 tries none."""
