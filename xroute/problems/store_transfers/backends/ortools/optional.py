"""Which optional transfers a round requires.

With a disjunction, serving a transfer takes two moves, of which the first only adds cost, so a search seldom makes
them. Instead each round requires some transfers and ignores the others. The tours of all rounds then compete at their
true costs, penalties and all.
"""

import math
import random

import networkx as nx

from xroute.engines.routes.evaluation import evaluate, left_by
from xroute.engines.routes.tour import Tour
from xroute.model.visit import Transfer
from xroute.problems.store_transfers.reasons.proofs import required_graph
from xroute.problems.store_transfers.scenario import DEPOT, StoreScenario

DETOUR_LIMITS = (1.0, 0.6, 1.5)
"""The first rounds require each transfer whose likely detour is under this many times its penalty."""
SETTLING_ROUNDS = 2
"""The next two require those that the best plan serves, the first also likely ones that it has on one truck.
After that, every other round changes its mind about one or two."""
ROUNDS_WITHOUT_POOL = (0, 3, 4)
"""Those that build on each other, for a search whose routes are not recombined."""
UNCHAINED_ROUNDS = 2
"""Transfers that share a store leave the search few moves, so they wait until the others are in place."""


def required_in_round(scenario: StoreScenario, best: list[Tour], number: int, draw: random.Random) -> StoreScenario:
    ratios = {each: _likely_detour(scenario, each) / each.penalty for each in scenario.transfers if each.penalty}
    if not ratios:
        return scenario
    served = ratios.keys() - left_by(scenario, best)[0]
    later = number - len(DETOUR_LIMITS) - SETTLING_ROUNDS
    if number < len(DETOUR_LIMITS):
        wanted = {transfer for transfer, ratio in ratios.items() if ratio < DETOUR_LIMITS[number]}
    elif number == len(DETOUR_LIMITS):
        truck = {scenario.places[store].id: at for at, tour in enumerate(best) for store in tour.stops}
        wanted = served | {each for each in ratios if truck[each.source] == truck[each.target] and ratios[each] < 1}
    elif later >= 0 and later % 2 == 0:
        doubts = [1 / (1 + (4 * math.log(max(ratio, 1e-3))) ** 2) for ratio in ratios.values()]  # most at a ratio of 1
        wanted = served ^ set(draw.choices(list(ratios), doubts, k=2))
    else:
        wanted = served
    possible = [
        each
        for each in ratios
        if each in wanted and (each in served or not evaluate(scenario, Tour(0, list(scenario.ends(each)))).violation)
    ]
    return requiring(scenario, possible, chained=number >= UNCHAINED_ROUNDS)


def _likely_detour(scenario: StoreScenario, transfer: Transfer) -> float:
    """What a trip to both stores costs beyond a trip to the farther one, which some truck must make anyway."""
    cost, (source, target) = scenario.travel.cost, scenario.ends(transfer)
    farther = max(cost(DEPOT, store) + cost(store, DEPOT) for store in (source, target))
    return cost(DEPOT, source) + cost(source, target) + cost(target, DEPOT) - farther


def requiring(scenario: StoreScenario, transfers: list[Transfer], *, chained: bool = True) -> StoreScenario:
    """Require the transfers, highest penalty first, unless they close a cycle. Only ``chained`` ones share stores."""
    graph, required = required_graph(scenario), set()
    for transfer in sorted(transfers, key=lambda each: -(each.penalty or 0.0)):
        source, target = scenario.ends(transfer)
        known = (source in graph) + (target in graph)
        if (chained or not known) and (known < 2 or not nx.has_path(graph, target, source)):
            graph.add_edge(source, target)
            required.add(transfer.id)
    return scenario.with_penalties(lambda transfer: None if transfer.id in required else transfer.penalty)
