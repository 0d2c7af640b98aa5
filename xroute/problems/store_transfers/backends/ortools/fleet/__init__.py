"""The ``ortools`` backend on a real fleet: rounds that each search a routing model of some neighbouring routes."""

import random
from collections.abc import Iterator

from xroute.engines.routes.evaluation import left_by
from xroute.engines.routes.tour import Tour
from xroute.model.plan import Plan
from xroute.model.run import Run
from xroute.problems.store_transfers.backends.ortools.fleet.draft import Draft
from xroute.problems.store_transfers.backends.ortools.fleet.insertion import idle_rows
from xroute.problems.store_transfers.backends.ortools.fleet.links import links_of
from xroute.problems.store_transfers.backends.ortools.fleet.nodes import Nodes
from xroute.problems.store_transfers.backends.ortools.fleet.pool import TourPool
from xroute.problems.store_transfers.backends.ortools.fleet.search import anneal, first_duties, local_search
from xroute.problems.store_transfers.backends.ortools.search import tuning_of
from xroute.problems.store_transfers.plans import tours_of
from xroute.problems.store_transfers.scenario import StoreScenario

ROUND_STORES, ROUND_MISSING, ROUND_OPTIONAL = 60, 15, 2
"""A model has whole routes until they hold so many stores. Of those that are left it has the nearest few."""
ROUND_SECONDS, ROUND_ITERATIONS, FEWEST_ROUNDS = 0.45, 700, 4
FIRST_SHARE, SEARCH_SHARE = 0.4, 0.5
"""The most of the run for the user's first solution, and the share of a round that comes before its recombination."""
KEPT_LINKS = 0.8
"""The chance that a round holds on to an optional transfer that is served."""
FEWEST_VALID = 0.6
"""Where less than this share of a round's routes have room for their breaks, the next round plans them."""
LOCAL_EVERY = 3
"""One round in so many is a local search, which alone can leave out a store or a reload that does not pay."""


def solve(scenario: StoreScenario, run: Run) -> Plan:
    draft = Draft(scenario, run)
    _start(draft, run)
    pool, draw, valid = TourPool(draft.pricing), random.Random(run.seed), 1.0
    resting = any(vehicle.break_minutes for vehicle in scenario.vehicles)
    named = tuning_of(scenario).local_search_metaheuristic
    for number, part in enumerate(_rounds(run)):
        draft.mend(run)
        nodes, others = _neighbourhood(draft, *draft.gambled(run), draw)
        breaks, search = resting and valid < FEWEST_VALID, part.share(SEARCH_SHARE)
        if not nodes.vehicles or not nodes.of_store:  # no vehicle can move
            break
        if breaks or named or (number + 1) % LOCAL_EVERY == 0:
            best, met = local_search(nodes, search, breaks=breaks)
        else:
            best, met = anneal(nodes, search, number)
        valid = pool.add(met)
        pool.add(nodes.tours)
        pool.add(draft.complete(others + best, run))
        draft.offer(pool.recombined(draft.tours, part))
    return draft.incumbent.plan()


def _start(draft: Draft, run: Run) -> None:
    """What holds of an earlier plan or of the user's strategy, with the rest inserted."""
    scenario, tours = draft.scenario, []
    if run.start_from is not None:
        tours = tours_of(scenario, run.start_from)
    elif tuning_of(scenario).first_solution_strategy:
        copies = (vehicle.copies(len(scenario.stores)) for vehicle in scenario.vehicles)
        idle = [Tour(row, []) for row, count in enumerate(copies) for _ in range(count)]
        pairing = draft.pricing.pairing([Tour(0, [store]) for store in scenario.stores])
        tours = first_duties(Nodes(scenario, idle, scenario.stores, [], pairing), run.share(FIRST_SHARE))
    draft.complete(tours, run)


def _rounds(run: Run) -> Iterator[Run]:
    if run.iterations:
        count = max(FEWEST_ROUNDS, run.iterations // ROUND_ITERATIONS)
        for _ in range(count):
            if run.expired():
                return
            yield run.share(1 / count)
    else:
        seconds = min(ROUND_SECONDS, run.remaining() / FEWEST_ROUNDS)
        while not run.expired():
            yield run.part(seconds)


def _neighbourhood(draft: Draft, tours: list[Tour], center: int, draw: random.Random) -> tuple[Nodes, list[Tour]]:
    """The nodes for the tours around a store and an idle vehicle of each kind, and the other tours."""
    scenario, pricing, costs = draft.scenario, draft.pricing, draft.scenario.travel.costs_from(center)

    def gap(tour: Tour) -> float:
        return min(float(costs[site]) for site in tour.stops if site >= scenario.depots) * draw.uniform(1, 2)

    others, taken = sorted(tours, key=gap, reverse=True), list[Tour]()
    while others and sum(len(tour.stops) for tour in taken) < ROUND_STORES:
        taken.append(others.pop())
    left = sorted(left_by(scenario, tours)[1], key=costs.__getitem__)
    missing = [store for store in left if store not in pricing.optional_stores][:ROUND_MISSING]
    optional = [store for store in left if store in pricing.optional_stores][:ROUND_OPTIONAL]
    links = links_of(scenario, taken)
    links = [
        link
        for link in links
        if link.transfer.id in pricing.required_transfers or center in link or draw.random() < KEPT_LINKS
    ]
    taken += [Tour(row, []) for row in idle_rows(scenario, tours)]
    pairing = pricing.pairing([*tours, *(Tour(0, [store]) for store in missing + optional)])
    return Nodes(scenario, taken, missing + optional, links, pairing), others
