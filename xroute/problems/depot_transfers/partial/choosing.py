"""Which customers to serve when the fleet cannot serve all: as many as fit, and then the cheapest.

It is a small ruin and recreate of its own, since the tour search cannot leave a customer.
"""

import math
import random
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

import numpy as np

from xroute.engines.scaling import Ints
from xroute.model.numbers import SEARCH_TOLERANCE, number_text
from xroute.model.plan import Unserved
from xroute.model.run import Run
from xroute.problems.depot_transfers.plans import OVERLOAD, Tour, trip_cost, useful_vehicles
from xroute.problems.depot_transfers.reasons import out_of_reach
from xroute.problems.depot_transfers.scenario import DepotScenario

OUT = -1
"""The vehicle of a customer that is left: an extra one, with no room."""
MOST_MOVED = 10
"""How many customers a trial takes out at most, and how many of those left it tries."""
TRIALS_A_CUSTOMER, ITERATIONS_A_TRIAL = 150, 10
"""When to stop though there is time left, and how an iteration count is read."""
LEEWAY = 0.5
"""How much worse a trial may be at first and still be kept, as a share of what an average customer takes."""
BLINK = 0.15
"""The chance that a customer is tried on one vehicle at random first, so that loads are packed in other ways."""


class _Tours:
    """Each vehicle's customers. The arrays describe the leg from each node: a place, or after those a tour's start."""

    def __init__(self, scenario: DepotScenario, tours: Sequence[Tour]) -> None:
        self.scenario, self.starts = scenario, len(scenario.places)
        idle = Counter({depot: useful_vehicles(scenario, depot) for depot in scenario.depots})
        self.homes = [*(tour.depot for tour in tours), *(idle - Counter(tour.depot for tour in tours)).elements()]
        self.fleets = [scenario.fleets[home] for home in self.homes]
        self.stops: list[list[int]] = [[] for _ in self.homes]
        self.origins = np.array([*range(self.starts), *self.homes], int)
        self.targets, self.vehicles = self.origins.copy(), np.full(len(self.origins), OUT)
        self.leg_costs, self.leg_minutes = np.zeros((2, len(self.origins)))
        self.rooms, self.spare_minutes = np.full((2, len(self.homes) + 1), -math.inf)
        self.loads, self.minutes, self.costs = np.zeros((3, len(self.homes)))
        self.undo: dict[int, list[int]] = {}
        for vehicle in range(len(self.homes)):
            self.assign(vehicle, list(tours[vehicle].customers) if vehicle < len(tours) else [])

    def assign(self, vehicle: int, stops: list[int]) -> None:
        scenario, fleet, home = self.scenario, self.fleets[vehicle], self.homes[vehicle]
        self.undo.setdefault(vehicle, self.stops[vehicle])
        self.vehicles[[stop for stop in self.stops[vehicle] if self.vehicles[stop] == vehicle]] = OUT
        nodes, legs = [self.starts + vehicle, *stops], list(pairwise([home, *stops, home])) if stops else []
        self.stops[vehicle], self.vehicles[nodes], self.targets[nodes] = stops, vehicle, [*stops, home]
        costs = [scenario.travel.cost(*leg) for leg in legs]
        minutes = [scenario.travel.duration(*leg) for leg in legs] if scenario.timed else []
        self.leg_costs[nodes], self.leg_minutes[nodes] = costs or -fleet.fixed_cost, minutes or 0.0
        self.costs[vehicle] = sum(costs) + fleet.fixed_cost * bool(stops)
        self.loads[vehicle] = sum(scenario.demands[stop] for stop in stops)
        self.minutes[vehicle] = sum(minutes) + sum(scenario.places[stop].service for stop in stops)
        self.rooms[vehicle] = fleet.capacity + SEARCH_TOLERANCE - self.loads[vehicle]
        self.spare_minutes[vehicle] = fleet.max_duration + SEARCH_TOLERANCE - self.minutes[vehicle]

    def openings(self, customer: int) -> Ints:
        """The nodes after which it fits."""
        scenario, travel = self.scenario, self.scenario.travel
        nodes = np.flatnonzero(self.rooms[self.vehicles] >= scenario.demands[customer])
        if scenario.timed and len(nodes):
            detours = travel.durations_to(customer)[self.origins] + travel.durations_from(customer)[self.targets]
            needed = detours - self.leg_minutes + scenario.places[customer].service
            nodes = nodes[(needed <= self.spare_minutes[self.vehicles])[nodes]]
        return nodes

    def insert(self, customer: int, preferred: int = OUT) -> None:
        """At the cheapest place where it fits, if there is one."""
        travel, nodes = self.scenario.travel, self.openings(customer)
        if len(own := nodes[self.vehicles[nodes] == preferred]):
            nodes = own
        if len(nodes):
            costs = travel.costs_to(customer)[self.origins[nodes]] + travel.costs_from(customer)[self.targets[nodes]]
            node = int(nodes[(costs - self.leg_costs[nodes]).argmin()])
            stops = self.stops[vehicle := int(self.vehicles[node])]
            at = stops.index(node) + 1 if node < self.starts else 0
            self.assign(vehicle, [*stops[:at], customer, *stops[at:]])

    def remove(self, customers: set[int]) -> None:
        for vehicle in {int(self.vehicles[customer]) for customer in customers}:
            self.assign(vehicle, [stop for stop in self.stops[vehicle] if stop not in customers])

    def among(self, customers: Iterable[int], *, served: bool) -> list[int]:
        numbers = np.fromiter(customers, int)
        return list(numbers[(self.vehicles[numbers] != OUT) == served].tolist())

    def tours(self) -> list[Tour]:
        return [Tour(home, tuple(stops)) for home, stops in zip(self.homes, self.stops, strict=True) if stops]

    def worth(self) -> tuple[float, float, float]:
        """Less is better: minus the customers served, the cost with no shuttles, and the vehicles' worth in use."""
        scenario, cost = self.scenario, float(self.costs.sum())
        if self.spare_minutes[:-1].min() < 0:  # on an odd matrix, a tour may grow when it loses a customer
            return math.inf, cost, math.inf
        if plant := scenario.plant:
            trips = np.ceil((np.bincount(self.homes, self.loads) - OVERLOAD) / plant.capacity)
            cost += sum(trips[depot] * trip_cost(scenario, (plant.place, depot)) for depot in set(self.homes))
        shares = self.loads / (self.loads + self.rooms[:-1]), self.minutes / (self.minutes + self.spare_minutes[:-1])
        return -sum(map(len, self.stops)), cost, float(np.sum(np.square(shares).sum(axis=0) ** 0.5))


def most_customers(scenario: DepotScenario, start: Sequence[Tour], run: Run) -> list[Tour]:
    """Valid tours that serve at least as many as ``start``. Half the trials make room, and the others save cost."""
    hopeless = out_of_reach(scenario)
    if not (wanted := [customer for customer in scenario.customers if customer not in hopeless]):
        return []
    now, draw = _first_tours(scenario, start, wanted, run), random.Random(run.seed)
    best = now.tours()
    least = current = now.worth()
    trials = min(TRIALS_A_CUSTOMER * len(wanted), (run.iterations or 10**15) // ITERATIONS_A_TRIAL + 1)
    for trial in range(trials):
        if run.expired() or -least[0] == len(wanted):
            break
        progress = max(trial / trials, 0.0 if run.iterations else run.progress())
        _ruin_and_recreate(now, wanted, draw)
        worth, aim = now.worth(), 2 if progress < 0.5 else 1
        leeway = LEEWAY * (1 - 2 * progress % 1) * draw.random() / max(1, -current[0])
        if (worth[0], worth[aim]) <= (current[0], current[aim] * (1 + leeway)):
            current = worth
            if worth < least:
                least, best = worth, now.tours()
        else:
            for vehicle, stops in list(now.undo.items()):
                now.assign(vehicle, stops)
    return best


def explained(scenario: DepotScenario, chosen: Sequence[Tour]) -> list[Unserved]:
    """The customers that the tours leave, and what keeps each out."""
    if not (left := sorted(set(scenario.customers).difference(*(tour.customers for tour in chosen)))):
        return []
    tours, hopeless = _Tours(scenario, chosen), out_of_reach(scenario)

    def cause(customer: int) -> str:
        if customer in hopeless:
            return hopeless[customer]
        if (demand := scenario.demands[customer]) > (room := tours.rooms.max()):
            room -= SEARCH_TOLERANCE
            return f"it needs {number_text(demand)}, and the most room left on a vehicle is {number_text(room)}"
        if len(tours.openings(customer)):
            return "it is on no tour, though a vehicle has room and time for it"
        return "each vehicle with room for it would pass its max_duration"

    return [Unserved(scenario.places[customer].id, cause(customer)) for customer in left]


def _first_tours(scenario: DepotScenario, start: Sequence[Tour], wanted: list[int], run: Run) -> _Tours:
    """The best by any of the orders. Only the first plan of all may take longer than the run."""
    found: list[_Tours] = []
    for order in _orders(scenario, wanted):
        found.append(tours := _Tours(scenario, start))
        for customer in tours.among(order, served=False):
            if run.stopped() or (run.expired() and (start or len(found) > 1)):
                break
            tours.insert(customer)
    return min(found, key=_Tours.worth)


def _orders(scenario: DepotScenario, wanted: list[int]) -> Iterator[list[int]]:
    """For a lack of time the nearest first. For a lack of room the smallest that fit, the largest of them first."""
    if scenario.timed:
        minutes = np.min([scenario.travel.durations_from(depot) for depot in scenario.active_depots], axis=0)
        yield sorted(wanted, key=lambda customer: minutes[customer] + scenario.places[customer].service)
    smallest = sorted(wanted, key=scenario.demands.__getitem__)
    room = sum(fleet.vehicles * fleet.capacity for fleet in scenario.fleets)
    fitting = int(np.searchsorted(np.cumsum([scenario.demands[each] for each in smallest]), room + SEARCH_TOLERANCE))
    yield smallest[:fitting][::-1] + smallest[fitting:]


def _ruin_and_recreate(tours: _Tours, wanted: list[int], draw: random.Random) -> None:
    scenario = tours.scenario
    served, left = tours.among(wanted, served=True), tours.among(wanted, served=False)
    count = min(len(served), draw.randint(1, MOST_MOVED))
    if draw.random() < 0.5:  # neighbours, which saves time and cost
        distances = scenario.travel.distances_from(draw.choice(wanted))
        removed, tried = ([each[at] for at in distances[each].argsort()[:MOST_MOVED]] for each in (served, left))
        removed = removed[:count]
    else:  # any, which packs loads anew
        removed, smallest = draw.sample(served, count), sorted(left, key=scenario.demands.__getitem__)[: 2 * MOST_MOVED]
        tried = draw.sample(smallest, min(len(smallest), MOST_MOVED))
    tours.undo.clear()
    tours.remove(set(removed))
    draw.shuffle(tried)
    first = removed + tried[: draw.randint(0, 2)]
    draw.shuffle(first)
    if sign := draw.choice([0, 1, -1]):
        first.sort(key=lambda customer: sign * scenario.demands[customer])
    for customer in dict.fromkeys(first + tried):
        tours.insert(customer, draw.choice(list(tours.undo)) if tours.undo and draw.random() < BLINK else OUT)
