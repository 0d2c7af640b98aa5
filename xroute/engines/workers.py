"""Running compiled searches side by side, in short rounds between which Python looks at the clock."""

import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from xroute.model.run import Run

W = TypeVar("W")
COUNTED_ROUNDS = 200


def rounds(
    workers: Sequence[W], advance: Callable[[W, int, float, float], None], run: Run, *, seconds: float = 0.02
) -> Iterator[float]:
    """Call ``advance(worker, iterations, progress_from, progress_to)`` on all workers at once until the run ends.

    Yields the progress after each round, while no worker runs, so that the caller can report or exchange solutions.
    A round takes about ``seconds``. Under an iteration count its size is fixed instead, so that a seed repeats.
    ``advance`` should spend its time in a kernel, which frees the GIL for the others.
    """
    done = 0
    sizes = [1] * len(workers)

    def one(number: int, start: float, end: float, span: float) -> None:
        if run.iterations:
            return advance(workers[number], sizes[number], start, end)
        # Each worker fills the round by its own clock, in a few calls, so that a slow one keeps no other waiting.
        began = now = time.perf_counter()
        while (left := began + span - now) > span / 50:
            size = max(1, int(sizes[number] * min(1.0, 3 * left / span)))
            at = start + (end - start) * (now - began) / span
            advance(workers[number], size, at, min(end, at + (end - start) / 3))
            took, now = time.perf_counter() - now, time.perf_counter()
            sizes[number] = max(1, min(10**7, int(size * min(4.0, span / 3 / max(took, 1e-6)))))

    with ThreadPoolExecutor(max(1, len(workers) - 1)) as pool:
        while not run.expired() and not (run.iterations and done >= run.iterations):
            start, span = run.progress(done), max(1e-4, min(seconds, run.remaining()))
            if run.iterations:
                sizes[:] = [min(max(1, run.iterations // COUNTED_ROUNDS), 2000, run.iterations - done)] * len(workers)
                done += sizes[0]
            end = run.progress(done) if run.iterations else min(1.0, start + span / run.time_limit)
            others = [pool.submit(one, number, start, end, span) for number in range(1, len(workers))]
            one(0, start, end, span)
            for other in others:
                other.result()
            yield end
