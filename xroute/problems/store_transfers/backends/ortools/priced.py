"""The driver for a scenario with stock: an annealing in whose every trial a routing model places a few stores anew.

The model's legs are priced by what those stores would gain, and each trial is judged by its true cost.
"""

import math
import random
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import count, pairwise

from xroute.engines.features.stock.evaluation import declined_in, loadings_of
from xroute.engines.features.stock.ortools import LegPrices
from xroute.engines.features.transfers.evaluation import Pairing, lost_penalties
from xroute.engines.isolation import isolated
from xroute.engines.routes.evaluation import Costs, TourCosts, left_by
from xroute.engines.routes.insertion import groups_of, pair_graph
from xroute.engines.routes.tour import Tour, idle_vehicles, path_of, tidied, without
from xroute.engines.routing.nodes import Nodes
from xroute.engines.routing.pool import RoutePool
from xroute.engines.routing.solving import attempts, search_parameters, solve_here, use_only
from xroute.model.plan import Plan
from xroute.model.run import Run
from xroute.problems.store_transfers.backends.common.incumbent import StoreIncumbent
from xroute.problems.store_transfers.backends.common.rescaling import Solver
from xroute.problems.store_transfers.backends.ortools.moves import OPTIONAL_MOVES, PLACING_MOVES
from xroute.problems.store_transfers.plans import tours_of
from xroute.problems.store_transfers.scenario import StoreScenario

ROUTING_SHARE = 0.8
"""The share of the run that ignores the stock, if that can save nothing. It shrinks as the stock matters more."""
ROUNDS, ANNEALING_SHARE = 4, 0.93
"""Each round ends with set partitioning."""
TRIALS_PER_ITERATION = 0.1
MOST_TOURS, MOST_STOPS, LONGEST_STRING, MOST_RETRIED = 4, 30, 3, 3
"""A trial takes a string from each of a few nearby tours, and tries a few of the nearest stores that are left."""
GAIN_FACTORS = (1.0, 1.0, 1.0, 1.0, 0.5, 0.0)
"""A trial multiplies the gains by one of these, since they ignore the room."""
SERVE_ALL_RATE, FIRST_SERVE_ALL_RATE = 0.15, 0.5
"""How often a trial places all its optional stores, since a surplus and a shortage may pay only together. The second
is for a model in which no store is kept."""
HOT, COLD = 0.04, 0.004
"""The temperatures, as shares of a store's driving and of the most that its stock could save."""

Report = tuple[list[Tour] | None, Costs]
"""Better tours if there are any, and the costs of the tours that were met."""


def solve(scenario: StoreScenario, run: Run, route: Solver) -> Plan:
    """``route`` plans a scenario that has no stock."""
    incumbent, annealing = StoreIncumbent(scenario, run), _Annealing(scenario)

    def route_first(part: Run) -> None:
        plan = route(replace(scenario, inventory=None), part.share(1.0, quiet=True))
        incumbent.offer(tours_of(scenario, plan) if plan.found else None)

    def receive(report: Report) -> None:
        incumbent.offer(report[0])
        pool.add(annealing.costs.learn(report[1]))

    incumbent.offer(tours_of(scenario, run.start_from) if run.start_from else None)
    if incumbent.best and (driving := annealing.driving(incumbent.best)):
        route_first(run.share(ROUTING_SHARE * (driving / (driving + annealing.most_gain)) ** 2))
    for part in attempts(run):
        if incumbent.best is not None:
            break
        route_first(part)
    pool = RoutePool(scenario, annealing.costs.of)
    for number in range(ROUNDS):
        if incumbent.best is None or run.expired():
            break
        whole = run.share(1 / (ROUNDS if run.iterations else ROUNDS - number))
        part = whole.share(ANNEALING_SHARE)
        works = [partial(annealing.work, incumbent.best, part, number, worker) for worker in range(run.workers)]
        reports: list[Report] = []
        isolated(works, part, reports.append if run.iterations else receive)
        for report in sorted(reports, key=repr):  # a counted run must not depend on which worker is quicker
            receive(report)
        incumbent.offer(pool.cheapest(incumbent.best, whole))
    return incumbent.plan()


class _Annealing:
    def __init__(self, scenario: StoreScenario) -> None:
        assert scenario.inventory
        self.scenario, self.prices = scenario, LegPrices(scenario, scenario.inventory)
        self.most_gain = float(scenario.inventory.most_gains.sum())
        self.costs = TourCosts(scenario)

    def driving(self, tours: list[Tour]) -> float:
        return sum(self.scenario.travel.cost(*leg) for tour in tours for leg in pairwise(path_of(self.scenario, tour)))

    def work(self, tours: list[Tour], run: Run, number: int, worker: int, send: Callable[[Report], None]) -> None:
        """One round of one worker."""
        draw = random.Random(f"{run.seed} {number} {worker}")
        run = run.part(math.inf, run.iterations and 1 + int(run.iterations * TRIALS_PER_ITERATION))
        scale = (self.most_gain + self.driving(tours)) / len(self.scenario.stores)
        present = least = 0.0  # the costs of the present and the best tours, less that of the first
        for done in count():
            if run.expired() or (progress := run.progress(done)) >= 1:
                return
            old, nodes = self._ruined(tours, draw)
            if (new := self._recreated(nodes, draw, run)) is not None:
                change = self._total(new, nodes) - self._total(old, nodes)
                temperature = scale * HOT * (COLD / HOT) ** ((number + progress) / ROUNDS)
                if change < -temperature * math.log(1 - draw.random()):
                    tours, present = [tour for tour in tours if tour not in old] + new, present + change
                met = {(tour.vehicle, tuple(tour.stops)): self.costs.of(tour) for tour in new}
                send((tours if present < least - 1e-9 else None, met))
                least = min(least, present)

    def _ruined(self, tours: list[Tour], draw: random.Random) -> tuple[list[Tour], Nodes]:
        """Some tours near a random store, and their nodes, with a few stores left for the model to place."""
        scenario, removed = self.scenario, set[int]()
        distance = scenario.travel.costs_from(draw.choice(scenario.stores)).tolist()
        distance[: scenario.depots] = [math.inf] * scenario.depots
        old = sorted(tours, key=lambda tour: min(distance[stop] for stop in tour.stops) * draw.uniform(1, 2))
        del old[draw.randint(2, MOST_TOURS) :]
        while len(old) > 2 and sum(len(tour.stops) for tour in old) > MOST_STOPS:
            old.pop()
        for tour in old:
            length, nearest = draw.randint(1, LONGEST_STRING), min(tour.stops, key=distance.__getitem__)
            first = max(0, tour.stops.index(nearest) - draw.randrange(length))
            removed.update(stop for stop in tour.stops[first : first + length] if stop >= scenario.depots)
        offering = [tour for tour in old if Pairing(scenario, [tour]).offered]
        pairs = Pairing(scenario, old, declined_in(loadings_of(scenario, offering))).pairs(scenario)
        for group in groups_of(pair_graph(pair for pair in pairs if pair.transfer.penalty is None)):
            removed.update(group if removed.intersection(group) else ())
        pairs = [pair for pair in pairs if pair.transfer.penalty is None or removed.isdisjoint(pair[:2])]
        retried = sorted(left_by(scenario, tours)[1], key=distance.__getitem__)[: draw.randint(0, MOST_RETRIED)]
        draw.shuffle(placed := [*sorted(removed), *retried])
        kept = [without(scenario, tour, removed) for tour in old] + idle_vehicles(scenario, tours)
        pairing = Pairing.expected(scenario, [*old, *(Tour(0, [store]) for store in retried)])
        return old, Nodes(scenario, kept, placed, pairs, pairing)

    def _recreated(self, nodes: Nodes, draw: random.Random, run: Run) -> list[Tour] | None:
        """The tours of a descent, each turned round if that is cheaper."""
        if not (nodes.left and nodes.vehicles):
            return None
        parameters = search_parameters("LOCAL_CHEAPEST_INSERTION", guided=False)
        use_only(parameters, [*PLACING_MOVES, *OPTIONAL_MOVES])
        parameters.disable_scheduling_beware_this_may_degrade_performance = True
        leaving = draw.random() > (SERVE_ALL_RATE if any(nodes.routes) else FIRST_SERVE_ALL_RATE)
        builder = self.prices.builder(nodes, draw.choice(GAIN_FACTORS), leaving=leaving)
        if (routes := solve_here(builder.setup(parameters), run.part(math.inf))) is None:
            return None
        ways = ((tour, tidied(self.scenario, tour.vehicle, tour.stops[::-1])) for tour in nodes.tours_along(routes))
        return [min(both, key=self._with_transfers) for both in ways]

    def _with_transfers(self, tour: Tour) -> float:
        return self.costs.of(tour) + lost_penalties(self.scenario, tour)

    def _total(self, tours: list[Tour], nodes: Nodes) -> float:
        """With the penalties for what the tours leave of the nodes' stores."""
        scenario, total = self.scenario, sum(map(self._with_transfers, tours))
        for store in nodes.of_visit.keys() - {stop for tour in tours for stop in tour.stops}:
            penalty = scenario.visits[store].penalty
            total += math.inf if penalty is None else penalty + lost_penalties(scenario, Tour(0, [store]))
        return total
