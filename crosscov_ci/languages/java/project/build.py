"""What a build gives, whichever tool made it."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Build:
    classes: tuple[Path, ...] = ()
    """Folders and jars of what was built."""
    libraries: tuple[Path, ...] = ()
    """Everything else that it and its tests need, resources included."""
    tests: tuple[Path, ...] = ()
    """The default suite's source folders or files."""
    test_resources: tuple[Path, ...] = ()
    source_path: tuple[Path, ...] = ()
    """Where the compiler may look for other classes that the tests use."""
    home: Path | None = None
    """The tests' working folder in the user's tree, if it is not the implementation's."""
