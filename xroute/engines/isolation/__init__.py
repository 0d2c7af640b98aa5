"""Work in child processes, for solvers that can ignore their limits or crash.

A child is forked where the system can fork, and is otherwise (on Windows) a new Python that is sent its work.
"""

import os
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from typing import TypeVar

from xroute.engines.isolation.children import DONE, ERROR, START_SECONDS, Forked, Spawned, Work, spawned_for, stand_by
from xroute.model.errors import SolverError
from xroute.model.run import Run

T = TypeVar("T")

POLL_SECONDS = 0.02
SPAWNED_GRACE = 0.1
"""Seconds past the limit in which a solver may end by itself, which spares the start of another Python."""


def isolated(works: Sequence[Work[T]], run: Run, receive: Callable[[T], None], *, grace: float = 0.0) -> None:
    """Call each ``work(send)`` in a child of its own, and ``receive`` here for all that they send.

    The children are killed when the run is stopped, or ``grace`` seconds after its time is up. What a work changes in
    its child is lost, and what it refers to must pickle, though it may be a closure.
    """
    forks = hasattr(os, "fork")
    deadline = time.perf_counter() + run.remaining() + (grace if forks else max(grace, SPAWNED_GRACE))
    with ExitStack() as stack:
        children: list[Forked | Spawned] = []
        for work in works:
            children.append(Forked(work) if forks else spawned_for(work))
            stack.enter_context(closing(children[-1]))
        while children and not run.stopped() and (left := deadline - time.perf_counter()) > 0:
            children = [child for child in children if _relay(child, min(left, POLL_SECONDS) / len(children), receive)]


@contextmanager
def standing_by(prepare: Callable[[], object]) -> Iterator[None]:
    """Where there is no fork, have a child do its imports during the block, so that they cost no run its time."""
    with ExitStack() as stack:
        if not hasattr(os, "fork"):
            stack.callback(stand_by(prepare).ready.wait, START_SECONDS)
        yield


def _relay(child: Forked | Spawned, patience: float, receive: Callable[[T], None]) -> bool:
    """Pass on the child's next message, if one comes in time. Returns whether it is still at work."""
    try:
        message = child.poll(patience)
    except EOFError:
        raise SolverError("OR-Tools crashed") from None
    if message is None:
        return True
    kind, value = message
    if kind == ERROR:
        raise value
    if kind != DONE:
        receive(value)
    return kind != DONE
