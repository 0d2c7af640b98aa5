"""Work in a child process, for solvers that can ignore their limits or crash."""

import os
import signal
import time
import warnings
from collections.abc import Callable
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from typing import Any, NoReturn, TypeVar

from xroute.model.errors import InputError, SolverError
from xroute.model.run import Run

T = TypeVar("T")


def isolated(
    work: Callable[[Callable[[T], None]], None], run: Run, receive: Callable[[T], None], *, grace: float = 0.0
) -> None:
    """Call ``work(send)`` in a forked child, and ``receive`` here for all that it sends.

    The child is killed when the run is stopped, or ``grace`` seconds after its time is up. Where there is no fork
    (Windows) the work runs here, and only its own limits end it.
    """
    if not hasattr(os, "fork"):
        return work(receive)
    reader, writer = Pipe(duplex=False)
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # the child uses no other thread's lock
        child = os.fork()
    if child == 0:
        reader.close()
        _serve(work, writer)
    writer.close()
    deadline = time.perf_counter() + run.remaining() + grace
    try:
        while not run.stopped() and time.perf_counter() < deadline:
            if reader.poll(min(0.02, max(0.0, deadline - time.perf_counter()))):
                kind, value = reader.recv()
                if kind == "done":
                    return
                if kind == "error":
                    raise value
                receive(value)
    except EOFError:
        if not run.stopped():
            raise SolverError("OR-Tools crashed") from None
    finally:
        os.kill(child, signal.SIGKILL)
        os.waitpid(child, 0)
        reader.close()


def _serve(work: Callable[[Callable[[Any], None]], None], writer: Connection) -> NoReturn:
    try:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        work(lambda value: writer.send(("value", value)))
        writer.send(("done", None))
    except InputError as error:
        writer.send(("error", error))
    except Exception as error:
        writer.send(("error", SolverError(f"{type(error).__name__}: {error}")))
    finally:
        os._exit(0)
