"""The requests that this worker takes, and the facts that it reports.

crosscov builds its requests from these same types. `model/facts.py` explains the facts.
"""

from __future__ import annotations

import os
from typing import Any, Literal, TypedDict, Union

WORKER_FOLDER = os.path.join(os.path.dirname(__file__), "")
"""Where the worker's own files are."""


class TargetInfo(TypedDict):
    name: str
    root: str | None
    """The folder on `sys.path`. None for a module that is built into the interpreter."""
    module: str
    attribute: list[str]
    """The rest of `api`, if that names a class in `module`."""
    names: dict[str, str]
    is_installed: bool
    """Whether it comes from the environment, and not from a repository."""
    adapter: str | None
    metadata: str | None
    """A folder in which `importlib.metadata` finds it."""
    top_level_names: list[str]
    without: list[str]
    """Modules whose import must fail."""
    imported_beside: list[str]
    """Other top-level names that must come from `root`, though they are not its own."""
    files: list[str]


class ApiNames(TypedDict):
    """What an implementation's tests may rely on. Modules and their members are dotted names."""

    public: dict[str, list[str]]
    present: dict[str, list[str]]
    imports: dict[str, bool]
    """For each name that a module holds but does not offer, whether it is itself a module."""
    offers_modules: bool
    """Whether its package exports at most constants and errors, so that its modules are its API."""
    reexported: dict[str, str]
    members: list[str]
    public_members: list[str]
    parameters: list[str]
    signatures: dict[str, str]
    """How each function is declared, by its qualified name."""
    attributes: list[str]
    """Those that its code assigns to, on any object."""
    adapted: list[str]


class DonorInfo(TypedDict):
    name: str | None
    """None for the common suite, of which only the group's `api` is known."""
    api: str
    module: str
    names: dict[str, str]
    aliases: list[str]
    """Other names under which the suite may import the API."""
    group_alias: str | None
    """The name under which it may import the group's API, if it has an adapter."""
    has_adapter: bool
    reverse_adapter: str | None
    group_api: str
    """The name under which the reverse adapter imports the group's API."""
    modules: list[str]
    root: str | None
    suite_modules: dict[str, str]
    helpers: dict[str, str]
    """The original file of each of its modules that the API does not need."""
    api_names: ApiNames


class SiblingInfo(TypedDict):
    """An implementation that shares its root with another."""

    names: DonorInfo
    files: list[str]


class PytestPaths(TypedDict):
    home: str
    conftests_from: str
    temporary: str
    tests: list[str]
    """pytest's arguments that say what to collect."""


class OpenSuite(PytestPaths):
    do: Literal["open"]
    working_directory: str
    scripts: list[str]
    """Test files that are run as programs, each as one test."""
    copy: str
    """The top of the suite's scratch copy."""
    path: list[str]
    fallback_path: list[str]
    environ: dict[str, str]
    can_configure_once: bool
    donor: DonorInfo
    siblings: dict[str, SiblingInfo]


class Link(TypedDict):
    """`languages/bridge.py` explains these."""

    calls: str
    answers: str
    to_own: dict[str, str]
    to_group: dict[str, str]
    operations: dict[str, list[str]]
    orders: dict[str, list[int]]


ITEMS_HINT = " of "
"""In a result's hint, what stands between a collection and the hint for its items."""


class Parameter(TypedDict, total=False):
    name: str
    kind: str
    """The name of one of `inspect.Parameter`'s kinds."""
    default: Any
    has_default: bool
    """With no `default`, it has one that is not a value."""


class Declared(TypedDict, total=False):
    """A function, class or value, as far as a stand-in has to know it."""

    kind: Literal["function", "static", "method", "attribute", "constant", "class", "error", "enum"]
    name: str
    """Qualified by its classes."""
    module: str
    parameters: list[Parameter]
    written: str
    result: str
    """A hint such as `tuple`, `self` or `list of text`, or the key of a class."""
    bases: list[str]
    """Keys, or dotted names in the standard library."""
    members: dict[str, str]
    """The key of each."""
    values: dict[str, Any]
    """An enum's."""
    record: Literal["dataclass", "namedtuple"]
    is_frozen: bool


class ApiOutline(TypedDict):
    modules: dict[str, dict[str, str]]
    """For each module, the key of each of its names."""
    declared: dict[str, Declared]


class BridgeInfo(TypedDict):
    link: Link
    outline: ApiOutline


class RunCell(TypedDict):
    do: Literal["run"]
    target: TargetInfo
    table: str
    """The file from which `Tracer` reads the target's goals."""
    stubs: dict[str, str]
    """The donor's files in the scratch copy, each with its original."""
    rest_of_package: dict[str, str | None]
    """Modules that share the donor's package: a helper's file, or None for one that is internal."""
    siblings: list[str]
    """Those that share the target's root."""
    target_imports: list[str]
    """The files under that root, besides its own, that the target imports."""
    target_in_suite_copy: str | None
    """Where that root is in the suite's scratch copy."""
    own_folders: list[str]
    subprocess_path: list[str]
    only: list[str] | None
    skip: list[str]
    verbose: bool
    recording: DonorInfo | None
    """The target described as a donor, if calls are to be recorded."""
    fingerprints: bool
    bridge: BridgeInfo | None
    """If there is one, `target` describes the stand-ins."""


class Batch(TypedDict):
    """`languages/case_requests.py` explains these."""

    file: str
    own_names: dict[str, str]
    reports_output: bool
    soft_timeout: float | None
    total: float | None
    measures_coverage: bool
    is_sibling: bool


class RunCases(TypedDict):
    do: Literal["call"]
    target: TargetInfo
    table: str
    home: str
    batch: Batch


class RunHost(TypedDict):
    do: Literal["host"]
    target: TargetInfo
    table: str
    home: str
    link: Link


class DescribeApi(TypedDict):
    do: Literal["signatures", "outline"]
    target: TargetInfo
    modules: list[str]


class RunSurvey(TypedDict):
    do: Literal["survey"]
    target: TargetInfo
    table: str
    home: str
    original_root: str
    tree: str
    files: list[str]
    extensions: list[str]
    """Modules that must load, though the package would do without them."""


class Survey(TypedDict):
    goals: list[tuple[str, int, str]]
    free: list[int]
    api_names: ApiNames
    offers: list[str]
    unknown_names: list[str]


class Interrupt(TypedDict):
    do: Literal["stop", "close"]
    """`stop` ends the running request, and `close` the open suite."""


Request = Union[OpenSuite, RunCell, RunCases, RunHost, DescribeApi, RunSurvey, Interrupt]
Json = dict[str, Any]
Need = Literal[
    "name",
    "member",
    "parameter",
    "signature",
    "source-file",
    "other-process",
    "program",
    "docstrings",
    "patch",
    "target-by-name",
    "same-language",
    "objects",
    "reverse-adapter",
]


class Unbound(TypedDict):
    need: Need
    name: str
    is_public: bool
    use: Literal["raised", "used", "probed", "mentioned"]
    detail: str
    donors_signature: str


class SiblingCode(TypedDict):
    sibling: str
    function: str
    through: str | None


class Failure(TypedDict, total=False):
    phase: Literal["load", "set-up", "body", "tear-down"]
    exception: str | None
    message: str
    unbound: list[Unbound]
    subtest: str
    step: int
    statement: int
    whole: str
    traceback: str
    expected: str | None
    actual: str
    where: str
    wording: bool
    is_shared: bool


class Facts(TypedDict, total=False):
    id: str
    ending: Literal["passed", "failed", "skipped", "no-parameters", "timed-out"]
    message: str
    failures: list[Failure]
    refusals: list[Json]
    answered: list[str]
    unbound: list[Unbound]
    sibling_code: SiblingCode
    reached: bool
    covered: str
    seconds: float
    fingerprint: str | None

    calls: list[Json | None]


def unbound(need: Need, name: str, is_public: bool = False, detail: str = "") -> Unbound:
    return Unbound(
        need=need, name=name, is_public=is_public, use="used", detail=detail, donors_signature=""
    )


def not_portable(why: str) -> Unbound:
    return unbound("same-language", "", detail=why)
