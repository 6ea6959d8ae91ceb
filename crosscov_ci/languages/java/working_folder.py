"""The scratch copy in which a suite's tests work."""

import os
import re
from pathlib import Path

from crosscov_ci.execution.scratch_copy import ScratchCopy
from crosscov_ci.execution.workspace import Workspace
from crosscov_ci.file_walk import all_files
from crosscov_ci.languages.java.project.program import JavaProgram
from crosscov_ci.languages.java.source.files import java_files, read_source
from crosscov_ci.model.manifest import Group, folder_of

_PATH = re.compile(r'"([\w./-]*\w[\w./-]*)"')


class WorkingFolder:
    def __init__(self, workspace: Workspace, group: Group, donor: JavaProgram | None) -> None:
        tree, home, copied = group.tree, group.home, list(group.common_tests)
        outputs: dict[Path, Path] = {}
        if donor is None:
            home = _home_of_common_tests(group)
        elif path := donor.implementation.path:
            tree, home, copied = (
                donor.implementation.tree,
                donor.build.home or folder_of(path),
                [path],
            )
            outputs = {tree / place: folder for place, folder in donor.build.outputs.items()}
        home = (donor.implementation.working_directory if donor else None) or home
        # Tests read resources from folders such as `target/test-classes`, and write beside them.
        resources = {
            place / file.relative_to(folder): file
            for place, folder in outputs.items()
            for file in all_files(folder)
            if file.suffix != ".class"
        }
        existing = next(folder for folder in (home, *home.parents) if folder.is_dir())
        self.destination = workspace.folder("code")
        self._copy = ScratchCopy(workspace, tree, copied, self.destination, existing, resources)
        self._made = [self._copy.locate(place) for place in (home, *outputs)]
        self.top, self.path = self._copy.locate(tree), self._copy.locate(home)

    def reset(self) -> None:
        self._copy.reset()
        for folder in self._made:
            if folder.resolve().is_relative_to(self.destination):
                folder.mkdir(parents=True, exist_ok=True)


def _home_of_common_tests(group: Group) -> Path:
    """The manifest's folder; or that of the sibling which holds them, if their data is there."""
    tests = group.common_tests
    for path in filter(None, (item.path for item in group.implementations)):
        if tests and all(test.is_relative_to(path / "src/test") for test in tests):
            named = {
                name for file in java_files(tests) for name in _PATH.findall(read_source(file))
            }
            in_home, in_sibling = (
                {name for name in named if os.path.exists(folder / name)}
                for folder in (group.home, path)
            )
            return path if in_home < in_sibling else group.home
    return group.home
