"""The best tours so far, which may still lack stores and transfers that are required, and how they are filled up."""

import math
import random

import networkx as nx

from xroute.engines.routes.evaluation import left_by, total_cost
from xroute.engines.routes.tour import Tour
from xroute.model.run import Run
from xroute.model.visit import Transfer
from xroute.problems.store_transfers.backends.common.incumbent import StoreIncumbent
from xroute.problems.store_transfers.backends.ortools.fleet.insertion import Inserter, valid_part, without
from xroute.problems.store_transfers.backends.ortools.fleet.links import Link, link_graph, links_of
from xroute.problems.store_transfers.backends.ortools.fleet.pricing import Pricing
from xroute.problems.store_transfers.scenario import StoreScenario

MENDING_ATTEMPTS, MENDED_STORES = 8, 20
"""In each round while something is missing: how often the stores around it go back in another order, and how many."""
GAMBLES = 2
"""How many of the optional transfers that are left a round tries to serve."""


class Draft:
    """Tours that lack nothing go on to the ``incumbent``."""

    def __init__(self, scenario: StoreScenario, run: Run) -> None:
        self.incumbent, self.pricing = StoreIncumbent(scenario, run), Pricing(scenario)
        self.scenario, self._draw = self.pricing.scenario, random.Random(run.seed)
        self._inserter = Inserter(self.pricing, self._draw)
        self.tours: list[Tour] = []
        self.cost = math.inf
        self.offer([])

    def offer(self, tours: list[Tour]) -> float:
        if (cost := total_cost(self.scenario, tours)) < self.cost - 1e-9:
            self.tours, self.cost = tours, cost
            self.incumbent.offer(tours)
        return cost

    def complete(self, tours: list[Tour], run: Run, noise: float = 0.0) -> list[Tour]:
        """Offer and return what holds of some tours, with all that is required put in, as far as it fits."""
        tours = valid_part(self.pricing, tours)
        tours = self._inserted(tours, *self._missing(tours), run, noise)
        self.offer(tours)
        return tours

    def mend(self, run: Run) -> None:
        """Make room for what is missing, if anything is."""
        scenario = self.scenario
        for _ in range(MENDING_ATTEMPTS):
            stores, transfers = self._missing(self.tours)
            if run.expired() or not (stores := stores + [scenario.index[each.target] for each in transfers]):
                return
            near = scenario.travel.costs_from(self._draw.choice(stores)).argsort()[:MENDED_STORES].tolist()
            self.complete(without(scenario, self.tours, set(near).intersection(scenario.stores)), run, noise=1.0)

    def gambled(self, run: Run) -> tuple[list[Tour], int]:
        """The tours that a round starts from, and the store around which it searches.

        They may serve one more transfer, at a loss of up to its penalty that the search then has to win back.
        """
        left = [each for each in left_by(self.scenario, self.tours)[0] if each.penalty]
        for transfer in self._draw.sample(left, min(GAMBLES, len(left))):
            tours = self._inserted(self.tours, [], [transfer], run, noise=0.1)
            if self.offer(tours) < self.cost + (transfer.penalty or 0.0):
                return tours, self.scenario.index[transfer.target]
        return self.tours, self._draw.choice(self.scenario.stores)

    def _missing(self, tours: list[Tour]) -> tuple[list[int], list[Transfer]]:
        transfers, stores = left_by(self.scenario, tours)
        stores = [store for store in stores if store not in self.pricing.optional_stores]
        return stores, [each for each in transfers if each.id in self.pricing.required_transfers]

    def _inserted(
        self, tours: list[Tour], stores: list[int], transfers: list[Transfer], run: Run, noise: float
    ) -> list[Tour]:
        """With more stores and transfers. The stores that these link are taken out first, and go back together."""
        new = [self._link(transfer, noise) for transfer in transfers]
        graph = link_graph([*new, *links_of(self.scenario, tours)], stores)
        moved = {*stores, *(store for link in new for store in link[:2])}
        moved = moved.union(*(group for group in nx.weakly_connected_components(graph) if group & moved))
        graph.remove_nodes_from(set(graph) - moved)
        return self._inserter.filled(without(self.scenario, tours, moved), graph, run, noise)

    def _link(self, transfer: Transfer, noise: float) -> Link:
        """From the nearest source, or with noise from any."""
        index, cost = self.scenario.index, self.scenario.travel.cost
        target, sources = index[transfer.target], [index[name] for name in transfer.sources]
        source = self._draw.choice(sources) if noise else min(sources, key=lambda source: cost(source, target))
        return Link(source, target, transfer)
