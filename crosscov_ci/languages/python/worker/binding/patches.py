"""Notice when a test replaces something internal on one of the target's classes or objects.

Patches of a module's own names pass through its facade, which notes them itself.
"""

from __future__ import annotations

import sys
from collections.abc import Callable
from typing import Any

import pytest

from .facade import Facade
from .names import is_private_name, split
from .resolver import Binding


class PatchWatcher:
    def __init__(self, binding: Binding) -> None:
        self._binding = binding
        self._is_mock_watched = False
        self._before(
            pytest.MonkeyPatch,
            "setattr",
            lambda patch, target, *rest, **named: (target, next(iter(rest), None)),
        )
        self._before(pytest.MonkeyPatch, "setitem", lambda patch, dic, *rest, **named: (dic, None))

    def watch_mock(self) -> None:
        """`unittest.mock` is slow to import, so it is watched only once the suite has done so."""
        mock = sys.modules.get("unittest.mock")
        if mock and not self._is_mock_watched:
            self._is_mock_watched = True
            self._before(
                mock._patch, "get_original", lambda patch: (patch.getter(), patch.attribute)
            )
            self._before(mock._patch_dict, "_patch_dict", lambda patch: (patch.in_dict, None))

    def _before(
        self, owner: type, method: str, describe: Callable[..., tuple[object, object]]
    ) -> None:
        original = getattr(owner, method)

        def watched(*arguments: Any, **keywords: Any) -> Any:
            __tracebackhide__ = True
            self._note(*describe(*arguments, **keywords))
            return original(*arguments, **keywords)

        setattr(owner, method, watched)

    def _note(self, patched: object, name: object) -> None:
        binding = self._binding
        if type(patched) is str:  # As in `setattr("fee.Rates._base", 5)`.
            owner, _, name = patched.rpartition(".")
            is_targets = split(owner)[:1] == binding.donor.api[:1]
        else:
            is_targets = type(patched) is not Facade and binding.is_from_target(patched)
        if isinstance(patched, dict) and id(patched) in binding.internal_names:
            binding.log.patched.append(binding.internal_names[id(patched)])
        elif is_targets and isinstance(name, str) and is_private_name(name):
            binding.log.patched.append(name)
