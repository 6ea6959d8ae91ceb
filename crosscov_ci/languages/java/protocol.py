"""The requests that the Java worker takes, and its replies. It has a record of each name."""

from collections.abc import Sequence
from pathlib import Path
from typing import Literal, TypedDict

from crosscov_ci.languages.bridge import Link
from crosscov_ci.languages.case_requests import Batch


class Api(TypedDict):
    name: str | None
    folder: str
    type: str | None
    names: dict[str, str]
    classes: list[str]
    adapter: list[str]


class Compilation(TypedDict):
    do: Literal["compile"]
    sources: Sequence[Path]
    class_path: Sequence[Path]
    source_path: Sequence[Path]
    output: Path
    neighbours: Path
    makes_public: bool


class Survey(TypedDict):
    do: Literal["survey"]
    name: str
    api: str
    names: dict[str, str]
    built: Sequence[Path]
    is_shared: bool
    fallback: str | None
    folder: Path


class Surveyed(TypedDict):
    api: Api
    goals: list[tuple[str, int, str]]
    offers: list[str]


class SuiteBuild(TypedDict):
    do: Literal["suite"]
    sources: Sequence[Path]
    class_path: Sequence[Path]
    source_path: Sequence[Path]
    libraries: Sequence[Path]
    other_sources: Sequence[Path]
    built: Sequence[Path]
    is_all_built: bool
    programs: list[str]
    apis: list[Api]
    group: str | None
    folder: Path


class CompiledSuite(TypedDict):
    api: Api
    classes: str
    neighbours: str
    isolated: list[str]
    helper_jars: list[str]
    programs: list[str]


class CellRun(TypedDict):
    do: Literal["run"]
    suite: CompiledSuite
    target: Api
    group: str | None
    probes: Path
    resources: Sequence[Path]
    project: Sequence[Path]
    target_libraries: Sequence[Path]
    suite_libraries: Sequence[Path]
    classes: list[str] | None
    tags: list[str]
    excluded_tags: list[str]
    only: list[str] | None
    skip: list[str]
    verbose: bool
    fingerprints: bool
    record: bool
    reverse_adapter: Sequence[Path]
    bridge: Link | None


class CaseRun(TypedDict):
    do: Literal["call"]
    target: Api
    probes: Path
    libraries: Sequence[Path]
    batch: Batch


class Signatures(TypedDict):
    do: Literal["signatures"]
    target: Api
    libraries: Sequence[Path]


class HostRun(TypedDict):
    do: Literal["host"]
    target: Api
    probes: Path
    libraries: Sequence[Path]
    link: Link


class Declarations(TypedDict):
    do: Literal["declarations"]
    target: Api
