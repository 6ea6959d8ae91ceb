"""Start the server, under a package name that needs no crosscov on this interpreter."""

import gc
import importlib
import importlib.util
import os
import sys

if __name__ == "__main__":
    gc.disable()  # Until the server is warm: it frees nothing before then.
    here = os.path.dirname(os.path.realpath(__file__))
    sys.path[:] = [entry for entry in sys.path if os.path.realpath(entry) != here]
    spec = importlib.util.spec_from_file_location(
        "crosscov_worker", os.path.join(here, "__init__.py")
    )
    assert spec is not None
    sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    importlib.import_module("crosscov_worker.server").serve(int(sys.argv[1]), int(sys.argv[2]))
