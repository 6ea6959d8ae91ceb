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
    entry: str
    """Here and below, a file is named by its path from the project's folder."""
    other_entries: list[str]
    """More files whose exports are public."""
    public_functions: dict[str, list[int]]
    """By their places among Istanbul's counters."""
    exports: dict[str, Export]
    adapter: Export | None
    declared: dict[str, Declared]
    first_goals: dict[str, int]
    words: list[str]
    """Every name in its source."""
    to_own: dict[str, str]
    to_group: dict[str, str]


class Source(TypedDict):
    text: str
    is_es_module: bool


class Instrument(TypedDict):
    do: Literal["instrument"]
    files: dict[str, Source]
    required: list[str]
    """Another file that does not parse is left out."""


class Instrumented(TypedDict):
    text: str
    goals: list[tuple[int, str]]
    functions: list[int]
    """The first line of each, in the order of Istanbul's counters."""


class Compile(TypedDict):
    do: Literal["compile"]
    root: str
    """Of a scratch copy. Here a file is named by its whole path in that."""
    home: str
    files: dict[str, str]
    required: list[str]
    format: str
    with_own_tools: bool


class CompiledFile(Source):
    path: str


class Compiled(TypedDict):
    modules: dict[str, CompiledFile]
    missing: list[str]
    """The relative imports that lead to no file."""


class Loadable(TypedDict):
    path: str
    is_es_module: bool
    is_preloaded: bool


class Survey(TypedDict):
    exports: dict[str, Export]
    adapter: Export | None


class Imported(TypedDict):
    """A test file's names for what comes from the target through a link, and through a stub."""

    linked: list[str]
    stubbed: list[str]


class Job(TypedDict, total=False):
    """What a process that the worker starts reads from the file in `CROSSCOV_JOB`."""

    target: Api
    target_name: str
    donor: Api
    is_common: bool
    reverse_adapter: str | None
    imported: dict[str, Imported]
    """By test file."""
    optional: list[str]
    """The names that tests use only if they exist."""
    link: Link
    batch: Batch
    modules: dict[str, Loadable]
    """The target's, for a process with no test runner. The adapter has the empty name."""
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
