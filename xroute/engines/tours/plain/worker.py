"""A worker of the plain search, and the kernels that it calls."""

from typing import Any

import numpy as np

from xroute.engines.native.compiled import inlined, kernel, variant
from xroute.engines.native.random import Stream
from xroute.engines.native.records import records
from xroute.engines.native.reference import reference
from xroute.engines.tours.core import steps
from xroute.engines.tours.core.annealing import Stage, run_trials, write_tours
from xroute.engines.tours.core.instance import Instance
from xroute.engines.tours.core.pool import Pool
from xroute.engines.tours.core.problem import TourProblem
from xroute.engines.tours.core.settings import Settings
from xroute.engines.tours.core.state import CLOSED, OUT, ROUTE, NewTours, Tours, begin_trial, empty_tours
from xroute.engines.tours.core.worker import Worker
from xroute.engines.tours.plain import exchange, recreate, ruin  # noqa: F401 (they implement steps)
from xroute.engines.tours.plain.route import SUMMARY, VISIT, Workspace, insert_after, update_route, vacant_route


class PlainWorker(Worker):
    def __init__(self, problem: TourProblem, instance: Instance, stream: Stream) -> None:
        slots = np.array([min(each.vehicles, len(problem.stops)) for each in problem.vehicle_types])
        routes = records(ROUTE, 1 + slots.sum(), multiplier=1.0)
        routes["vehicle_type"][1:] = np.repeat(np.arange(len(slots)), slots)
        starts = np.array([each.start for each in problem.vehicle_types])
        sites = np.concatenate([np.arange(len(problem.places)), starts[routes["vehicle_type"]]])
        workspace = Workspace(np.zeros(len(sites), SUMMARY), np.zeros(len(sites) + 1, np.uint32))
        tours = empty_tours(problem, records(VISIT, len(sites), site=sites), routes, stream, plain=workspace)
        types = tours.vehicle_types
        types["last_route"] = 1 + np.cumsum(slots)
        types["first_route"] = types["vacant"] = types["last_route"] - slots
        super().__init__(problem, instance, tours)

    def mean_leg(self) -> float:
        legs = self.tours.visits["leg"]
        return float(np.minimum(legs[legs > 0], self.instance.longest_road).sum()) / len(self.current()) or 1.0

    @staticmethod
    @kernel
    def _anneal(instance: Instance, tours: Tours, pool: Pool, settings: Settings, stage: Stage, new: NewTours) -> None:
        run_trials(reference(instance), reference(tours), reference(pool), reference(settings), stage, new)

    @staticmethod
    @kernel
    def _dump(tours: Tours, flat: Any) -> int:
        return write_tours(reference(tours), flat)


@variant(steps.read_tours, "plain")
@inlined
def read_tours(instance: Instance, tours: Tours, new: NewTours) -> None:
    for node, visit in enumerate(tours.visits):
        visit.leg = CLOSED if node < len(instance.sites) else 0.0
    for route in tours.routes:
        route.stale, route.unserved_required = instance.order_matters, 0
        route.demand, route.cost, route.penalised_cost, route.prizes = 0.0, 0.0, 0.0, 0.0
        route.spare_length = tours.vehicle_types[route.vehicle_type].max_length
    totals, previous, opened = tours.totals, -1, 0
    for node in new.flat:
        if node < 0:
            number = vacant_route(tours, -1 - node)
            previous = -1 if number == OUT else len(instance.sites) + number
            if len(new.multipliers):
                tours.routes[number].multiplier, opened = new.multipliers[opened], opened + 1
            continue
        tours.stops[totals.stops] = node
        totals.stops += 1
        if previous >= 0:
            begin_trial(tours)
            insert_after(instance, tours, node, previous)
            previous = node
    totals.listed = totals.focus = totals.stops
    for node in tours.stops[: totals.stops]:
        for index in range(instance.sites[node].first_end, instance.sites[node].last_end):
            end = instance.pair_ends[index]
            # A band cannot serve a pair whose other stop is in another band.
            within = totals.stops == len(tours.stops) or tours.visits[end.partner].route != OUT
            totals.required_pairs += end.outgoing and end.required and within
            totals.all_prizes += end.prize * end.outgoing
    for number in range(len(tours.routes)):
        update_route(instance, tours, number)


@variant(steps.write_stops, "plain")
@inlined
def write_stops(tours: Tours, number: int, flat: Any, first: int) -> int:
    node, last = len(tours.visits) - len(tours.routes) + number, first + tours.routes[number].size
    for at in range(first, last):
        node = flat[at] = tours.visits[node].next
    return last
