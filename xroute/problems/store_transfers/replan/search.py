"""Plans for the rest of the day: the earlier one made to fit, and the backend's. They leave what cannot be served."""

import math
import random
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import permutations
from typing import NamedTuple

from xroute.engines.routes.ceiling import relaxed
from xroute.engines.routes.evaluation import left_by, total_cost
from xroute.engines.routes.insertion import Inserter
from xroute.engines.routes.tour import Tour, trips_of, without
from xroute.model.numbers import TOLERANCE
from xroute.model.plan import Plan
from xroute.model.run import Run
from xroute.model.visit import Transfer
from xroute.problems.store_transfers.partial import SHARES, dwarfing_penalty, required_ids
from xroute.problems.store_transfers.plans import tours_of, unexplained_plan
from xroute.problems.store_transfers.plans.calls import apart, as_stated, together
from xroute.problems.store_transfers.replan.rest import Rest
from xroute.problems.store_transfers.scenario import StoreScenario

FITTING_SHARE = 0.1
"""The most of the run for inserting what the earlier plan lacks."""
Solver = Callable[[StoreScenario, Run], Plan]


class Found(NamedTuple):
    """A plan, and the variant of the rest's scenario that it is for."""

    scenario: StoreScenario
    plan: Plan

    @property
    def missing(self) -> set[str]:
        """The required calls and transfers that it leaves."""
        return _required(self.scenario) & {each.id for each in self.plan.unserved}


def fitted(rest: Rest, scenario: StoreScenario, start: Plan, run: Run) -> Found:
    """The part of a plan that still holds, with what is required inserted as far as it fits."""
    if not scenario.vehicles:
        return _found(scenario, scenario, [])
    divided, renamed = apart(scenario, start)
    tours, eased = tours_of(divided, renamed), _eased(rest, divided)
    for each in (divided, eased):
        inserter = Inserter(each, random.Random(run.seed))
        kept = _whole_stores(divided, inserter.completed(tours, run.share(FITTING_SHARE)))
        if total_cost(eased, kept) < math.inf:
            return _found(scenario, eased, kept)
    anchors = [Tour(row, [at.first_stop]) for row, at in enumerate(divided.vehicles) if at.first_stop is not None]
    return _found(scenario, eased, anchors)


def searched(
    rest: Rest,
    start: Found,
    run: Run,
    solve: Solver,
    offer: Callable[[Found], tuple[float, float]],
    report: Callable[[Callable[[], Found]], None],
) -> None:
    """Search in turns, as ``--partial`` does, until nothing is missing. ``offer`` takes and ranks a turn's plan."""
    scenario, best, rank = start.scenario, start, offer(start)
    for number, share in enumerate(SHARES):
        left, step = best.missing, run.share(share if best.missing else 1.0, quiet=True)
        step.start_from = best.plan
        step.listener = lambda _seconds, _cost, build: report(lambda: Found(scenario, build()))
        choosing = left and number % 2 == 0
        turn = _eased(rest, scenario) if choosing else relaxed(scenario, 0.0, left, left)
        if (found := Found(scenario, solve(turn, step))).plan.found and (new := offer(found)) < rank:
            best, rank = found, new
        if not left or run.expired():
            return


def joined(rest: Rest, found: Found) -> Found:
    """Without the spare calls whose transfers another call of the same trip can take over for no more."""
    if not any(call.spare for call in rest.named.values()):
        return found
    divided, renamed = as_stated(found.scenario, found.plan)
    tours = before = tours_of(divided, renamed)
    if not (doubles := list(_second_calls(rest, divided, tours))):
        return found
    cost = total_cost(eased := _eased(rest, divided), tours)
    for spare, other in doubles:
        names = divided.places[spare].id, divided.places[other].id
        trial = replace(eased, transfers=tuple(_moved(each, *names) for each in eased.transfers))
        fewer = [without(trial, tour, {spare}) for tour in tours]
        if (new := total_cost(trial, fewer)) - TOLERANCE < cost:
            eased, tours, cost = trial, fewer, new
    return found if tours is before else _found(found.scenario, eased, tours)


def _found(scenario: StoreScenario, divided: StoreScenario, tours: list[Tour]) -> Found:
    plan, further = unexplained_plan(divided, tours), divided.index.keys() - scenario.index.keys()
    left = [each for each in plan.unserved if each.id not in further]
    return Found(scenario, replace(together(divided, plan), unserved=left))


def _second_calls(rest: Rest, divided: StoreScenario, tours: list[Tour]) -> Iterator[tuple[int, int]]:
    for trip in (trip for tour in tours for trip in trips_of(divided, tour)):
        calls = {at: call for at in trip if (call := rest.named.get(divided.places[divided.visits[at].place].id))}
        for one, other in permutations(calls, 2):
            if calls[one].spare and not calls[one].truck and calls[one].store == calls[other].store:
                yield one, other


def _moved(transfer: Transfer, spare: str, other: str) -> Transfer:
    sources = dict.fromkeys(other if name == spare else name for name in transfer.sources)
    return replace(transfer.with_sources(*sources), target=other if transfer.target == spare else transfer.target)


def _whole_stores(divided: StoreScenario, tours: list[Tour]) -> list[Tour]:
    """Without the calls of a store that would get only a part of what is to be loaded for it."""
    left = {divided.visits[at].place for at in left_by(divided, tours)[1] if any(divided.visits[at].demand)}
    calls = {call for store in left for call in divided.calls.get(store, ())}
    return [tour for tour in (without(divided, tour, calls) for tour in tours) if tour.stops]


def _required(scenario: StoreScenario) -> set[str]:
    return set[str]().union(*required_ids(scenario))


def _eased(rest: Rest, scenario: StoreScenario) -> StoreScenario:
    """With a penalty above all other costs for all that is required, but for the anchors."""
    required = _required(scenario)
    return relaxed(scenario, dwarfing_penalty(scenario), required.difference(rest.anchors.values()), required)
