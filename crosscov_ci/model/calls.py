"""What came of asking a target to make the calls of many cases."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from crosscov_ci.model.facts import Ending


@dataclass(frozen=True)
class CallLimits:
    timeout: float
    """Seconds for one case, after which the worker is ended."""
    soft_timeout: float | None = None
    """Seconds after which a case is interrupted, if it can be."""
    total: float | None = None
    """Seconds after which no further case is started."""
    measures_coverage: bool = True
    is_sibling: bool = True
    """If not, it makes or checks inputs, and so its results are written as arguments are."""
    is_made_up: bool = False
    """Whether `augment` wrote the cases, so that they are confined in every later run too."""


class Row(NamedTuple):
    """One case on one target. Most siblings agree, so `text` is compared before it is parsed."""

    covered: int
    seconds: float
    text: bytes
    """JSON: a list with an `Answer` for each step; `{"lacks": NAME}`, with `has` if only the
    signature is another; or as from `ended`."""

    @classmethod
    def ended(cls, ending: Ending, message: str = "", seconds: float = 0.0) -> "Row":
        return cls(0, seconds, json.dumps({"ending": ending, "message": message}).encode())

    @property
    def is_answered(self) -> bool:
        return self.text.startswith(b"[")


@dataclass
class Calls:
    rows: list[Row] = field(default_factory=list)
    """For the first cases, in order."""
    complete: bool = False
    """If not, the last row is the case that hung or ended the process."""
    loaded: int = 0
    uses: set[Path | None] = field(default_factory=set)
    output: str = ""
    """These three are as in `Attempt`."""
