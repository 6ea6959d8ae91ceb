"""The parts of a test's id, such as `tests/test_it.py::test_sum[1-2]` or `shop.CartTest#sum[1]`."""

import re


def function_of(test_id: str) -> str:
    """The id without its parameters."""
    return test_id.partition("[")[0]


def short_name_of(test_id: str) -> str:
    """The id without its file or class."""
    return re.split("::|#", test_id, maxsplit=1)[-1]


def lies_in(test_id: str, container: str) -> bool:
    """Whether a test lies in a folder, file, class or parametrised function."""
    rest = test_id.removeprefix(container)
    return container in ("", ".") or (rest != test_id and rest[:1] in ("", "/", ":", "[", "#", "$"))
