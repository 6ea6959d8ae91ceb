"""The other modules of a donor's package that its tests import, for a target outside that package.

The tests of `shop/tax.py` may reach it only through `shop/checkout.py`. A target such as
`rewrite/tax.py` has no such module, and is not meant to.
"""

from collections.abc import Iterator, Sequence
from pathlib import Path

from crosscov_ci.execution.digests import files_in
from crosscov_ci.languages.python.project.layout import is_test_code, module_name
from crosscov_ci.languages.python.project.program import PythonProgram
from crosscov_ci.languages.python.source.imports import imported_files


def rest_of_package(
    donor: PythonProgram, target: PythonProgram, tests: Sequence[Path]
) -> Iterator[tuple[str, str | None]]:
    """Each one's name and file. One that the donor imports is internal, and comes with no file."""
    layout = donor.layout
    is_shared = layout and target.layout and target.layout.package == layout.package
    if layout is None or is_shared or "." not in layout.module:
        return
    test_files = [file for path in tests for file in files_in(path) if file.suffix == ".py"]
    for file in sorted(imported_files(test_files, layout.root, layout.built) - set(layout.files)):
        is_module = file.suffix == ".py" and file.name != "__init__.py" and file.exists()
        is_inside = file.is_relative_to(layout.package)
        if is_module and is_inside and not is_test_code(file, layout.root, tests):
            is_internal = str(file.relative_to(layout.root)) in donor.imported
            yield module_name(file, layout.root), None if is_internal else str(file)
