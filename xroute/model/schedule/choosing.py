"""The cheapest of a few schedules: ``beginnings`` proposes when to begin, and ``labelling`` works out the rest."""

import math

from xroute.model.numbers import EPSILON
from xroute.model.schedule.beginnings import AS_CHOSEN, LATE, WAITING, best_beginning
from xroute.model.schedule.day import Day, Label, Rank, rank_of, ranks_before
from xroute.model.schedule.labelling import labelled, look_ahead

PROPOSED, SOONER, EARLIEST, LENIENT, REFINED = range(5)
TRIES = REFINED + 2
"""The beginnings that are tried: the best without breaks, that one less the breaks, the earliest, the best if calls are
late and do not wait for a later window, and twice the best for the windows and breaks that have been chosen."""


def choose(day: Day) -> Rank:
    """Leave the best schedule in ``day.chosen``."""
    earliest, best = day.windows[0].opens, (math.inf, math.inf, math.inf)
    may_be_late = may_choose = False
    for call in range(day.calls):
        task = day.tasks[call]
        may_be_late |= task.grace > 0
        may_choose |= task.grace > 0 and task.last_window - task.first_window > 1
    look_ahead(day)
    if day.spans == 1 and not may_be_late:
        return _tried(day, earliest, best)
    proposed = begin = best_beginning(day, WAITING)
    best = _tried(day, proposed, best)
    for kind in range(SOONER, TRIES):
        last, tried = day.chosen[day.calls - 1].label, begin
        dodges_lunch = abs(last.begin - day.rules.lunch_opens) < EPSILON
        if kind == SOONER:
            if not (last.breaks or best[0] or may_choose or dodges_lunch):
                break
            begin = max(earliest, proposed - max(1.0, last.breaks) * day.rules.break_minutes)
        elif kind == EARLIEST:
            begin = earliest
        elif kind >= REFINED or may_choose:
            begin = best_beginning(day, LATE if kind == LENIENT else AS_CHOSEN)
        if min(abs(begin - tried), abs(begin - proposed), abs(begin - last.begin)) > EPSILON:
            best = _tried(day, begin, best)
        elif kind == REFINED:
            break
    return best


def _tried(day: Day, begin: float, best: Rank) -> Rank:
    """Choose the best schedule that begins no sooner than some time, if it is better than the best so far."""
    first, last = labelled(day, begin, best[0])
    winner = -1
    for at in range(first, last):
        label = day.choices[at].label
        rank = rank_of(day.rules, label.excess, label.duration, label.driving, label.lateness)
        if winner < 0 and best[0] == math.inf:
            winner, best = at, rank
        rival = day.chosen[day.calls - 1].label if winner < 0 else day.choices[winner].label
        if ranks_before(rank, best) or (not ranks_before(best, rank) and _is_sooner(label, rival)):
            winner, best = at, rank
    for call in range(day.calls - 1 if winner >= 0 else -1, -1, -1):
        day.chosen[call] = day.choices[winner]
        winner = day.choices[winner].before
    return best


def _is_sooner(one: Label, other: Label) -> bool:
    """Or ends at the same time, with fewer breaks."""
    return ranks_before((one.clock, one.breaks, 0.0), (other.clock, other.breaks, 0.0))
