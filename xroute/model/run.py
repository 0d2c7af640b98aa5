"""One solve in progress: its budget, its clock, and the way it reports better plans."""

import math
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field

from xroute.model.plan import Plan

Listener = Callable[[float, float, Callable[[], Plan]], None]
"""Is given the seconds so far, the new best cost, and a function that builds that plan."""
PAUSE_SECONDS, PAUSE_FACTOR = 0.5, 20
"""After a report that builds and checks a plan, the next waits this long, or this many times what that took."""


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(eq=False)
class Run:
    """What a backend is given beside the scenario.

    A backend asks ``expired`` at least every 0.1 s, from the main thread, and then returns the best it has.
    With ``iterations`` it must decide nothing by the clock but when to give up, so that a seed repeats exactly;
    ``time_limit`` is then infinite unless the user set one too.
    """

    time_limit: float = 10.0
    iterations: int | None = None
    seed: int = 1
    workers: int = 1
    start_from: Plan | None = None
    """An earlier plan. Its sites and goods may no longer exist, and it may break rules."""
    listener: Listener | None = None
    parent: "Run | None" = None
    started: float = field(default_factory=time.perf_counter)
    best_cost: float = math.inf
    stop_requested: bool = False

    def __getstate__(self) -> dict[str, object]:
        """A copy in another process keeps the clock, which all processes share, and reports to nobody."""
        return vars(self) | {"listener": None, "parent": None}

    def elapsed(self) -> float:
        return time.perf_counter() - self.started

    def remaining(self) -> float:
        return max(0.0, self.time_limit - self.elapsed())

    def stopped(self) -> bool:
        """Whether Ctrl-C or an observer has asked for the end."""
        return self.stop_requested or (self.parent is not None and self.parent.stopped())

    def expired(self) -> bool:
        return self.stopped() or self.elapsed() >= self.time_limit

    def progress(self, iterations_done: int = 0) -> float:
        """The share of the budget that is spent, from 0 to 1, for cooling schedules."""
        spent = iterations_done / self.iterations if self.iterations else self.elapsed() / self.time_limit
        return min(1.0, spent)

    def improved(self, cost: float, build: Callable[[], Plan]) -> None:
        """Report a valid plan by its true cost. ``build`` is called at once or never. Worse plans are ignored."""
        if self.parent is not None:
            self.parent.improved(cost, build)
        self._record(cost, build)

    def _record(self, cost: float, build: Callable[[], Plan]) -> None:
        if cost < self.best_cost - 1e-9:
            self.best_cost = cost
            if self.listener is not None:
                self.listener(self.elapsed(), cost, build)

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Stop the clock, and those of the runs that this is a part of, as for compiling."""
        began = time.perf_counter()
        with self.parent.paused() if self.parent else nullcontext():
            yield
        self.started += time.perf_counter() - began

    def part(self, seconds: float, iterations: int | None = None, *, quiet: bool = False) -> "Run":
        """A run for one step of this one. It ends with this one, and reports to it unless it is quiet."""
        kind = _QuietRun if quiet else Run
        return kind(min(seconds, self.remaining()), iterations, self.seed, self.workers, self.start_from, parent=self)

    def share(self, fraction: float, *, quiet: bool = False) -> "Run":
        """A part with a fraction of the time that is left, or of all the iterations."""
        if self.iterations:
            return self.part(math.inf, max(1, int(self.iterations * fraction)), quiet=quiet)
        return self.part(self.remaining() * fraction, quiet=quiet)

    def translated(
        self, back: Callable[[Plan], Plan], start_from: Plan | None, priced: Callable[[float], float] = float
    ) -> "Run":
        """All that is left of this run, for another scenario. ``back`` and ``priced`` translate its reports."""
        run = self.share(1.0, quiet=True)
        run.start_from = start_from
        run.listener = lambda _, cost, build: self.improved(priced(cost), lambda: back(build()))
        return run

    def less(self, seconds: float) -> "Run":
        """A part that leaves some seconds, such as those for writing out a large plan, but never over half."""
        return self.part(max(self.remaining() / 2, self.remaining() - seconds), self.iterations)


class Throttle:
    """Spaces out reports that take long, so that they cost a run little of its time."""

    def __init__(self, run: Run) -> None:
        self._run, self._due = run, 0.0

    def if_due(self, report: Callable[[float], object]) -> None:
        """``report`` is given the seconds so far."""
        if (began := self._run.elapsed()) >= self._due:
            report(began)
            now = self._run.elapsed()
            self._due = now + max(PAUSE_SECONDS, PAUSE_FACTOR * (now - began))


class _QuietRun(Run):
    """A step whose costs are not the scenario's, such as a relaxation."""

    def improved(self, cost: float, build: Callable[[], Plan]) -> None:
        self._record(cost, build)
