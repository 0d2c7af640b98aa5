"""What solvers decide, and what follows from it: the goods, the times, the limits and the cost."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from xroute.model.measures import Load, total
from xroute.model.numbers import TOLERANCE
from xroute.model.plan import RETURNS, STOCK
from xroute.model.schedule import Call, Schedule, shortest_schedule
from xroute.problems.store_transfers.scenario import StoreScenario, Transfer

Moved = dict[str, Load]


class Duty(NamedTuple):
    """One vehicle's day."""

    vehicle: int
    """Its row in ``vehicles``."""
    stops: list[int]
    """Place numbers, without the start and the end. The start depot stands between two trips."""


class Carriage:
    """What some duties do with the transfers of the stores that they call at."""

    def __init__(self, scenario: StoreScenario, duties: Sequence[Duty]) -> None:
        self.served: set[str] = set()
        self.picked_up: dict[int, list[Transfer]] = {}
        linked, index = scenario.transfers_at, scenario.index
        trips = (trip for duty in duties for trip in trips_of(scenario, duty)) if linked else ()
        where = {
            at: (trip, rank) for trip, stores in enumerate(trips) for rank, at in enumerate(stores) if at in linked
        }
        for store in where:
            for transfer in linked[store]:
                sources = [index[source] for source in transfer.sources if index[source] in where]
                trip, rank = where.get(index[transfer.target], (-1, 0))
                ahead = [source for source in sources if (trip, 0) <= where[source] < (trip, rank)]
                if ahead:
                    self.served.add(transfer.id)
                if sources and store == (max(ahead, key=where.__getitem__) if ahead else sources[0]):
                    self.picked_up.setdefault(store, []).append(transfer)


def trips_of(scenario: StoreScenario, duty: Duty) -> Iterator[list[int]]:
    cuts = [at for at, site in enumerate(duty.stops) if site < scenario.depots]
    return (duty.stops[first + 1 : last] for first, last in pairwise([-1, *cuts, len(duty.stops)]))


def tidied(scenario: StoreScenario, vehicle: int, stops: list[int]) -> Duty:
    """A duty with these stops, no empty trip, and each reload at the vehicle's own depot."""
    start = scenario.vehicles[vehicle].start
    trips = filter(None, trips_of(scenario, Duty(vehicle, stops)))
    return Duty(vehicle, [site for trip in trips for site in (start, *trip)][1:])


def sites_of(scenario: StoreScenario, duty: Duty) -> list[int]:
    vehicle = scenario.vehicles[duty.vehicle]
    return [vehicle.start, *duty.stops, *(() if vehicle.end is None else (vehicle.end,))]


def goods_of(scenario: StoreScenario, duty: Duty, carriage: Carriage) -> Iterator[tuple[Moved, Moved]]:
    """What each of its sites unloads and loads."""
    needs, width = scenario.needs, scenario.width
    back: Moved = {}
    for trip in trips_of(scenario, duty):
        yield back, _if_any(STOCK, total((needs[store].demand for store in trip), width))
        aboard: dict[str, Moved] = {}  # by target
        for store in trip:
            off = _if_any(STOCK, needs[store].demand) | aboard.pop(scenario.places[store].id, {})
            on = _if_any(RETURNS, needs[store].returns)
            for transfer in carriage.picked_up.get(store, ()):
                on[transfer.id] = aboard.setdefault(transfer.target, {})[transfer.id] = transfer.load
            yield off, on
        back = _if_any(RETURNS, total((needs[store].returns for store in trip), width))
        back |= {good: load for goods in aboard.values() for good, load in goods.items()}
    if scenario.vehicles[duty.vehicle].end is not None:
        yield back, {}


def _if_any(good: str, load: Load) -> Moved:
    return {good: load} if any(load) else {}


def schedule_of(scenario: StoreScenario, duty: Duty) -> Schedule | None:
    """The times at its sites, and last that of its end. None if it is late or has no room for its breaks."""
    vehicle, places, duration = scenario.vehicles[duty.vehicle], scenario.places, scenario.travel.duration
    depot, calls, here = places[vehicle.start], [], None
    for trip in trips_of(scenario, duty):
        ready = max(depot.open, vehicle.open, *(scenario.needs[store].ready for store in trip))
        drive = 0.0 if here is None else duration(here, vehicle.start)
        calls.append(Call(drive, ((ready, depot.close),), depot.service))
        legs = pairwise([vehicle.start, *trip])
        calls += [Call(duration(origin, at), scenario.windows(at), places[at].service) for origin, at in legs]
        here = trip[-1]
    if vehicle.end is None or here is None:
        calls.append(Call(0.0, ((0.0, vehicle.close),), 0.0))
    else:
        calls.append(Call(duration(here, vehicle.end), ((0.0, min(vehicle.close, places[vehicle.end].close)),), 0.0))
    return shortest_schedule(calls, vehicle.break_after, vehicle.break_minutes)


class Priced(NamedTuple):
    driving: float = 0.0
    fixed: float = 0.0
    time: float = 0.0
    limit: str | None = None
    """The first limit that it passes, by name."""

    @property
    def cost(self) -> float:
        return math.inf if self.limit else self.fixed + self.driving + self.time


def priced(scenario: StoreScenario, duty: Duty, carriage: Carriage | None = None) -> Priced:
    """One duty, by default as if there were no others. Its sums are the checker's, so it may use all the tolerance."""
    if not duty.stops:
        return Priced()
    vehicle, travel, sites = scenario.vehicles[duty.vehicle], scenario.travel, sites_of(scenario, duty)
    if not vehicle.barred.isdisjoint(duty.stops):
        return Priced(limit="a bar")
    if sum(site < scenario.depots for site in duty.stops) >= vehicle.trips:
        return Priced(limit="the number of trips")
    if _overfull(scenario, duty, carriage or Carriage(scenario, [duty])):
        return Priced(limit="the truck's capacity")
    limited = vehicle.max_distance < math.inf
    if limited and sum(travel.distance(*leg) for leg in pairwise(sites)) > vehicle.max_distance + TOLERANCE:
        return Priced(limit="max_distance")
    duration = 0.0
    if not scenario.plain or any(scenario.places[site].close < math.inf for site in sites):
        if (schedule := schedule_of(scenario, duty)) is None:
            return Priced(limit="a closing time" if vehicle.break_after == math.inf else "a closing time or a break")
        if (duration := schedule.duration) > vehicle.max_duration + TOLERANCE:
            return Priced(limit="max_duration")
    driving = vehicle.distance_cost * sum(travel.cost(*leg) for leg in pairwise(sites))
    return Priced(driving, vehicle.fixed_cost, vehicle.time_cost * duration / 60)


def _overfull(scenario: StoreScenario, duty: Duty, carriage: Carriage) -> bool:
    moves = list(goods_of(scenario, duty, carriage))
    for measure, capacity in enumerate(scenario.vehicles[duty.vehicle].capacity):
        aboard = 0.0
        for off, on in moves:
            aboard += sum([load[measure] for load in on.values()]) - sum([load[measure] for load in off.values()])
            if aboard > capacity + TOLERANCE:
                return True
    return False


def left_by(scenario: StoreScenario, duties: Sequence[Duty]) -> tuple[list[Transfer], list[int]]:
    """The transfers and the stores that the duties do not serve."""
    served, visited = Carriage(scenario, duties).served, {site for duty in duties for site in duty.stops}
    transfers = [transfer for transfer in scenario.transfers if transfer.id not in served]
    return transfers, [store for store in scenario.stores if store not in visited]


def total_cost(scenario: StoreScenario, duties: Sequence[Duty]) -> float:
    """The cost of a whole plan, or infinity if it breaks a rule."""
    duties = [duty for duty in duties if duty.stops]
    transfers, stores = left_by(scenario, duties)
    penalties = [*(each.penalty for each in transfers), *(scenario.needs[store].penalty for store in stores)]
    calls = sum(site >= scenario.depots for duty in duties for site in duty.stops)
    if None in penalties or calls + len(stores) != len(scenario.stores):
        return math.inf
    used = [(sum(duty.vehicle == row for duty in duties), each) for row, each in enumerate(scenario.vehicles)]
    if any(count > vehicle.copies(calls) for count, vehicle in used):
        return math.inf
    carriage = Carriage(scenario, duties)
    parts = [priced(scenario, duty, carriage) for duty in duties]
    if any(part.limit for part in parts):
        return math.inf
    # In the checker's order, since beside a huge cost another order would round to another sum.
    fixed = sum(count * vehicle.fixed_cost for count, vehicle in used)
    routes = sum(part.driving for part in parts) + fixed + sum(part.time for part in parts)
    return routes + sum(penalty or 0.0 for penalty in penalties)
