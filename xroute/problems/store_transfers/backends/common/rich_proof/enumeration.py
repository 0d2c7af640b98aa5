"""The optimum of a small rich scenario: enumerate the tours that could be in a better plan, and combine them.

A set of stores is a number with a bit for each place. Where a transfer with several sources is left, other tours
decide which store hands its goods over. So the enumeration gives such goods no size, and each whole plan is checked.
Goods that a trip chooses to carry have no size either, and no packs, until a tour is about to join a plan.
Times are those of ``ClockRelaxation``, so a plan that it prices too low leaves a gap.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache
from itertools import count

import numpy as np

from xroute.engines.features.stock.evaluation import improved, loadings_of
from xroute.engines.features.time.evaluation import latest_end
from xroute.engines.features.transfers.evaluation import Pairing, lost_penalties
from xroute.engines.routes.evaluation import evaluate, total_cost
from xroute.engines.routes.tour import Tour
from xroute.engines.scaling import trusted
from xroute.model.run import Run
from xroute.model.vehicle import Vehicle
from xroute.model.visit import Transfer
from xroute.problems.store_transfers.backends.common.incumbent import StoreIncumbent
from xroute.problems.store_transfers.backends.common.rich_proof.clock import ClockRelaxation
from xroute.problems.store_transfers.scenario import StoreScenario

LEAST_STEPS, MOST_STEPS = 20_000, 2_000_000
"""An iteration count allows as many steps as it says, within these. A step may keep a tour of about 300 bytes."""


class _OutOfTimeError(Exception):
    pass


def bound_by_enumeration(incumbent: StoreIncumbent, run: Run) -> float:
    """A lower bound: infinity if there is no plan, and minus infinity if the run ends before all tours are known."""
    enumeration = _Enumeration(incumbent, run)
    try:
        enumeration.solve()
    except _OutOfTimeError:
        return trusted(min(incumbent.cost, enumeration.first_bound))
    return trusted(min(incumbent.cost, enumeration.unproven))


class _Enumeration:
    def __init__(self, incumbent: StoreIncumbent, run: Run) -> None:
        self.incumbent, self.run, self.steps = incumbent, run, count()
        self.most_steps = min(MOST_STEPS, max(LEAST_STEPS, run.iterations or MOST_STEPS))
        self.clock = ClockRelaxation(incumbent.scenario)
        self.sized = _weightless(self.clock.eased, lambda each: bool(each.other_sources))
        self.scenario = scenario = _roomy(self.sized)
        self.first_bound, self.unproven = -math.inf, math.inf
        """The bound from the tours alone, and the least on a plan whose best quantities or times were not proven."""
        self.room_cost = cache(self._room_cost)
        self.gains = _most_received(scenario)
        self.unfinished = replace(scenario, vehicles=tuple(_one_way(scenario, each) for each in scenario.vehicles))
        self.leaving = {store: self._cost_of_leaving(store) for store in scenario.stores}
        self.cheapest = {
            store: min(self.leaving[store], self._cheapest_call(store) - self.gains[store]) for store in scenario.stores
        }
        self.tours: dict[int, dict[tuple[int, int], list[tuple[float, Tour]]]] = defaultdict(lambda: defaultdict(list))
        """By their first store in number, and then by their set of stores and their vehicle type."""
        self.least = cache(self._least)

    def solve(self) -> None:
        scenario = self.scenario
        free = tuple(vehicle.copies(len(scenario.stores)) for vehicle in scenario.vehicles)
        for row, vehicle in enumerate(scenario.vehicles):
            if free[row]:
                self._extend(Tour(row, []), 0, vehicle.fixed_cost + self._rest(0))
        for groups in self.tours.values():
            for equals in groups.values():
                equals.sort()
        stores = sum(1 << store for store in scenario.stores)
        self.first_bound = scenario.idle_cost + self.least(stores, free)
        self._combine(stores, free, scenario.idle_cost, [])

    def _extend(self, tour: Tour, stores: int, bound: float) -> None:
        """Enumerate all tours that begin with this one. No plan with one of them costs less than ``bound``."""
        scenario, vehicle = self.scenario, self.scenario.vehicles[tour.vehicle]
        here = tour.stops[-1] if tour.stops else vehicle.start
        reloads = bool(tour.stops) and tour.stops.count(vehicle.start) + 1 < vehicle.trips
        for store in scenario.stores:
            if stores >> store & 1 or store in vehicle.barred:
                continue
            for way in ([store], [vehicle.start, store])[: 1 + reloads]:
                added = sum(self._leg(vehicle, *leg) for leg in zip([here, *way], way, strict=False))
                longer = Tour(tour.vehicle, tour.stops + way)
                higher = bound + added - self.gains[store] - self.cheapest[store]
                if trusted(higher) < self.incumbent.cost and self._goes_on(longer, stores | 1 << store):
                    self._extend(longer, stores | 1 << store, higher)

    def _goes_on(self, tour: Tour, stores: int) -> bool:
        """Keep the tour if it is valid, and say whether a longer one may be."""
        self._step()
        pairing = Pairing(self.scenario, [tour])
        lacking = lost_penalties(self.scenario, tour)
        rest = self._rest(stores)
        if trusted(evaluate(self.unfinished, tour, pairing).cost + lacking + rest) >= self.incumbent.cost:
            return False
        cost = evaluate(self.scenario, tour, pairing).cost + lacking + self.clock.surcharge(tour)
        if trusted(cost + rest) < self.incumbent.cost:
            self.tours[_first(stores)][stores, tour.vehicle].append((cost, tour))
        return True

    def _rest(self, stores: int) -> float:
        """A lower bound on all of a plan's cost but the tours of these stores."""
        return self.scenario.idle_cost + sum(cost for store, cost in self.cheapest.items() if not stores >> store & 1)

    def _combine(self, stores: int, free: tuple[int, ...], spent: float, chosen: list[Tour]) -> None:
        self._step()
        if not stores:
            return self._offer(chosen)
        choices = [(equals[0][0] + self.least(*rest), rest, equals) for rest, equals in self._choices(stores, free)]
        for _, rest, equals in sorted(choices, key=lambda choice: choice[0]):
            for cost, tour in equals:
                if spent + cost + self.least(*rest) >= self.incumbent.cost - 1e-9:
                    break
                higher = spent + cost + self.room_cost(tour.vehicle, *tour.stops)
                if higher + self.least(*rest) < self.incumbent.cost - 1e-9:
                    self._combine(*rest, higher, [*chosen, tour] if tour.stops else chosen)

    def _offer(self, tours: list[Tour]) -> None:
        if (least := total_cost(self.clock.eased, tours) + sum(map(self.clock.surcharge, tours))) < math.inf:
            quick = loadings_of(self.incumbent.scenario, tours)
            best = improved(quick, self.run)
            saved = sum(each.cost for each in quick) - sum(each.cost for each in best)
            self.incumbent.keep(tours, total_cost(self.incumbent.scenario, tours) - saved)
            self.unproven = min(self.unproven, least - saved - sum(each.gap for each in best))

    def _room_cost(self, vehicle: int, *stops: int) -> float:
        """A lower bound on what sizes and packs add to a tour's cost."""
        tours = [Tour(vehicle, list(stops))]
        sized = improved(loadings_of(self.sized, tours), self.run, relaxed=True)
        return max(
            0.0,
            sum(each.cost - each.gap for each in sized) - sum(each.cost for each in loadings_of(self.scenario, tours)),
        )

    def _least(self, stores: int, free: tuple[int, ...]) -> float:
        if not stores:
            return 0.0
        self._step()
        return min(equals[0][0] + self.least(*rest) for rest, equals in self._choices(stores, free))

    def _choices(
        self, stores: int, free: tuple[int, ...]
    ) -> Iterator[tuple[tuple[int, tuple[int, ...]], list[tuple[float, Tour]]]]:
        """The ways to deal with the first of some stores: the stores and vehicles that remain, and the tours."""
        first = _first(stores)
        yield (stores ^ 1 << first, free), [(self.leaving[first], Tour(0, []))]
        for (taken, row), equals in self.tours[first].items():
            if free[row] and taken & stores == taken:
                rest = stores ^ taken
                yield (rest, tuple(min(n - (at == row), rest.bit_count()) for at, n in enumerate(free))), equals

    def _step(self) -> None:
        if next(self.steps) > self.most_steps or self.run.expired():
            raise _OutOfTimeError

    def _leg(self, vehicle: Vehicle, origin: int, target: int) -> float:
        minutes = self.scenario.travel.duration(origin, target) / vehicle.speed_factor
        minutes += self.scenario.sites[target].service
        return vehicle.distance_cost * self.scenario.travel.cost(origin, target) + vehicle.time_cost * minutes / 60

    def _cheapest_call(self, store: int) -> float:
        others = [other for other in self.scenario.stores if other != store]
        return min(self._leg(each, at, store) for each in self.scenario.vehicles for at in (each.start, *others))

    def _cost_of_leaving(self, store: int) -> float:
        penalty = self.scenario.visits[store].penalty
        return math.inf if penalty is None else penalty + lost_penalties(self.scenario, Tour(0, [store]))


def _first(stores: int) -> int:
    return (stores & -stores).bit_length() - 1


def _one_way(scenario: StoreScenario, vehicle: Vehicle) -> Vehicle:
    """A vehicle on which every beginning of a valid tour is valid, and costs no more."""
    return replace(vehicle, end=None, close=latest_end(scenario, vehicle))


def _weightless(scenario: StoreScenario, chosen: Callable[[Transfer], bool]) -> StoreScenario:
    nothing = (0.0,) * (scenario.width - 1)
    transfers = (
        replace(each, quantity=0.0, other_quantities=nothing) if chosen(each) else each for each in scenario.transfers
    )
    return replace(scenario, transfers=tuple(transfers))


def _roomy(scenario: StoreScenario) -> StoreScenario:
    """A relaxation in which the quick loading is the best, and no later stop changes what an earlier one receives."""
    if inventory := scenario.inventory:
        inventory = replace(inventory, sizes=0 * inventory.sizes, items=replace(inventory.items, given_packs=None))
    return replace(_weightless(scenario, scenario.may_stay), inventory=inventory)


def _most_received(scenario: StoreScenario) -> list[float]:
    """By place, an upper bound on what the items that it receives can save. They come in packs of 1."""
    if not (inventory := scenario.inventory):
        return [0.0] * len(scenario.places)
    stock = inventory.stock
    gains = np.minimum(-stock.balance * inventory.pack_gains.clip(0)[stock.item], inventory.most_gains[stock.item])
    return list(np.bincount(stock.site, gains.clip(0), len(scenario.places)).tolist())
