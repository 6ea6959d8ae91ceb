"""What the worker is told. worker/src/protocol.d.ts has the same types for its own code."""

from typing import Any, Literal, NotRequired, TypedDict

from crosscov_ci.languages.bridge import Link
from crosscov_ci.languages.case_requests import Batch


class Parameter(TypedDict):
    name: str
    shape: dict[str, Any]
    is_optional: bool
    is_rest: bool
    takes_undefined: bool
    """Whether another language's null is `undefined` here."""
    default: NotRequired[Any]


class Declared(TypedDict, total=False):
    """What the source says of a function, class or member."""

    kind: str
    """`function`, `class`, `interface` or `enum`; for a member `method`, `attribute` or `field`."""
    parameters: list[Parameter]
    result: dict[str, Any]
    gives_undefined: bool
    is_async: bool
    is_static: bool
    is_private: bool
    written: str
    parent: str
    error_name: str
    """The `name` of an error's objects, if its class sets one."""
    members: dict[str, "Declared"]
    values: dict[str, Any]


class Export(TypedDict):
    """What loading a module shows of it, or of one of its exports."""

    kind: Literal["function", "class", "error", "namespace", "constant"]
    name: str
    """A function's or class's own, which may differ from that under which it is exported."""
    is_public: bool
    members: dict[str, "Export"]
    methods: list[str]
    parent: str


class Api(TypedDict):
    """An implementation, as a target or as the donor whose API a suite uses."""

    name: str
    bundle: str
    """All its code, instrumented, as one CommonJS module."""
    entry: str
    """Here and below, a file is named by its path from the project's folder."""
    other_entries: list[str]
    public_functions: dict[str, list[int]]
    """By their places among Istanbul's counters."""
    """More files whose exports are public, in a package that has no entry file."""
    exports: dict[str, Export]
    adapter: Export | None
    declared: dict[str, Declared]
    first_goals: dict[str, int]
    words: list[str]
    """Every name in its source."""
    to_own: dict[str, str]
    to_group: dict[str, str]


class Build(TypedDict):
    do: Literal["build"]
    home: str
    files: dict[str, bool]
    """Each with whether it is an ES module."""
    required: list[str]
    """Another file that does not parse is left out."""
    entry: str
    adapter: str | None
    reverse_adapter: str | None
    api_names: list[str]
    """By which the adapters may import the implementation and the group's API."""
    group_api_names: list[str]
    bundle: str


class Built(TypedDict):
    instrumented: dict[str, str]
    goals: dict[str, list[tuple[int, str]]]
    functions: dict[str, list[int]]
    """The first line of each, in the order of Istanbul's counters."""


class Survey(TypedDict):
    exports: dict[str, Export]
    adapter: Export | None


class Job(TypedDict, total=False):
    """What a process that the worker starts reads from the file in `CROSSCOV_JOB`."""

    target: Api
    target_name: str
    donor: Api
    is_common: bool
    has_reverse_adapter: bool
    link: Link
    batch: Batch
    load: list[str]
    """For a survey: the files that the API imports."""
    home: str
    """Where test ids start from."""
    files: list[str] | None
    excluded: list[str]
    only: list[str] | None
    skip: list[str]
    verbose: bool
    record: bool
    naming_target: list[str]
    """The test files that import the target by its own path."""


class Script(TypedDict):
    id: str
    command: str


class Run(TypedDict):
    do: Literal["run"]
    command: str
    """For `sh`. Empty if there are `scripts`, each of which is one test."""
    scripts: list[Script]
    folder: str
    environ: dict[str, str]
    scratch: str
    job: Job
    is_suite: bool
