"""The cheapest of a few schedules: ``beginnings`` proposes when to begin, and ``labelling`` works out the rest."""

import math

from xroute.model.numbers import EPSILON
from xroute.model.schedule.beginnings import best_beginning
from xroute.model.schedule.day import Day, Label, Rank, rank_of, ranks_before
from xroute.model.schedule.labelling import LUNCH_FIRST, labelled

REFINEMENTS = 2
"""How often a beginning is proposed for the windows and breaks that have been chosen."""


def choose(day: Day) -> Rank:
    """Leave the best schedule in ``day.chosen``."""
    earliest, best = day.windows[day.tasks[0].first_window].opens, (math.inf, math.inf, math.inf)
    may_be_late = may_choose = False
    for call in range(day.calls):
        task = day.tasks[call]
        may_be_late |= task.grace > 0
        may_choose |= task.grace > 0 and task.last_window - task.first_window > 1
    if day.spans == 1 and not may_be_late:
        return _tried(day, earliest, best)
    begin = best_beginning(day, False)
    best = _tried(day, begin, best)
    last = day.chosen[day.calls - 1].label
    if not (last.breaks or may_choose or (best[0] and day.rules.break_minutes)):
        return best
    if begin > earliest:
        best = _tried(day, earliest, best)
    for _ in range(REFINEMENTS):
        tried, begin = begin, best_beginning(day, True)
        if min(abs(begin - tried), abs(begin - day.chosen[day.calls - 1].label.begin)) < EPSILON:
            break
        best = _tried(day, begin, best)
    return best


def _tried(day: Day, begin: float, best: Rank) -> Rank:
    """Choose the best schedule that begins no sooner than some time, if it is better than the best so far."""
    first, last = labelled(day, begin, LUNCH_FIRST + 1)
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
