"""Components 2 and 3: the four moves, and the rule that accepts or rejects what they make."""

from typing import NamedTuple

import numpy as np

from xroute.engines.native.compiled import inlined, kernel, step
from xroute.engines.native.random import Stream, below
from xroute.engines.native.records import Records, record_type, records
from xroute.model.travel import Ints
from xroute.problems.store_transfers.backends.ta_ns.evaluation import (
    Instance,
    Score,
    Scratch,
    driving_cost,
    evaluate,
    scratch_for,
)

SWAPPING, INSERTING, TWO_OPT, GROUPING = range(4)
BEST_SCORE = record_type("conflicts cost")


class Walk(NamedTuple):
    current: Ints
    trial: Ints
    best: Ints
    best_score: Records
    """One record, for the best feasible solution. A bare record in this tuple makes the kernel slower."""
    scratch: Scratch
    stream: Stream
    group_size: int


def new_walk(instance: Instance, start: Ints, stream: Stream, group_size: int) -> Walk:
    best_score = records(BEST_SCORE, 1, conflicts=np.inf, cost=np.inf)
    return Walk(start.copy(), start.copy(), start.copy(), best_score, scratch_for(instance), stream, group_size)


@kernel
def advance(instance: Instance, walk: Walk, iterations: int, threshold: float) -> None:
    current_score = evaluate(instance, walk.current, walk.scratch, driving_cost(instance, walk.current))
    _keep_if_best(walk, walk.current, current_score)
    if len(walk.current) < 4:  # one store and one truck
        return
    for _ in range(iterations):
        first, last = _move(walk)
        driving = driving_cost(instance, walk.trial)
        accepted = False
        # The objective is never below the driving cost, so most moves need no further look.
        if current_score.violation > 0 or current_score.conflicts > 0 or driving <= current_score.objective + threshold:
            new = evaluate(instance, walk.trial, walk.scratch, driving)
            _keep_if_best(walk, walk.trial, new)
            accepted = _accepts(current_score, new, threshold)
            if accepted:
                current_score = new
        for at in range(first, last):
            if accepted:
                walk.current[at] = walk.trial[at]
            else:
                walk.trial[at] = walk.current[at]


@inlined
def _accepts(current_score: Score, new: Score, threshold: float) -> bool:
    if new.violation != current_score.violation:
        return new.violation < current_score.violation
    if new.conflicts != current_score.conflicts:
        return new.conflicts < current_score.conflicts
    return new.objective - current_score.objective <= threshold


@inlined
def _keep_if_best(walk: Walk, sequence: Ints, score: Score) -> None:
    valid, best = score.violation == 0 and score.cost < np.inf, walk.best_score[0]
    if valid and (score.conflicts, score.cost) < (best.conflicts, best.cost):
        best.conflicts, best.cost = score.conflicts, score.cost
        for at in range(len(sequence)):
            walk.best[at] = sequence[at]


@step
def _move(walk: Walk) -> tuple[int, int]:
    """Make the trial a random neighbour of the current solution, and return the stretch that may differ."""
    current, trial, stream = walk.current, walk.trial, walk.stream
    inner = len(current) - 2
    one, other = 1 + below(stream, inner), 1 + below(stream, inner - 1)
    first, last = min(one, other), max(one, other + (other >= one)) + 1
    kind = below(stream, GROUPING + 1)
    if kind == TWO_OPT:
        for at in range(first, last):
            trial[at] = current[first + last - 1 - at]
        return first, last
    # Each of the other moves exchanges some places at the head of the stretch with some at its tail.
    head = tail = 1
    if kind == INSERTING:
        head = below(stream, 2)
        tail = 1 - head
    elif kind == GROUPING:
        head = 1 + below(stream, min(walk.group_size, last - first - 1))
        tail = 1 + below(stream, min(walk.group_size, last - first - head))
    for at in range(tail):
        trial[first + at] = current[last - tail + at]
    for at in range(last - first - head - tail):
        trial[first + tail + at] = current[first + head + at]
    for at in range(head):
        trial[last - head + at] = current[first + at]
    return first, last
