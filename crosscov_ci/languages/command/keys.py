"""The manifest keys of a command."""

import shlex
from typing import Annotated

from pydantic import BeforeValidator

from crosscov_ci.manifest.schema import Entry, Text


def _as_words(value: object) -> object:
    return shlex.split(value) if isinstance(value, str) else value


class CommandKeys(Entry):
    command: Annotated[
        list[Text], BeforeValidator(_as_words, json_schema_input_type=str | list[str])
    ] = []
    """For a black box: the program and its arguments."""
