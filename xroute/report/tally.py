"""How many of a study's jobs are done, and the time left, on standard error."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta

from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from xroute.report.style import console

LOG_SECONDS = 10.0


@contextmanager
def tally(total: int, noun: str) -> Iterator[Callable[[], None]]:
    """Yield the function to call after each job. A terminal gets a bar, and a log a line now and then."""
    screen = console(stderr=True)
    columns = BarColumn(), TimeElapsedColumn(), TextColumn("{task.description}")
    bar = Progress(*columns, console=screen, transient=True, redirect_stdout=False)
    task = bar.add_task(f"0 of {total:,} {noun}", total=total)
    started, logged, done = time.monotonic(), -LOG_SECONDS, 0

    def advance() -> None:
        nonlocal done, logged
        done += 1
        elapsed = time.monotonic() - started
        text = f"{done:,} of {total:,} {noun}, about {timedelta(seconds=round(elapsed * (total - done) / done))} left"
        bar.update(task, completed=done, description=text)
        if not screen.is_interactive and done < total and elapsed - logged >= LOG_SECONDS:
            logged = elapsed
            screen.print(text)

    def above_the_bar(notice: logging.LogRecord) -> bool:
        screen.print(notice.getMessage())
        return False

    if not screen.is_interactive:
        yield advance
        return
    notices = logging.getLogger("xroute")
    notices.addFilter(above_the_bar)
    try:
        with bar:
            yield advance
    finally:
        notices.removeFilter(above_the_bar)
