"""Keep the host's environment variables from breaking the container.

The runner passes on whatever earlier steps exported, but not the programs and folders they name.
"""

import os
import re
from collections.abc import Mapping
from fnmatch import fnmatchcase

from crosscov_ci.execution import debug_log
from crosscov_ci.languages.registry import all_languages

USER_VARIABLE = "CROSSCOV_TEST_USER"
"""Only the image sets this."""

_PER_USER_FOLDERS = (
    "XDG_*_HOME",
    "XDG_RUNTIME_DIR",
    "TMPDIR",
    "TEMP",
    "TMP",
    "CONDA_*",
    "_CONDA_*",
)
_ABOUT_THE_JOB = ("GITHUB_", "RUNNER_", "INPUT_")
_IN_SYSTEM_FOLDER = re.compile(r"/(home|root|opt|usr|etc|var|mnt|runner|github|__[a-z])/")
"""Other values that start with a slash may be routes of a web application."""


def variables_of_the_host(environ: Mapping[str, str]) -> list[str]:
    """The names to unset: none, unless this is the image."""
    if USER_VARIABLE not in environ:
        return []
    patterns = [*_PER_USER_FOLDERS, *(p for item in all_languages() for p in item.host_variables)]
    names = [
        name
        for name, value in environ.items()
        if any(fnmatchcase(name.upper(), pattern) for pattern in patterns)
        or (not name.startswith(_ABOUT_THE_JOB) and _is_only_on_the_host(value))
    ]
    debug_log.log("unset, as they describe the host: %s", ", ".join(sorted(names)))
    return names


def _is_only_on_the_host(value: str) -> bool:
    """Whether it is a path, or a list of them, of which the container has none."""
    paths = list(filter(None, value.split(os.pathsep)))
    return bool(paths) and all(
        _IN_SYSTEM_FOLDER.match(path)
        and not path.startswith("/github/workspace/")
        and not os.path.exists(path)
        for path in paths
    )
