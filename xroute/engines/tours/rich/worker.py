"""A worker of the rich search, and the kernels that it calls. In flat tours, a depot among the stops is a reload, and a
number beyond the sites is a call's amount, as in ``splitting.encoded``."""

from typing import Any

import numpy as np

from xroute.engines.features.splitting import kernel as splitting
from xroute.engines.features.splitting.kernel_amounts import set_ticks
from xroute.engines.native.compiled import inlined, kernel, step, variant
from xroute.engines.native.random import Stream
from xroute.engines.native.reference import reference
from xroute.engines.tours.core import steps
from xroute.engines.tours.core.annealing import Stage, run_trials, write_tours
from xroute.engines.tours.core.instance import Instance, home_of
from xroute.engines.tours.core.pool import Pool
from xroute.engines.tours.core.problem import TourProblem
from xroute.engines.tours.core.settings import Settings
from xroute.engines.tours.core.state import OUT, NewTours, Tours, begin_trial
from xroute.engines.tours.core.worker import Worker
from xroute.engines.tours.rich import exchange, recreate, ruin  # noqa: F401 (they implement steps)
from xroute.engines.tours.rich.constraints import update_new_tours
from xroute.engines.tours.rich.data import rich_tours
from xroute.engines.tours.rich.route import insert_after, open_route

LEAST_DRIVING_SHARE = 0.05
"""The least share of the routes' running cost that counts toward the mean leg."""


class RichWorker(Worker):
    def __init__(self, problem: TourProblem, instance: Instance, stream: Stream) -> None:
        super().__init__(problem, splitting.own_copy(instance), rich_tours(problem, instance.rich, stream))

    def mean_leg(self) -> float:
        routes, sites = self.tours.routes[self.tours.routes["size"] > 0], self.instance.sites
        if not len(routes):
            return float(sites["spacing"].mean()) or 1.0
        vehicles, legs = self.instance.rich.vehicles[routes["vehicle_type"]], routes["size"] + routes["trips"]
        most = legs * self.instance.longest_road * vehicles["distance_cost"].max().clip(1)
        costs = np.minimum(routes["cost"] - vehicles["fixed_cost"], most)
        if self.instance.rich.clock.active:  # no move changes what the service costs
            service = sites["service_cost"][self.tours.visits["route"][: len(sites)] != OUT].sum()
            costs = costs * max(LEAST_DRIVING_SHARE, 1 - service / (costs.sum() or 1.0))
        return float(costs.sum() / legs.sum() or vehicles["fixed_cost"].sum() / legs.sum()) or 1.0

    @staticmethod
    @kernel
    def _anneal(instance: Instance, tours: Tours, pool: Pool, settings: Settings, stage: Stage, new: NewTours) -> None:
        run_trials(reference(instance), reference(tours), reference(pool), reference(settings), stage, new)

    @staticmethod
    @kernel
    def _dump(tours: Tours, flat: Any) -> int:
        return write_tours(reference(tours), flat)


@variant(steps.read_tours, "rich")
@inlined
def read_tours(instance: Instance, tours: Tours, new: NewTours) -> None:
    """An optional stop or a spare call that the flat tours do not name is held as unserved."""
    totals, visits, previous, opened = tours.totals, tours.visits, -1, 0
    begin_trial(tours)
    for visit in visits:
        visit.reload, visit.held = 0, 0
    for node in new.flat:
        if node < 0:
            number = open_route(tours, -1 - node)
            previous = -1 if number == OUT else home_of(instance, number)
            if len(new.multipliers):
                tours.routes[number].multiplier, opened = new.multipliers[opened], opened + 1
        elif node >= len(instance.sites):
            set_ticks(instance, tours, tours.stops[totals.stops - 1], node - len(instance.sites))
        elif instance.sites[node].wanted:
            _hold(instance, tours, node)
            if previous >= 0:
                insert_after(instance, tours, node, previous)
                previous = node
        elif 0 <= previous < len(instance.sites):
            visits[previous].reload = 1
    totals.listed = totals.stops
    for node in range(len(instance.sites)):
        if (instance.sites[node].optional or instance.sites[node].lot) and not visits[node].held:
            _hold(instance, tours, node)
    totals.focus = totals.stops
    update_new_tours(instance, tours)


@inlined
def _hold(instance: Instance, tours: Tours, node: int) -> None:
    totals = tours.totals
    tours.stops[totals.stops], tours.visits[node].held = node, 1
    totals.stops += 1
    totals.all_prizes += instance.sites[node].prize


@variant(steps.write_stops, "rich")
@step
def write_stops(tours: Tours, number: int, flat: Any, first: int) -> int:
    positions, places = tours.rich.positions, len(tours.visits) - len(tours.routes)
    home = places + number
    at = positions[home].following
    while at != home:
        flat[first], first = positions[at].origin, first + 1
        if at < places and tours.visits[at].ticks:
            flat[first], first = places + tours.visits[at].ticks, first + 1
        at = positions[at].following
    return first
