"""The manifest keys of Java."""

import re
from typing import Annotated

from pydantic import AfterValidator

from crosscov_ci.manifest.schema import Entry, Texts

SUFFIXES = (".java",)
COORDINATES = re.compile(r"[\w.-]+:[\w.-]+:[\w.+-]+")
"""A Maven artifact, as `group:name:version`."""


def _coordinates(artifact: str) -> str:
    if not COORDINATES.fullmatch(artifact):
        raise ValueError(f"`{artifact}` is not of the form `group:name:version`")
    return artifact


class JavaGroupKeys(Entry):
    java_options: Texts = []
    """Options for the JVM that runs the tests."""


class JavaKeys(Entry):
    artifact: Annotated[str, AfterValidator(_coordinates)] | None = None
    """A jar to take it from, as `group:name:version`."""
