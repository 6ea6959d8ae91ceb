"""Start processes that can write only in one folder, and can open no connection.

Landlock limits the writing. A seccomp filter covers what Landlock does not: sockets of every kind,
and a file's mode, owner and times. Neither needs privileges. Both hold for one thread and all that
it starts, and cannot be undone, so a thread is set aside for starting such processes.
"""

import ctypes
import errno
import os
import platform
import struct
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

from crosscov_ci.errors import UsageError

_CREATE_RULESET, _ADD_RULE, _RESTRICT_SELF = 444, 445, 446
_FIRST_THAT_LIMITS_TRUNCATING, _FIRST_THAT_LIMITS_SIGNALS = 3, 6
_WRITE_FILE, _TRUNCATE = 1 << 1, 1 << 14
_ALL_WRITING = _WRITE_FILE | sum(1 << right for right in range(4, 15))
_OWN_SIGNALS_ONLY = 1 << 1
_HARMLESS_DEVICES = ("/dev/null", "/dev/zero", "/dev/full")
_SET_SECCOMP, _SET_NO_NEW_PRIVILEGES = 22, 38
_LOAD, _JUMP_IF_EQUAL, _RETURN = 0x20, 0x15, 0x06
_ALLOW, _FAIL_WITH = 0x7FFF_0000, 0x5_0000
_IO_URING_SETUP = 425
_NEWER_METADATA_CALLS = (452, 463, 466)  # fchmodat2, setxattrat and removexattrat


class _SystemCalls(NamedTuple):
    architecture: int
    socket: int
    metadata: tuple[int, ...]
    """The families of chmod, chown, utime, setxattr and removexattr."""


_BY_MACHINE = {
    "x86_64": _SystemCalls(
        0xC000_003E,
        41,
        (*range(90, 95), 132, 188, 189, 190, 197, 198, 199, 235, 260, 261, 268, 280),
    ),
    "aarch64": _SystemCalls(0xC000_00B7, 198, (5, 6, 7, 14, 15, 16, 52, 53, 54, 55, 88)),
}


class NoConfinement(UsageError):
    def __init__(self, cause: str) -> None:
        self.why = f"this machine cannot confine code without Landlock in Linux 6.2 ({cause})"
        super().__init__(
            f"{self.why}.\nThis command runs your code in ways that its tests do not, which could "
            "delete files or reach a server. If yours cannot, pass `--unconfined`."
        )


def confined_thread(writable: Path) -> ThreadPoolExecutor:
    """Whatever is submitted to the result runs confined, as do the processes that it starts."""
    calls = _BY_MACHINE.get(platform.machine())
    if sys.platform != "linux" or calls is None:
        raise NoConfinement(f"it is {sys.platform} on {platform.machine()}")
    thread = ThreadPoolExecutor(max_workers=1)
    try:
        thread.submit(_confine_this_thread, writable, calls).result()
    except OSError as error:
        thread.shutdown()
        raise NoConfinement(str(error.strerror)) from None
    return thread


def _confine_this_thread(writable: Path, calls: _SystemCalls) -> None:
    version = _call("syscall", _CREATE_RULESET, 0, 0, 1)
    if version < _FIRST_THAT_LIMITS_TRUNCATING:
        raise OSError(errno.ENOTSUP, f"its Landlock has version {version}")
    scopes = _OWN_SIGNALS_ONLY * (version >= _FIRST_THAT_LIMITS_SIGNALS)
    handled = struct.pack("QQQ", _ALL_WRITING, 0, scopes)
    ruleset = _call("syscall", _CREATE_RULESET, handled, len(handled), 0)
    devices = dict.fromkeys(filter(os.path.exists, _HARMLESS_DEVICES), _WRITE_FILE | _TRUNCATE)
    for path, rights in {str(writable): _ALL_WRITING, **devices}.items():
        descriptor = os.open(path, os.O_PATH)
        _call("syscall", _ADD_RULE, ruleset, 1, struct.pack("=Qi", rights, descriptor), 0)
        os.close(descriptor)
    _call("prctl", _SET_NO_NEW_PRIVILEGES, 1, 0, 0, 0)
    _call("syscall", _RESTRICT_SELF, ruleset, 0)
    os.close(ruleset)
    steps = _filter(calls)
    program = ctypes.create_string_buffer(b"".join(struct.pack("HBBI", *step) for step in steps))
    _call("prctl", _SET_SECCOMP, 2, struct.pack("HP", len(steps), ctypes.addressof(program)), 0, 0)


def _filter(calls: _SystemCalls) -> list[tuple[int, int, int, int]]:
    """A filter cannot see paths. Copying a file sets its mode, so such calls just do nothing."""
    errors = dict.fromkeys((*calls.metadata, *_NEWER_METADATA_CALLS), 0)
    errors |= {calls.socket: errno.EACCES, _IO_URING_SETUP: errno.ENOSYS}
    steps = [
        (_LOAD, 0, 0, 4),
        (_JUMP_IF_EQUAL, 1, 0, calls.architecture),
        (_RETURN, 0, 0, _FAIL_WITH | errno.ENOSYS),
        (_LOAD, 0, 0, 0),
    ]
    for number, error in errors.items():
        steps += [(_JUMP_IF_EQUAL, 0, 1, number), (_RETURN, 0, 0, _FAIL_WITH | error)]
    return [*steps, (_RETURN, 0, 0, _ALLOW)]


def _call(function: str, *arguments: int | bytes) -> int:
    words = (item if isinstance(item, bytes) else ctypes.c_long(item) for item in arguments)
    result: int = getattr(ctypes.CDLL(None, use_errno=True), function)(*words)
    if result < 0:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
    return result
