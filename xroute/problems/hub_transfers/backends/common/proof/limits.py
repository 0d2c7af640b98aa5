"""The part of the CP-SAT model that limits each vehicle's calls at hubs and its distance, and each fleet's size."""

import math
from collections import defaultdict
from functools import cache
from typing import Any

from xroute.engines.paths import shortest_from
from xroute.model.numbers import PROOF_TOLERANCE
from xroute.problems.hub_transfers.backends.common.proof.network import Arc, Kind
from xroute.problems.hub_transfers.backends.common.proof.routes import Routes
from xroute.problems.hub_transfers.plans.trips import OPEN_END

MOST_UNITS = 1e10


def add_limits(routes: Routes) -> None:
    _add_totals(routes)
    _add_visits(routes)
    _add_ranges(routes)


def _add_totals(routes: Routes) -> None:
    working: dict[tuple[str, int], list[Any]] = defaultdict(list)
    for vehicle, home in zip(routes.network.vehicles, routes.home, strict=True):
        if vehicle.shared_count is not None:
            working[vehicle.id, vehicle.shared_count].append(~home)
    for (_, total), copies in working.items():
        routes.model.add(sum(copies) <= total)


def _add_visits(routes: Routes) -> None:
    """A call is a visit if it leads anywhere but to the open end of a one-way route."""
    network = routes.network
    visits: dict[int, dict[int, list[Any]]] = defaultdict(lambda: defaultdict(list))
    for arc, driven in routes.driven.items():
        if arc.tail.kind == Kind.CALL and arc.head.place != OPEN_END:
            visits[min(arc.tail.fleet)][arc.tail.place].append(driven)
    for number, by_hub in visits.items():
        vehicle = network.vehicles[number]
        for place, calls in by_hub.items() if vehicle.end is None else ():
            routes.model.add(sum(calls) <= network.scenario.hubs[place].visits)
        if vehicle.visits < math.inf:
            routes.model.add(sum(map(sum, by_hub.values())) <= int(vehicle.visits))


def _add_ranges(routes: Routes) -> None:
    """Distances are rounded down, and a leg that may stand for a detour counts as the shortest way of all."""
    network, model, travel = routes.network, routes.model, routes.network.scenario.travel
    ranges = {number: each.max_distance for number, each in enumerate(network.vehicles) if each.max_distance < math.inf}
    if not ranges:
        return
    beyond = 1 + max(ranges.values())
    scale = 10.0 ** math.floor(math.log10(MOST_UNITS / beyond))
    shortest = cache(lambda origin: shortest_from(travel, origin))

    def units(arc: Arc) -> int:
        origin, target = arc.tail.place, arc.head.place
        if target in (origin, OPEN_END):
            return 0
        direct = travel.costs is None and not arc.leg.cheapest
        return math.floor(scale * min(beyond, travel.distance(origin, target) if direct else shortest(origin)[target]))

    driven_to = {
        node: model.new_int_var(0, math.ceil(scale * beyond) * len(network.nodes), "") for node in network.nodes
    }
    for arc, driven in routes.driven.items():
        if not arc.fleet.isdisjoint(ranges):
            model.add(driven_to[arc.head] >= driven_to[arc.tail] + units(arc)).only_enforce_if(driven)
    for number, most in ranges.items():
        model.add(driven_to[network.ends[number]] <= math.floor(scale * (most + PROOF_TOLERANCE)))
