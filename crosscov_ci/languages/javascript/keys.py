"""The manifest keys of JavaScript."""

from crosscov_ci.manifest.schema import Entry, Text

TYPESCRIPT_SUFFIXES = (".ts", ".mts", ".cts", ".tsx")
SUFFIXES = (".js", ".mjs", ".cjs", ".jsx", *TYPESCRIPT_SUFFIXES)
REQUIREMENT_PREFIX = "npm:"
"""Tells a group's npm packages from those of its other languages."""


class JavaScriptKeys(Entry):
    test_command: Text | None = None
    """What runs its tests, such as `mocha --recursive`. By default, package.json's `test`."""
