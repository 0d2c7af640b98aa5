"""A live line on standard error while a solve runs."""

import logging
import math
import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from xroute.api.solving import Watcher
from xroute.model.compiling import before_first_plan

REFRESH_SECONDS = 0.1
BAR_WIDTH = 20


@contextmanager
def live_progress(time_limit: float | None) -> Iterator[Watcher]:
    """Show the time and the best cost until the block ends, if standard error is a terminal."""
    if not sys.stderr.isatty() or os.environ.get("TERM") == "dumb":
        yield lambda seconds, cost: None
        return
    line = _Line(sys.stderr.fileno(), time_limit or math.inf)
    done = threading.Event()

    def refresh() -> None:
        while not done.wait(REFRESH_SECONDS):
            line.show(line.text())

    def make_room(_notice: logging.LogRecord) -> bool:
        line.show("")
        return True

    notices = logging.getLogger("xroute")
    notices.addFilter(make_room)
    thread = threading.Thread(target=refresh, name="progress", daemon=True)
    thread.start()
    try:
        yield line.record
    finally:
        done.set()
        thread.join()
        notices.removeFilter(make_room)
        line.show("")


class _Line:
    """Written straight to the descriptor, with no lock.

    Solvers fork while it is drawn. A lock held at that moment, by rich's live display or by ``sys.stderr``, would
    stay held in the child for ever.
    """

    def __init__(self, descriptor: int, time_limit: float) -> None:
        self.descriptor = descriptor
        self.time_limit = time_limit
        self.started = time.perf_counter()
        self.best: tuple[float, float] | None = None
        self.shown = 0

    def record(self, seconds: float, cost: float) -> None:
        self.started = time.perf_counter() - seconds  # the run's own clock, which leaves out compilation
        self.best = seconds, cost

    def text(self) -> str:
        elapsed = time.perf_counter() - self.started
        if self.best is None:
            return f"{elapsed:.1f} s  {before_first_plan()}"
        found, cost = self.best
        clock = f"{elapsed:.1f} s"
        if math.isfinite(self.time_limit):
            bar = "#" * min(BAR_WIDTH, int(BAR_WIDTH * elapsed / self.time_limit))
            clock = f"[{bar:.<{BAR_WIDTH}}] {elapsed:.1f} of {self.time_limit:g} s"
        return f"{clock}  best {cost:,.2f} at {found:.1f} s"

    def show(self, text: str) -> None:
        with suppress(OSError):  # a terminal that has gone must not end the solve
            room = (os.get_terminal_size(self.descriptor).columns or 80) - 1
            padded = text.ljust(self.shown)[:room]
            self.shown = len(text) + 2 if text else 0  # two more, for the echo of Ctrl-C
            os.write(self.descriptor, f"\r{padded}\r".encode("ascii"))
