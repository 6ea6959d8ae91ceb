"""Start the server, under a package name that needs no crosscov on this interpreter."""

import gc
import importlib
import importlib.util
import os
import sys
from importlib.machinery import SourceFileLoader
from typing import Any


def _keep_bytecode_in(*allowed: str) -> None:
    """Scratch copies link into the user's tree, which must not gain a `__pycache__`.

    uv compiles nothing that it installs, so without bytecode each worker would compile pytest.
    """
    write = SourceFileLoader.set_data

    def set_data(loader: SourceFileLoader, path: str, data: bytes, **options: Any) -> None:
        if os.path.realpath(path).startswith(allowed):
            write(loader, path, data, **options)

    SourceFileLoader.set_data = set_data  # type: ignore[method-assign,assignment]
    sys.dont_write_bytecode = False


if __name__ == "__main__":
    gc.disable()  # Until the server is warm: it frees nothing before then.
    here = os.path.dirname(os.path.realpath(__file__))
    sys.path[:] = [entry for entry in sys.path if os.path.realpath(entry) != here]
    _keep_bytecode_in(os.environ["CROSSCOV_SCRATCH"], os.path.realpath(sys.prefix))
    spec = importlib.util.spec_from_file_location(
        "crosscov_worker", os.path.join(here, "__init__.py")
    )
    assert spec is not None
    sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    importlib.import_module("crosscov_worker.server").serve(int(sys.argv[1]), int(sys.argv[2]))
