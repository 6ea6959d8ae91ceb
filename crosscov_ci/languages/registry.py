"""Find the languages: each folder beside this file is one."""

import pkgutil
from functools import cache
from importlib import import_module

from crosscov_ci import languages
from crosscov_ci.languages.interface import Language

_DEFAULT = "python"


@cache
def all_languages() -> tuple[Language, ...]:
    """The default first, and those with no source last."""
    folders = (item.name for item in pkgutil.iter_modules(languages.__path__) if item.ispkg)
    found = (import_module(f"{languages.__name__}.{name}.plugin").LANGUAGE for name in folders)
    return tuple(sorted(found, key=lambda item: (item.name != _DEFAULT, not item.suffixes)))


def language_named(name: str) -> Language:
    return next(language for language in all_languages() if language.name == name)
