"""Between tours, which is how solvers think, and plans."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from xroute.engines.tours.ties import TieBreaker
from xroute.model.numbers import TOLERANCE, number_text
from xroute.model.plan import STOCK, Plan, Route, Stop, Unserved
from xroute.problems.store_transfers.scenario import DEPOT, StoreScenario, Transfer

Tour = list[int]
"""The place numbers of a truck's stores, in order, without the depot."""

SLACK = TOLERANCE / 2  # by how much a search may pass a limit: the checker allows the rest for sums in another order
EXPLAINED_PAIRS = 200_000
"""About how many stops may be looked at, over all the transfers that are left, to price their detours."""


def plan_of(scenario: StoreScenario, tours: Sequence[Tour], bound: float | None = None) -> Plan:
    """The plan that drives the tours, or others of the same cost and transfers that make fewer calls in less time."""
    opens = scenario.places[DEPOT].open
    waits = any(place.open > opens for place in scenario.places)
    tours = _tie_breaker(scenario, waits).tidied([tour for tour in tours if tour])
    left = left_transfers(scenario, tours)
    unserved = [Unserved(each.id, _why_left(scenario, tours, each, EXPLAINED_PAIRS // len(left))) for each in left]
    routes = [_route(scenario, tour, _timing(scenario, tour).start if waits else opens) for tour in tours]
    return Plan(routes=routes, unserved=unserved, bound=bound)


def tours_of(scenario: StoreScenario, plan: Plan) -> list[Tour]:
    """A plan's tours, without the stores that the scenario does not have or that come a second time."""
    waiting = {place.id: number for number, place in enumerate(scenario.places) if number != DEPOT}
    tours = [[waiting.pop(stop.site) for stop in route.stops if stop.site in waiting] for route in plan.routes]
    return [tour for tour in tours if tour]


def cost_of(scenario: StoreScenario, tours: Sequence[Tour]) -> float:
    """The cost of the tours, or infinity if they break a rule."""
    tours = [tour for tour in tours if tour]
    if sorted(store for tour in tours for store in tour) != list(scenario.stores):
        return math.inf
    left = left_transfers(scenario, tours)
    if len(tours) > (scenario.fleet.count or math.inf) or any(each.penalty is None for each in left):
        return math.inf
    if any(_limit_passed(scenario, tour) for tour in tours):
        return math.inf
    # In the checker's order, since beside a huge cost another order would round to another sum.
    driving = sum(_driving(scenario, tour) for tour in tours)
    return driving + len(tours) * scenario.fleet.fixed_cost + sum(each.penalty or 0.0 for each in left)


def left_transfers(scenario: StoreScenario, tours: Sequence[Tour]) -> list[Transfer]:
    where = {store: (truck, position) for truck, tour in enumerate(tours) for position, store in enumerate(tour)}
    index = scenario.index
    ends = ((each, where[index[each.source]], where[index[each.target]]) for each in scenario.transfers)
    return [each for each, source, target in ends if source[0] != target[0] or source[1] > target[1]]


def serves(tours: Sequence[Tour], source: int, target: int) -> bool:
    return any(source in tour and target in tour[tour.index(source) :] for tour in tours)


def moves_that_serve(tours: list[Tour], source: int, target: int) -> Iterator[tuple[list[Tour], int, int]]:
    """Each move of one end to the right side of the other: the new tours, and that end's truck and position."""
    for moved, fixed in ((source, target), (target, source)):
        rest = [[store for store in tour if store != moved] for tour in tours]
        truck, host = next((truck, tour) for truck, tour in enumerate(rest) if fixed in tour)
        anchor = host.index(fixed)
        for at in range(anchor + 1) if moved == source else range(anchor + 1, len(host) + 1):
            yield [*rest[:truck], [*host[:at], moved, *host[at:]], *rest[truck + 1 :]], truck, at


def tour_cost(scenario: StoreScenario, tour: Tour) -> float:
    """One truck's driving and fixed cost, or infinity if it is too full, too long or late."""
    if not tour:
        return 0.0
    if _limit_passed(scenario, tour):
        return math.inf
    return scenario.fleet.fixed_cost + _driving(scenario, tour)


def _driving(scenario: StoreScenario, tour: Tour) -> float:
    return sum(scenario.travel.cost(*leg) for leg in pairwise([DEPOT, *tour, DEPOT]))


def _tie_breaker(scenario: StoreScenario, waits: bool) -> TieBreaker:
    def served(tours: list[Tour]) -> set[str]:
        goods = (stop.unload for tour in tours for stop in _route(scenario, tour).stops[1:-1])
        return {good for unloaded in goods for good in unloaded}

    def allows(old: list[Tour], new: list[Tour]) -> bool:
        return not any(_limit_passed(scenario, tour) for tour in new) and served(old) == served(new)

    fleet = scenario.fleet
    return TieBreaker(
        travel=scenario.travel,
        home=DEPOT,
        fixed_cost=fleet.fixed_cost,
        capacity=fleet.capacity + TOLERANCE,
        demands=scenario.demands,
        minutes=lambda tour: _timing(scenario, tour).minutes,
        allows=allows,
        waits=waits,
    )


@lru_cache(maxsize=2)
def _outgoing(scenario: StoreScenario) -> dict[int, list[Transfer]]:
    outgoing = defaultdict(list)
    for transfer in scenario.transfers:
        outgoing[scenario.index[transfer.source]].append(transfer)
    return dict(outgoing)


class _Timing(NamedTuple):
    start: float
    """The latest that keeps every window and ends no later than the earliest start does."""
    minutes: float
    late: bool


def _timing(scenario: StoreScenario, tour: Tour) -> _Timing:
    depot = scenario.places[DEPOT]
    clock, waited, delay, late = depot.open + depot.service, 0.0, math.inf, False
    for previous, site in pairwise([DEPOT, *tour, DEPOT]):
        place = scenario.places[site]
        arrive = clock + scenario.travel.duration(previous, site)
        late |= arrive > place.close + TOLERANCE
        delay = min(delay, waited + place.close - arrive)
        waited += max(0.0, place.open - arrive)
        clock = arrive if site == DEPOT else max(arrive, place.open) + place.service
    start = depot.open + max(0.0, min(delay, waited))
    return _Timing(start, clock - start, late)


def _route(scenario: StoreScenario, tour: Tour, start: float = 0.0) -> Route:
    places, travel = scenario.places, scenario.travel
    depot = places[DEPOT]
    stock = sum(scenario.demands[store] for store in tour)
    stops = [Stop(depot.id, start, start + depot.service, {}, {STOCK: stock} if stock else {})]
    aboard: dict[str, dict[str, float]] = defaultdict(dict)
    clock, distance = start + depot.service, 0.0
    for previous, site in pairwise([DEPOT, *tour, DEPOT]):
        place, demand = places[site], scenario.demands[site]
        distance += travel.distance(previous, site)
        arrive = clock + travel.duration(previous, site)
        clock = arrive if site == DEPOT else max(arrive, place.open) + place.service
        stop = Stop(place.id, arrive, clock, ({STOCK: demand} if demand else {}) | aboard.pop(place.id, {}))
        for transfer in _outgoing(scenario).get(site, ()):
            stop.load[transfer.id] = aboard[transfer.target][transfer.id] = transfer.quantity
        stops.append(stop)
    for goods in aboard.values():
        stops[-1].unload.update(goods)
    return Route("truck", distance, stops)


def _limit_passed(scenario: StoreScenario, tour: Tour) -> str | None:
    """The first limit that a tour passes, by name. Its sums are the checker's, so it may use the whole tolerance."""
    route = _route(scenario, tour)
    load = 0.0
    for stop in route.stops:
        load += sum(stop.load.values()) - sum(stop.unload.values())
        if load > scenario.fleet.capacity + TOLERANCE:
            return "the truck's capacity"
    if (route.distance or 0.0) > scenario.fleet.max_distance + TOLERANCE:
        return "max_distance"
    return "a closing time" if _timing(scenario, tour).late else None


def _why_left(scenario: StoreScenario, tours: Sequence[Tour], transfer: Transfer, effort: int) -> str:
    source, target = scenario.ends(transfer)
    penalty = f"its penalty is {number_text(transfer.penalty or 0)}"
    for reverse in _outgoing(scenario).get(target, ()):
        if reverse.target == transfer.source and serves(tours, target, source):
            return f"the opposite transfer {reverse.id} is served, and a store is visited only once; {penalty}"
    need = scenario.demands[source] + scenario.demands[target]
    if need > scenario.fleet.capacity + TOLERANCE:
        capacity = number_text(scenario.fleet.capacity)
        return f"its two stores need {number_text(need)} together, and a truck holds {capacity}; {penalty}"
    return f"{_cheapest_detour(scenario, tours, transfer, effort)}; {penalty}"


def _cheapest_detour(scenario: StoreScenario, tours: Sequence[Tour], transfer: Transfer, effort: int) -> str:
    """What it adds to serve a transfer by moving one of its two stores, or what prevents that."""
    source, target = scenario.ends(transfer)
    before = [tour for tour in tours if source in tour or target in tour]
    trials = _shortest_first(scenario, before, source, target)
    tried = trials[: max(1, effort // (3 * sum(map(len, before))))]
    blocks, least = set(), math.inf
    for after in tried:
        cost = _cost_with_penalties(scenario, after, transfer)
        least = min(least, cost)
        if cost == math.inf:
            limits = (_limit_passed(scenario, tour) for tour in after if tour)
            blocks.add(next(filter(None, limits), "a required transfer"))
    moving = f"moving {transfer.source} or {transfer.target}"
    scope = "" if len(tried) == len(trials) else f" (the {len(tried)} shortest of {len(trials)} ways)"
    if least == math.inf:
        return f"serving it by {moving}{scope} runs into {' or '.join(sorted(blocks))}"
    extra = least - _cost_with_penalties(scenario, before, transfer)
    return f"the cheapest detour, by {moving}{scope}, adds {number_text(extra)}"


def _shortest_first(scenario: StoreScenario, tours: list[Tour], source: int, target: int) -> list[list[Tour]]:
    """The tours after each move that serves a transfer, by rising detour. The tour that serves it comes first."""
    cost, moves = scenario.travel.cost, []
    for after, truck, at in moves_that_serve(tours, source, target):
        previous, moved, following = [DEPOT, *after[truck], DEPOT][at : at + 3]
        detour = cost(previous, moved) + cost(moved, following) - cost(previous, following)
        moves.append((detour, [after[truck], *after[:truck], *after[truck + 1 :]]))
    return [after for _, after in sorted(moves, key=lambda move: move[0])]


def _cost_with_penalties(scenario: StoreScenario, tours: list[Tour], ignored: Transfer) -> float:
    """The cost of some tours and of the other transfers that they pick up and do not deliver."""
    total = sum(tour_cost(scenario, tour) for tour in tours)
    for tour in tours:
        for position, store in enumerate(tour):
            for transfer in _outgoing(scenario).get(store, ()):
                if transfer is not ignored and scenario.index[transfer.target] not in tour[position:]:
                    total += math.inf if transfer.penalty is None else transfer.penalty
    return total
