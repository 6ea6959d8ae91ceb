"""What a build gives, whichever tool made it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

TREE = "${crosscov.tree}"
"""In `TestSettings`, stands for the top of the repository, which is another copy in each use."""


@dataclass(frozen=True)
class TestSettings:
    """How Maven or Gradle would run the tests."""

    jvm_options: list[str] = field(default_factory=list)
    environ: dict[str, str] = field(default_factory=dict)
    classes: list[str] | None = None
    """The test classes that it would look at, by internal name. None if that is not known."""
    tags: list[str] = field(default_factory=list)
    excluded_tags: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    """The JVM's options that only the tool itself could fill in."""

    @classmethod
    def merged(cls, modules: Sequence[Self], top: Path) -> Self:
        """For modules whose tests run as one suite. `top` is the copy that they were built in."""
        if not modules:
            return cls()
        options = dict.fromkeys(tuple(module.jvm_options) for module in modules)
        environ = {key: value for module in modules for key, value in module.environ.items()}
        return cls(
            jvm_options=[word.replace(str(top), TREE) for words in options for word in words],
            environ={key: value.replace(str(top), TREE) for key, value in environ.items()},
            classes=[name for module in modules for name in module.classes or ()] or None,
            left_out=list(dict.fromkeys(word for module in modules for word in module.left_out)),
            # A filter that the modules do not share would leave out tests that one of them runs.
            tags=modules[0].tags
            if all(module.tags == modules[0].tags for module in modules)
            else [],
            excluded_tags=[
                tag
                for tag in modules[0].excluded_tags
                if all(tag in module.excluded_tags for module in modules)
            ],
        )


@dataclass(frozen=True)
class Build:
    classes: tuple[Path, ...] = ()
    """Folders and jars of what was built."""
    libraries: tuple[Path, ...] = ()
    """Everything else that it and its tests need, resources included."""
    tests: tuple[Path, ...] = ()
    """The default suite's source folders or files."""
    test_resources: tuple[Path, ...] = ()
    test_classes: tuple[Path, ...] = ()
    """The tests as the project's own tool compiled them, if it could."""
    source_path: tuple[Path, ...] = ()
    """Where the compiler may look for other classes that the tests use."""
    home: Path | None = None
    """The tests' working folder in the user's tree, if it is not the implementation's."""
    outputs: dict[str, Path] = field(default_factory=dict)
    """The tool's output folders, by where tests expect them, relative to the repository."""
    settings: TestSettings = field(default_factory=TestSettings)
    is_without_its_tool: bool = False
    """Whether javac built it, because its Gradle could not start."""
