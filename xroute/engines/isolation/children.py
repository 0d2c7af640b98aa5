"""The two kinds of child that do a piece of work and report on it: a forked copy of this process, or a new Python."""

import atexit
import os
import pickle
import queue
import signal
import threading
import warnings
from collections.abc import Callable
from contextlib import closing, suppress
from multiprocessing import Pipe
from typing import Any, TypeVar

from xroute.model.child_python import ChildPython, Message, Post, serve
from xroute.model.errors import InputError, SolverError

T = TypeVar("T")

Work = Callable[[Callable[[T], None]], None]
"""It is given the function through which it sends its results."""
VALUE, DONE, ERROR = "value", "done", "error"
START_SECONDS = 60.0

_idle: list["Spawned"] = []


class Forked:
    def __init__(self, work: Work[Any]) -> None:
        self._reader, writer = Pipe(duplex=False)
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # it uses no other thread's lock
            self._process = os.fork()
        if self._process == 0:
            try:
                self._reader.close()
                signal.signal(signal.SIGINT, signal.SIG_IGN)
                _perform(work, writer.send)
            finally:
                os._exit(0)
        writer.close()

    def poll(self, seconds: float) -> Message | None:
        return self._reader.recv() if self._reader.poll(seconds) else None

    def close(self) -> None:
        os.kill(self._process, signal.SIGKILL)
        os.waitpid(self._process, 0)
        self._reader.close()


class Spawned:
    """A new Python. Its imports, which ``prepare`` does, take a second, so one that ends its work in time is reused."""

    def __init__(self, prepare: Callable[[], object] = tuple) -> None:
        self.prepare, self.python = prepare, ChildPython(__name__)
        self.ready, self._busy = threading.Event(), False
        self._works: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._messages: queue.SimpleQueue[Message | None] = queue.SimpleQueue()
        threading.Thread(target=self._converse, args=(_pickled(lambda _: prepare()),), daemon=True).start()

    def begin(self, work: Work[Any]) -> None:
        self._works.put(_pickled(work))
        self._busy = True

    def poll(self, seconds: float) -> Message | None:
        try:
            message = self._messages.get(timeout=seconds)
        except queue.Empty:
            return None
        if message is None:
            raise EOFError
        self._busy = message[0] == VALUE
        return message

    def close(self) -> None:
        """Keep the child for the next work, or if it is stuck in this one, start another in its place."""
        with suppress(queue.Empty):  # work that it has not come to yet is withdrawn
            self._works.get_nowait()
            self._busy = False
        if self._busy:
            self.kill()
        _idle.append(Spawned(self.prepare) if self._busy else self)

    def kill(self) -> None:
        self.python.kill()
        self._works.put(b"")

    def _converse(self, preparation: bytes) -> None:
        """Both pipes can block, so they have a thread of their own."""
        with suppress(EOFError), closing(self.python):
            self._exchange(preparation, lambda _: None)
            self.ready.set()
            while work := self._works.get():
                self._exchange(work, self._messages.put)
        self.ready.set()
        self._messages.put(None)

    def _exchange(self, work: bytes, post: Post) -> None:
        for message in self.python.ask(work):
            post(message)
            if message[0] != VALUE:
                return
        raise EOFError


def stand_by(prepare: Callable[[], object]) -> Spawned:
    """Replace the idle children with one that runs ``prepare``."""
    _kill_idle()
    _idle.append(child := Spawned(prepare))
    return child


def spawned_for(work: Work[Any]) -> Spawned:
    child = None
    while child is None or not child.python.alive:
        child = _idle.pop(0) if _idle else Spawned()
    child.begin(work)
    return child


def main() -> None:
    serve(lambda work, post: _perform(lambda send: pickle.loads(work)(send), post), quiet=True)


def _perform(work: Work[Any], post: Post) -> None:
    try:
        work(lambda value: post((VALUE, value)))
        post((DONE, None))
    except InputError as error:
        post((ERROR, error))
    except Exception as error:
        post((ERROR, SolverError(f"{type(error).__name__}: {error}")))


def _pickled(work: Callable[..., object]) -> bytes:
    import cloudpickle  # unlike pickle, it can send a closure

    return cloudpickle.dumps(work)


@atexit.register
def _kill_idle() -> None:
    while _idle:
        _idle.pop().kill()
