"""The ``ortools`` backend: a routing model with a pickup-delivery pair for each leg of an order's way.

No OR-Tools move changes two pairs at once, so it seldom swaps a way for one with more legs. A first plan therefore
comes from rounds that offer each order one way, and another if it is left over. Guided local search then runs on a
model that offers several.
"""

import itertools
import math
from collections import Counter
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from xroute.engines.routing import NodeRoutes, RoutingSetup, search_parameters, solve_routing
from xroute.model.errors import UnsupportedError
from xroute.model.plan import Plan
from xroute.model.run import Run
from xroute.problems.hub_transfers.backends.common.checked import CheckedIncumbent
from xroute.problems.hub_transfers.backends.common.earlier import earlier_rides, sound_trips
from xroute.problems.hub_transfers.backends.ortools.model import MOST_MATRIX_ENTRIES, Model, matrix_entries
from xroute.problems.hub_transfers.backends.ortools.nodes import Nodes, Offer
from xroute.problems.hub_transfers.backends.ortools.offers import Offers
from xroute.problems.hub_transfers.backends.ortools.ways import Way
from xroute.problems.hub_transfers.plans import total_cost
from xroute.problems.hub_transfers.scenario import HubScenario
from xroute.problems.hub_transfers.trips import Trip
from xroute.problems.interface import Backend

MOST_NODES_IN_PARALLEL = 400
"""Weighing all orders at each insertion gives better first routes, but takes too long beyond this."""
ROUNDS_WITH_ITERATIONS = 40
ROUNDS_PER_GUIDED_ROUND = 8
DEAD_ENDS = 40
"""The length of the first guided round, in the search's own count of failures, so that a seed repeats anywhere."""


def solve(scenario: HubScenario, run: Run) -> Plan:
    search = _Search(scenario, run)
    if search.construct():
        search.improve()
    return search.incumbent.plan()


def first_plan(scenario: HubScenario, run: Run) -> Plan | None:
    """The first valid plan, or None if the run ends before it or the scenario is too large for the model."""
    search = _Search(scenario, run)
    with suppress(UnsupportedError):
        search.construct()
    return search.incumbent.best


class _Draft(NamedTuple):
    """Trips that may still lack required orders, and the way of each order in them."""

    trips: list[Trip]
    ways: dict[int, Way]


class _Search:
    def __init__(self, scenario: HubScenario, run: Run) -> None:
        self.scenario, self.run, self.choose = scenario, run, Offers(scenario, run)
        self.required = {number for number, order in enumerate(scenario.orders) if order.penalty is None}
        self.draft = _Draft([], {}) if run.start_from is None else _earlier_draft(scenario, run.start_from)
        self.offers: list[Offer] = []
        self.misses: Counter[int] = Counter()
        self.incumbent = CheckedIncumbent(scenario, run)

    def construct(self) -> bool:
        """Run rounds until one gives a valid plan.

        Quick descents start afresh and repair their result in turn. After a few, a guided search takes up the fullest
        draft so far, for longer each time.
        """
        fullest, fewest = self.draft, math.inf
        for attempt in range(ROUNDS_WITH_ITERATIONS) if self.run.iterations else itertools.count():
            guided = attempt % ROUNDS_PER_GUIDED_ROUND == 3
            if guided:
                self.draft = fullest
            elif attempt and attempt % 2 == 0:
                self.draft = _Draft([], {})
            self.offers = self.choose.one_each(self.draft.ways, by_chance=attempt > 0)
            if attempt:
                self.offers = self.choose.with_other_sources(self.offers)
            if self.run.expired():
                break
            self.draft = self._round(DEAD_ENDS + 5 * attempt if guided else None)
            self._keep(self.draft)
            if self.incumbent.best is not None:
                return True
            missing = self.required.difference(self.draft.ways)
            self.misses.update(missing)
            if 0 < len(missing) <= fewest:
                fullest, fewest = self.draft, len(missing)
        return False

    def improve(self) -> None:
        nodes = self._nodes(self.choose.widened(self.offers))
        dead_ends = self.run.iterations and 1000 + self.run.iterations
        if nodes.offers and nodes.rows:
            setup = partial(_setup, nodes, self.draft, None, True, dead_ends)
            solve_routing(setup, self.run, lambda routes: self._keep(_draft(nodes, routes)))

    def _round(self, dead_ends: int | None) -> _Draft:
        """Search until every required order on offer is served, or to a local optimum, or for so many dead ends."""
        nodes, part = self._nodes(self.offers), self.run.part(math.inf)
        if not nodes.offers or not nodes.rows:
            return _Draft([], {})
        wanted = self.required.intersection(offer.order for offer in self.offers)

        def stop_if_served(routes: NodeRoutes) -> None:
            part.stop_requested = wanted.issubset(offer.order for offer in nodes.served(routes))

        setup = partial(_setup, nodes, self.draft, self.misses, dead_ends is not None, dead_ends)
        return _draft(nodes, solve_routing(setup, part, stop_if_served) or [])

    def _nodes(self, offers: list[Offer]) -> Nodes:
        nodes = Nodes(self.scenario, offers)
        if max(matrix_entries(nodes), len(self.scenario.places) ** 2) > MOST_MATRIX_ENTRIES:
            size = f"{len(nodes.all):,} nodes at {len(self.scenario.places):,} places"
            raise UnsupportedError(f"ortools cannot hold the matrices for {size}; use the hybrid backend")
        return nodes

    def _keep(self, draft: _Draft) -> None:
        if self.required.issubset(draft.ways) and total_cost(self.scenario, draft.trips) < self.incumbent.cost:
            self.incumbent.offer(draft.trips)


def _setup(
    nodes: Nodes, draft: _Draft, misses: Counter[int] | None, guided: bool, dead_ends: int | None
) -> RoutingSetup:
    built = Model(nodes, misses)
    if dead_ends:  # a count of solutions is no limit where the search finds none
        built.model.AddSearchMonitor(built.model.solver().FailuresLimit(dead_ends))
    start = nodes.routes(*draft) if draft.ways else None
    insertion = "PARALLEL" if len(nodes.all) <= MOST_NODES_IN_PARALLEL else "LOCAL"
    parameters = search_parameters(f"{insertion}_CHEAPEST_INSERTION", guided=guided)
    return RoutingSetup(built.manager, built.model, parameters, start)


def _draft(nodes: Nodes, routes: NodeRoutes) -> _Draft:
    return _Draft(nodes.trips(routes), {offer.order: offer.way for offer in nodes.served(routes)})


def _earlier_draft(scenario: HubScenario, plan: Plan) -> _Draft:
    trips, legs = sound_trips(scenario, plan), earlier_rides(scenario, plan)
    carried = {order for trip in trips for call in trip.calls for order in call.load}
    return _Draft(trips, {each: (legs[each][0].source, *(leg.target for leg in legs[each])) for each in carried})


BACKEND = Backend(solve, takes_start=True)
