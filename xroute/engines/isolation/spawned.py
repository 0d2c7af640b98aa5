"""A child that is a new Python. Its imports take a second, so one that ends its work in time is kept for the next.

``multiprocessing`` would import the user's main module in each child, and cannot send a closure.
"""

import atexit
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from xroute.engines.isolation.messages import VALUE, Message, Work, perform

GRACE = 0.1
"""Seconds past the limit in which a solver may end by itself, which spares the start of another child."""
START_SECONDS = 60.0

_idle: list["Spawned"] = []


class Spawned:
    """``prepare`` does the imports that the work will need."""

    def __init__(self, prepare: Callable[[], object] = tuple) -> None:
        self.prepare = prepare
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", f"import {__name__} as child; child.serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)},
        )
        self._ready, self._busy = threading.Event(), False
        self._works: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._messages: queue.SimpleQueue[Message | None] = queue.SimpleQueue()
        threading.Thread(target=self._converse, args=(_pickled(lambda _: prepare()),), daemon=True).start()

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def wait_until_ready(self) -> None:
        self._ready.wait(START_SECONDS)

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
        self._process.kill()
        self._process.wait()
        self._works.put(b"")

    def _converse(self, preparation: bytes) -> None:
        """Both pipes can block, so they have a thread of their own."""
        with suppress(EOFError, OSError, pickle.UnpicklingError), self._process:
            self._exchange(preparation, lambda _: None)
            self._ready.set()
            while work := self._works.get():
                self._exchange(work, self._messages.put)
        self._ready.set()
        self._messages.put(None)

    def _exchange(self, work: bytes, post: Callable[[Message], None]) -> None:
        assert self._process.stdin and self._process.stdout
        pickle.dump(work, self._process.stdin)
        self._process.stdin.flush()
        while (message := pickle.load(self._process.stdout))[0] == VALUE:
            post(message)
        post(message)


def stand_by(prepare: Callable[[], object]) -> Spawned:
    """An idle child that has been told to prepare so, in place of any others."""
    _kill_idle()
    _idle.append(child := Spawned(prepare))
    return child


def working_on(work: Work[Any]) -> Spawned:
    child = None
    while child is None or not child.alive:
        child = _idle.pop(0) if _idle else Spawned()
    child.begin(work)
    return child


def serve() -> None:
    """The child's program. Work comes in on standard input, which closes when the parent ends."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # what a solver prints must stay off the channel
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def post(message: Message) -> None:
        answers.write(pickle.dumps(message))
        answers.flush()

    with suppress(EOFError, OSError):
        while True:
            work = pickle.load(sys.stdin.buffer)
            perform(lambda send, work=work: pickle.loads(work)(send), post)  # type: ignore[misc]
    os._exit(0)


def _pickled(work: Callable[..., object]) -> bytes:
    import cloudpickle

    return cloudpickle.dumps(work)


@atexit.register
def _kill_idle() -> None:
    while _idle:
        _idle.pop().kill()
