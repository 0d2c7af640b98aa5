"""A worker of the rich search, and the kernels that it calls. In flat tours, a depot among the stops is a reload."""

from typing import Any, NamedTuple

import numpy as np

from xroute.engines.features.transfers import kernel as transfers
from xroute.engines.native.compiled import inlined, kernel, step, variant
from xroute.engines.native.random import Stream
from xroute.engines.native.reference import reference
from xroute.engines.tours.core import steps
from xroute.engines.tours.core.annealing import Stage, run_trials, write_tours
from xroute.engines.tours.core.instance import Instance, home_of
from xroute.engines.tours.core.penalties import update_all
from xroute.engines.tours.core.pool import Pool
from xroute.engines.tours.core.problem import TourProblem
from xroute.engines.tours.core.settings import Settings
from xroute.engines.tours.core.state import OUT, Tours, begin_trial, flattened
from xroute.engines.tours.core.worker import Worker
from xroute.engines.tours.rich import recreate, ruin  # noqa: F401 (they implement steps)
from xroute.engines.tours.rich.constraints import finish_trial, update_route
from xroute.engines.tours.rich.data import rich_tours
from xroute.engines.tours.rich.route import insert_after, make_stale, open_route


class NewTours(NamedTuple):
    """Flat tours that wait to be loaded by the next annealing."""

    waiting: bool
    flat: Any


NO_NEW_TOURS = NewTours(False, flattened([]))


class RichWorker(Worker):
    def __init__(self, problem: TourProblem, instance: Instance, stream: Stream) -> None:
        super().__init__(problem, instance, rich_tours(problem, instance.rich, stream))
        self._new_tours = NO_NEW_TOURS

    def mean_leg(self) -> float:
        routes, sites = self.tours.routes[self.tours.routes["size"] > 0], self.instance.sites
        if not len(routes):
            return float(sites["spacing"].mean()) or 1.0
        vehicles, legs = self.instance.rich.vehicles[routes["vehicle_type"]], routes["size"] + routes["trips"]
        most = legs * self.instance.longest_road * vehicles["distance_cost"].max().clip(1)
        costs = np.minimum(routes["cost"] - vehicles["fixed_cost"], most)
        return float(costs.sum() / legs.sum() or vehicles["fixed_cost"].sum() / legs.sum()) or 1.0

    def _load(self, flat: Any) -> None:
        self._new_tours = NewTours(True, flat)

    def _anneal(self, settings: Settings, stage: Stage) -> None:
        _anneal(self.instance, self.tours, self.pool, settings, stage, self._new_tours)
        self._new_tours = NO_NEW_TOURS

    def _dump(self, flat: Any) -> int:
        return _dump(self.tours, flat)


@kernel
def _anneal(instance: Instance, tours: Tours, pool: Pool, settings: Settings, stage: Stage, new: NewTours) -> None:
    """Loading shares this kernel, since one of its own would compile all the features a second time."""
    if new.waiting:
        _read_tours(reference(instance), reference(tours), new.flat)
    run_trials(reference(instance), reference(tours), reference(pool), reference(settings), stage)


@kernel
def _dump(tours: Tours, flat: Any) -> int:
    return write_tours(reference(tours), flat)


@step
def _read_tours(instance: Instance, tours: Tours, flat: Any) -> None:
    """An optional stop that the flat tours do not name is held as unserved."""
    _clear(instance, tours)
    totals, visits, previous = tours.totals, tours.visits, -1
    for node in flat:
        if node < 0:
            number = open_route(tours, -1 - node)
            previous = -1 if number == OUT else home_of(instance, number)
        elif instance.sites[node].wanted:
            _hold(instance, tours, node)
            if previous >= 0:
                insert_after(instance, tours, node, previous)
                previous = node
        elif 0 <= previous < len(instance.sites):
            visits[previous].reload = 1
    totals.listed = totals.stops
    for node in range(len(instance.sites)):
        if instance.sites[node].optional and not visits[node].held:
            _hold(instance, tours, node)
    totals.focus = totals.stops
    transfers.begin(instance, tours)
    for number in range(1, len(tours.routes)):
        make_stale(tours, number)
        update_route(instance, tours, number)
    finish_trial(instance, tours)
    for node in range(len(visits)):
        tours.accepted_visits[node] = visits[node]
    update_all(instance, tours)


@inlined
def _hold(instance: Instance, tours: Tours, node: int) -> None:
    totals = tours.totals
    tours.stops[totals.stops], tours.visits[node].held = node, 1
    totals.stops += 1
    totals.all_prizes += instance.sites[node].prize


@inlined
def _clear(instance: Instance, tours: Tours) -> None:
    places, totals = len(instance.sites), tours.totals
    begin_trial(tours)
    tours.rich.trial.changed_pickups = 0
    for node in range(len(tours.visits)):
        visit = tours.visits[node]
        visit.next, visit.prev, visit.route = node, node, OUT if node < places else node - places
        visit.reload, visit.breaks, visit.reload_breaks, visit.held = 0, 0.0, 0.0, 0
        visit.window = instance.sites[node].first_window if node < places else 0
    for route in tours.routes:
        route.size, route.served, route.required = 0, 0, 0
    for fleet in tours.vehicle_types:
        fleet.used = 0
    totals.stops, totals.served, totals.required, totals.required_pairs, totals.all_prizes = 0, 0, 0, 0, 0.0


@variant(steps.write_stops, "rich")
@step
def write_stops(tours: Tours, number: int, flat: Any, first: int) -> int:
    positions = tours.rich.positions
    home = len(tours.visits) - len(tours.routes) + number
    at = positions[home].following
    while at != home:
        flat[first], first, at = positions[at].origin, first + 1, positions[at].following
    return first
