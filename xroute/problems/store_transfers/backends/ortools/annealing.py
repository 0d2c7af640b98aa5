"""The annealing of a rich plan. Each trial ruins a few routes, which a routing model then completes.

A model serves some dozens of trials. Each is judged by its true cost, unless the model's estimate already rules it out.
"""

import math
import random
import statistics
from collections.abc import Callable
from itertools import count, pairwise
from typing import NamedTuple

from xroute.engines.features.transfers.evaluation import lost_penalties
from xroute.engines.routes.ceiling import great_penalty, relaxed
from xroute.engines.routes.evaluation import Costs, TourCosts
from xroute.engines.routes.tour import Tour, path_of
from xroute.engines.routing.nodes import Nodes
from xroute.engines.routing.reinsertion import Reinserter
from xroute.engines.routing.solving import NodeRoutes
from xroute.model.run import Run
from xroute.problems.store_transfers.backends.ortools.neighbourhood import neighbourhood
from xroute.problems.store_transfers.backends.ortools.ruins import Ruins
from xroute.problems.store_transfers.scenario import StoreScenario

ITERATIONS_PER_TRIAL = 2
FEWEST_TRIALS = 25
"""A model gets a trial for each of its stores, or this many. It inserts in one order, so it must not stay long."""
HOT, COLD = 2.0, 0.6
"""The temperatures, in median legs."""
DISCOUNTS = (0.0, 0.5, 1.0)
"""A model takes one of these shares of a transfer's penalty off the leg from its source to its target."""


class Report(NamedTuple):
    """What one model has found."""

    change: float
    best: list[Tour]
    """The cheapest tours of the round so far, which cost ``change`` more than its first."""
    costs: Costs
    """Of the tours that were new."""


class Annealing:
    """It cools over the whole ``run``, of which it is given a part at a time."""

    def __init__(self, scenario: StoreScenario, costs: TourCosts, run: Run) -> None:
        self._scenario, self._costs, self._run = scenario, costs, run
        self._relaxed = relaxed(scenario, great_penalty(scenario))

    def work(
        self, tours: list[Tour], center: int, part: Run, number: int, worker: int, send: Callable[[Report], None]
    ) -> None:
        """One round of one worker. Its first model lies around the ``center``."""
        scenario, draw, iterations = self._scenario, random.Random(f"{part.seed} {number} {worker}"), part.iterations
        leg, best, present, least = self._median_leg(tours), tours, 0.0, 0.0
        spent, due = count(0, ITERATIONS_PER_TRIAL), True
        while due:
            nodes, others = neighbourhood(scenario, tours, center, draw, inserting=True)
            if not (nodes.vehicles and nodes.of_visit):
                return
            known, trials = len(self._costs.known), _Trials(nodes, self._relaxed, self._costs, draw)
            for _ in range(max(FEWEST_TRIALS, len(nodes.of_visit))):
                if not (due := (done := next(spent)) < (iterations or math.inf) and not part.expired()):
                    break
                temperature = leg * HOT * (COLD / HOT) ** self._run.progress(number * (iterations or 0) + done)
                present += trials.attempt(-temperature * math.log(1 - draw.random()))
                if present < least - 1e-9:
                    best, least = others + nodes.tours_along(trials.routes), present
            tours, center = others + nodes.tours_along(trials.routes), draw.choice(scenario.stores)
            send(Report(least, best, self._costs.since(known)))

    def _median_leg(self, tours: list[Tour]) -> float:
        travel, legs = self._scenario.travel, []
        for tour in tours:
            vehicle = self._scenario.vehicles[tour.vehicle]
            for leg in pairwise(path_of(self._scenario, tour)):
                legs.append(vehicle.distance_cost * travel.cost(*leg) + vehicle.time_cost * travel.duration(*leg) / 60)
        return statistics.median([leg for leg in legs if leg] or [0.0])


class _Trials:
    """The present ``routes`` of one model. In the ``relaxed`` scenario, all that they leave has a penalty."""

    def __init__(self, nodes: Nodes, relaxed: StoreScenario, costs: TourCosts, draw: random.Random) -> None:
        self._nodes, self._relaxed, self._costs, self.routes = nodes, relaxed, costs, nodes.routes
        stores, share = {own[0]: visit for visit, own in nodes.of_visit.items()}, draw.choice(DISCOUNTS)
        self._optional = {node for node, visit in stores.items() if nodes.scenario.visits[visit].penalty is not None}
        self._penalties = {
            node: (relaxed.visits[visit].penalty or 0.0) + lost_penalties(relaxed, Tour(0, [visit]))
            for node, visit in stores.items()
        }
        discounts = {(source, target): share * (each.penalty or 0.0) for source, target, each in nodes.transfer_legs}
        self._model = Reinserter(nodes, self._order(stores, draw), discounts)
        self._ruins = Ruins(nodes, draw, lambda vehicle, route: self._cost(vehicle, route) < math.inf)
        # A tour may be feasible only with the goods that another one picks up.
        self._paid = [
            cost if (cost := self._cost(*each)) < math.inf else self._estimate(*each) for each in enumerate(self.routes)
        ]

    def attempt(self, allowance: float) -> float:
        """Make a trial, and keep it if it adds at most the allowance. Returns what it has added."""
        if (routes := self._model.completed(self._ruins.ruined(self.routes))) is None:
            return 0.0
        routes, paid = [self._ruins.tidied(route) for route in routes], list(self._paid)
        changed = [vehicle for vehicle, route in enumerate(routes) if route != self.routes[vehicle]]
        for vehicle in changed:
            routes[vehicle], paid[vehicle] = self._without_losses(vehicle, routes[vehicle])
        before = sum(self._paid) + self._left(self.routes) - self._left(routes)
        for vehicle in changed:
            if sum(paid) > before + allowance:
                break
            paid[vehicle] = self._cost(vehicle, routes[vehicle])
        if sum(paid) > before + allowance:
            return 0.0
        self.routes, self._paid = routes, paid
        return sum(paid) - before

    def _order(self, stores: dict[int, int], draw: random.Random) -> list[int]:
        """At random, the largest first or the farthest first. Optional stores get only the room that is left."""
        nodes, visits = self._nodes, self._nodes.scenario.visits
        order = draw.sample(list(stores), len(stores))
        remoteness = nodes.travel.cost_matrix()[nodes.starts].min(axis=0)
        keys = [lambda _: 0.0, lambda node: -visits[stores[node]].demand[0], lambda node: -remoteness[node]]
        return sorted(sorted(order, key=draw.choice(keys)), key=self._optional.__contains__)

    def _without_losses(self, vehicle: int, route: list[int]) -> tuple[list[int], float]:
        """A route and its estimate, less the optional stores that do not pay. The library inserts them regardless."""
        cost = self._estimate(vehicle, route)
        for node in [node for node in route if node in self._optional]:
            shorter = self._ruins.tidied([other for other in route if other != node])
            if (less := self._estimate(vehicle, shorter)) + self._penalties[node] < cost:
                route, cost = shorter, less
        return route, cost

    def _left(self, routes: NodeRoutes) -> float:
        return sum(self._penalties[node] for node in set(self._penalties).difference(*routes))

    def _estimate(self, vehicle: int, route: list[int]) -> float:
        stops = [self._nodes.all[node].visit for node in route]
        return self._model.estimate(vehicle, route) + lost_penalties(self._relaxed, Tour(0, stops))

    def _cost(self, vehicle: int, route: list[int]) -> float:
        tour = self._nodes.tour(vehicle, route)
        return self._costs.of(tour) + lost_penalties(self._relaxed, tour) if route else 0.0
