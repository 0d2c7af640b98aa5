"""One worker of a machine compiles the kernels, and the others read them from the cache."""

import fcntl
from collections.abc import Callable
from typing import Any, BinaryIO

from numba.core import event


def in_turn(warm_up: Callable[[], None], lock_path: str) -> None:
    """Run ``warm_up``. If it needs to compile while another process does, wait for that one and then run it again.

    No process waits if the cache already has every kernel. Any file that all processes know can carry the lock.
    """
    try:
        with open(lock_path, "rb") as file, event.install_listener("numba:compile", _CompileLock(file)):
            warm_up()
    except _CompiledElsewhere:
        warm_up()


class _CompiledElsewhere(BaseException):
    """Not an ``Exception``, so that nothing between the compiler and ``in_turn`` catches it."""


class _CompileLock(event.Listener):
    """Numba sends this event only when the cache has no answer."""

    def __init__(self, file: BinaryIO) -> None:
        self.file = file

    def on_start(self, _event: Any) -> None:
        try:
            fcntl.flock(self.file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            fcntl.flock(self.file, fcntl.LOCK_SH)
            raise _CompiledElsewhere from None
        except OSError:
            pass  # this disk has no locks, so each process compiles for itself

    def on_end(self, _event: Any) -> None:
        pass
