"""A live line in a notebook's cell while a solve or a study runs. Elsewhere Python's functions print nothing."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from xroute.model.compiling import before_first_plan

REFRESH_SECONDS = 0.5


@contextmanager
def cell_line(text: Callable[[], str]) -> Iterator[None]:
    """Show the text until the block ends. A quick block shows nothing."""
    if not _in_kernel():
        yield
        return
    from IPython.display import DisplayHandle

    line, done = DisplayHandle(), threading.Event()

    def refresh() -> None:
        show = line.display
        while not done.wait(REFRESH_SECONDS):
            show({"text/plain": text()}, raw=True)
            show = line.update
        if show == line.update:
            line.update({"text/plain": ""}, raw=True)

    thread = threading.Thread(target=refresh, name="progress", daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


@contextmanager
def cell_progress(time_limit: float | None) -> Iterator[Callable[[float, float], None]]:
    """Yield the function that is given the seconds so far and the cost of each new best plan."""
    started, state = time.perf_counter(), ""
    limit = ""

    def record(seconds: float, cost: float) -> None:
        nonlocal started, state, limit
        started = time.perf_counter() - seconds  # the run's own clock, which leaves out compilation
        state, limit = f"best {cost:,.2f} at {seconds:.1f} s", f" of {time_limit:g}" if time_limit else ""

    with cell_line(lambda: f"{time.perf_counter() - started:.1f}{limit} s  {state or before_first_plan()}"):
        yield record


def _in_kernel() -> bool:
    return "IPython" in sys.modules and hasattr(sys.modules["IPython"].get_ipython(), "kernel")
