"""The manifest keys of Python. A group has them too, as defaults."""

from crosscov_ci.manifest.schema import Entry, Version

SUFFIXES = (".py",)


class PythonKeys(Entry):
    python: Version | None = None
    """A version such as 3.12, or the path of an interpreter."""
