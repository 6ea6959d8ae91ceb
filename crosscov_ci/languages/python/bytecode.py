"""Keep a suite's bytecode between runs: rewriting its assertions can cost more than running it.

pytest checks each file against its source, as it would in the user's own `__pycache__`.
"""

import glob
from collections.abc import Iterable
from pathlib import Path

from crosscov_ci.execution.digests import digest_file
from crosscov_ci.execution.store import Store, key_of


class Bytecode:
    def __init__(self, store: Store, sources: Iterable[Path], environment: str) -> None:
        """`sources` are in a scratch copy. `environment` stands for the interpreter and pytest."""
        self._store = store
        self._missing = {
            file: key_of(environment, file.name, digest_file(file))
            for file in (sources if store.folder else ())
        }

    def restore(self) -> None:
        for file, key in list(self._missing.items()):
            if kept := self._store.get("bytecode", key):
                name, _, content = kept.partition(b"\n")
                compiled = file.parent / "__pycache__" / Path(name.decode()).name
                compiled.parent.mkdir(exist_ok=True)
                compiled.write_bytes(content)
                del self._missing[file]

    def keep(self) -> None:
        for file, key in self._missing.items():
            for compiled in file.parent.glob(
                f"__pycache__/{glob.escape(file.stem)}.*-pytest-*.pyc"
            ):
                if compiled.name.isascii():
                    content = compiled.name.encode() + b"\n" + compiled.read_bytes()
                    self._store.put("bytecode", key, content)
