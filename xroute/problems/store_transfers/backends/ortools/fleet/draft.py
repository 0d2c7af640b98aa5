"""The best duties so far, which may still lack stores and transfers that are required, and how they are filled up."""

import math
import random

import networkx as nx

from xroute.model.run import Run
from xroute.problems.store_transfers.backends.common.incumbent import BestDuties
from xroute.problems.store_transfers.backends.ortools.fleet.insertion import Inserter, valid_part, without
from xroute.problems.store_transfers.backends.ortools.fleet.links import Link, link_graph, links_of
from xroute.problems.store_transfers.backends.ortools.fleet.pricing import Pricing
from xroute.problems.store_transfers.duties import Duty, left_by, total_cost
from xroute.problems.store_transfers.scenario import StoreScenario, Transfer

MENDING_ATTEMPTS, MENDED_STORES = 8, 20
"""In each round while something is missing: how often the stores around it go back in another order, and how many."""
GAMBLES = 2
"""How many of the optional transfers that are left a round tries to serve."""


class Draft:
    """Duties that lack nothing go on to the ``incumbent``."""

    def __init__(self, scenario: StoreScenario, run: Run) -> None:
        self.incumbent, self.pricing = BestDuties(scenario, run), Pricing(scenario)
        self.scenario, self._draw = self.pricing.scenario, random.Random(run.seed)
        self._inserter = Inserter(self.pricing, self._draw)
        self.duties: list[Duty] = []
        self.cost = math.inf
        self.offer([])

    def offer(self, duties: list[Duty]) -> float:
        if (cost := total_cost(self.scenario, duties)) < self.cost - 1e-9:
            self.duties, self.cost = duties, cost
            self.incumbent.offer(duties)
        return cost

    def complete(self, duties: list[Duty], run: Run, noise: float = 0.0) -> list[Duty]:
        """Offer and return what holds of some duties, with all that is required put in, as far as it fits."""
        duties = valid_part(self.pricing, duties)
        duties = self._inserted(duties, *self._missing(duties), run, noise)
        self.offer(duties)
        return duties

    def mend(self, run: Run) -> None:
        """Make room for what is missing, if anything is."""
        scenario = self.scenario
        for _ in range(MENDING_ATTEMPTS):
            stores, transfers = self._missing(self.duties)
            if run.expired() or not (stores := stores + [scenario.index[each.target] for each in transfers]):
                return
            near = scenario.travel.costs_from(self._draw.choice(stores)).argsort()[:MENDED_STORES].tolist()
            self.complete(without(scenario, self.duties, set(near).intersection(scenario.stores)), run, noise=1.0)

    def gambled(self, run: Run) -> tuple[list[Duty], int]:
        """The duties that a round starts from, and the store around which it searches.

        They may serve one more transfer, at a loss of up to its penalty that the search then has to win back.
        """
        left = [each for each in left_by(self.scenario, self.duties)[0] if each.penalty]
        for transfer in self._draw.sample(left, min(GAMBLES, len(left))):
            duties = self._inserted(self.duties, [], [transfer], run, noise=0.1)
            if self.offer(duties) < self.cost + (transfer.penalty or 0.0):
                return duties, self.scenario.index[transfer.target]
        return self.duties, self._draw.choice(self.scenario.stores)

    def _missing(self, duties: list[Duty]) -> tuple[list[int], list[Transfer]]:
        transfers, stores = left_by(self.scenario, duties)
        stores = [store for store in stores if store not in self.pricing.optional_stores]
        return stores, [each for each in transfers if each.id in self.pricing.required_transfers]

    def _inserted(
        self, duties: list[Duty], stores: list[int], transfers: list[Transfer], run: Run, noise: float
    ) -> list[Duty]:
        """With more stores and transfers. The stores that these link are taken out first, and go back together."""
        new = [self._link(transfer, noise) for transfer in transfers]
        graph = link_graph([*new, *links_of(self.scenario, duties)], stores)
        moved = {*stores, *(store for link in new for store in link[:2])}
        moved = moved.union(*(group for group in nx.weakly_connected_components(graph) if group & moved))
        graph.remove_nodes_from(set(graph) - moved)
        return self._inserter.filled(without(self.scenario, duties, moved), graph, run, noise)

    def _link(self, transfer: Transfer, noise: float) -> Link:
        """From the nearest source, or with noise from any."""
        index, cost = self.scenario.index, self.scenario.travel.cost
        target, sources = index[transfer.target], [index[name] for name in transfer.sources]
        source = self._draw.choice(sources) if noise else min(sources, key=lambda source: cost(source, target))
        return Link(source, target, transfer)
