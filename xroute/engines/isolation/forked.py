"""A child that is a copy of this process, and does one piece of work."""

import os
import signal
import warnings
from multiprocessing import Pipe
from typing import Any

from xroute.engines.isolation.messages import Message, Work, perform


class Forked:
    def __init__(self, work: Work[Any]) -> None:
        self._reader, writer = Pipe(duplex=False)
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # it uses no other thread's lock
            self._process = os.fork()
        if self._process == 0:
            try:
                self._reader.close()
                signal.signal(signal.SIGINT, signal.SIG_IGN)
                perform(work, writer.send)
            finally:
                os._exit(0)
        writer.close()

    def poll(self, seconds: float) -> Message | None:
        return self._reader.recv() if self._reader.poll(seconds) else None

    def close(self) -> None:
        os.kill(self._process, signal.SIGKILL)
        os.waitpid(self._process, 0)
        self._reader.close()
