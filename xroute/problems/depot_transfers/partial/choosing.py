"""Which customers to serve when the fleet cannot serve all: as many as fit, and then the cheapest.

It is a small ruin and recreate in plain Python, so that a backend with no compiled search needs none for it.
"""

import math
import random
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from xroute.engines.features.capacity.evaluation import admits as has_room
from xroute.engines.routes.positions import Positions
from xroute.engines.routes.tour import without
from xroute.model.numbers import SEARCH_TOLERANCE, number_text
from xroute.model.plan import Unserved
from xroute.model.run import Run
from xroute.problems.depot_transfers.plans import (
    OVERLOAD,
    Tour,
    as_rich,
    from_rich,
    load_of,
    minutes_of,
    tour_cost,
    trip_cost,
)
from xroute.problems.depot_transfers.reasons import out_of_reach
from xroute.problems.depot_transfers.scenario import DepotScenario

MOST_MOVED = 10
"""How many customers a trial takes out at most, and how many of those left it tries."""
TRIALS_A_CUSTOMER, ITERATIONS_A_TRIAL = 150, 10
"""When to stop though there is time left, and how an iteration count is read."""
THRESHOLD = 0.5
"""How much worse a trial may be at first and still be accepted, as a share of what an average customer takes."""
BLINK = 0.15
"""The chance that a customer is tried on one vehicle at random first, so that loads are packed in other ways."""


class _Score(NamedTuple):
    """Less is better."""

    minus_served: float
    cost: float
    """With no shuttles."""
    usage: float
    """How many vehicles' worth of room and time the tours take."""


def most_customers(scenario: DepotScenario, start: Sequence[Tour], run: Run) -> list[Tour]:
    """Valid tours that serve at least as many as ``start``. Half the trials make room, and the others save cost."""
    hopeless = out_of_reach(scenario)
    if not (wanted := [customer for customer in scenario.customers if customer not in hopeless]):
        return []
    search = _Search(scenario, wanted, random.Random(run.seed))
    best = now = search.first(start, run)
    least = current = search.score(now)
    trials = min(TRIALS_A_CUSTOMER * len(wanted), (run.iterations or 10**15) // ITERATIONS_A_TRIAL + 1)
    for number in range(trials):
        if run.expired() or -least.minus_served == len(wanted):
            break
        progress = max(number / trials, 0.0 if run.iterations else run.progress())
        score = search.score(trial := search.ruined_and_recreated(now))
        new, old = (score.usage, current.usage) if progress < 0.5 else (score.cost, current.cost)
        threshold = THRESHOLD * (1 - 2 * progress % 1) * search.draw.random() / max(1, -current.minus_served)
        if (score.minus_served, new) <= (current.minus_served, old * (1 + threshold)):
            now, current = trial, score
            if score < least:
                best, least = trial, score
    return from_rich(best.tours())


def explained(scenario: DepotScenario, chosen: Sequence[Tour]) -> list[Unserved]:
    """The customers that the tours leave, and what keeps each out."""
    if not (left := sorted(set(scenario.customers).difference(*(tour.customers for tour in chosen)))):
        return []
    positions, hopeless = Positions(scenario.rich, as_rich(chosen)), out_of_reach(scenario)
    available = positions.available()

    def cause(customer: int) -> str:
        if customer in hopeless:
            return hopeless[customer]
        if not (available & has_room(scenario.rich, positions, [customer])).any():
            demand, room = scenario.demands[customer], positions["room"][available].max(initial=0.0)
            return f"it needs {number_text(demand)}, and the most room left on a vehicle is {number_text(room)}"
        if positions.admitting([customer]).any():
            return "it is on no tour, though a vehicle has room and time for it"
        return "each vehicle with room for it would pass its max_duration"

    return [Unserved(scenario.places[customer].id, cause(customer)) for customer in left]


class _Search:
    def __init__(self, scenario: DepotScenario, wanted: list[int], draw: random.Random) -> None:
        self.scenario, self.wanted, self.draw = scenario, wanted, draw
        self._measured = lru_cache(4 * len(wanted))(self._measure)

    def first(self, start: Sequence[Tour], run: Run) -> Positions:
        """The best by any of the orders. Only the first plan of all may take longer than the run."""
        found, served = list[Positions](), {customer for tour in start for customer in tour.customers}
        for order in self._orders():
            found.append(positions := Positions(self.scenario.rich, as_rich(start)))
            for customer in (each for each in order if each not in served):
                if run.stopped() or (run.expired() and (start or len(found) > 1)):
                    break
                self._insert(positions, customer)
        return min(found, key=self.score)

    def score(self, positions: Positions) -> _Score:
        scenario, tours = self.scenario, from_rich(positions.tours())
        costs, loads, usages = np.reshape(list(map(self._measured, tours)), (-1, 3)).T
        if (cost := float(costs.sum())) == math.inf:  # on an odd matrix, a tour may grow when it loses a customer
            return _Score(math.inf, math.inf, math.inf)
        if tours and (plant := scenario.plant):
            trips = np.ceil((np.bincount([tour.depot for tour in tours], loads) - OVERLOAD) / plant.capacity)
            cost += sum(count * trip_cost(scenario, (plant.place, at)) for at, count in enumerate(trips) if count > 0)
        return _Score(-sum(len(tour.customers) for tour in tours), cost, float(usages.sum()))

    def ruined_and_recreated(self, before: Positions) -> Positions:
        scenario, draw, positions = self.scenario, self.draw, before.copy()
        host_of = {stop: number for number, host in enumerate(positions.hosts) for stop in host.stops}
        served, left = list(host_of), [customer for customer in self.wanted if customer not in host_of]
        count = min(len(served), draw.randint(1, MOST_MOVED))
        if draw.random() < 0.5:  # neighbours, which saves time and cost
            distances = scenario.travel.distances_from(draw.choice(self.wanted))
            removed, tried = ([each[at] for at in distances[each].argsort()[:MOST_MOVED]] for each in (served, left))
            removed = removed[:count]
        else:  # any, which packs loads anew
            smallest = sorted(left, key=scenario.demands.__getitem__)[: 2 * MOST_MOVED]
            removed, tried = draw.sample(served, count), draw.sample(smallest, min(len(smallest), MOST_MOVED))
        ruined = sorted({host_of[customer] for customer in removed})
        positions.update({number: without(scenario.rich, positions.hosts[number], set(removed)) for number in ruined})
        draw.shuffle(tried)
        first = removed + tried[: draw.randint(0, 2)]
        draw.shuffle(first)
        if sign := draw.choice([0, 1, -1]):
            first.sort(key=lambda customer: sign * scenario.demands[customer])
        for customer in dict.fromkeys(first + tried):
            self._insert(positions, customer, draw.choice(ruined) if ruined and draw.random() < BLINK else -1)
        return positions

    def _insert(self, positions: Positions, customer: int, preferred_host: int = -1) -> None:
        """At the cheapest position where it fits, if there is one."""
        if (fits := positions.admitting([customer])).any():
            preferred = fits & (positions["host"] == preferred_host)
            detours = positions.detours(customer, [1.0] * positions.types)
            host, position = positions.at(
                int(np.where(preferred if preferred.any() else fits, detours, np.inf).argmin())
            )
            tour = position.applied(self.scenario.rich, positions.hosts[host], customer)
            if tour_cost(self.scenario, *from_rich([tour])) < math.inf:  # the estimate sums in another order
                positions.update({host: tour})

    def _measure(self, tour: Tour) -> tuple[float, float, float]:
        """A tour's cost, load and usage."""
        scenario, fleet, load = self.scenario, self.scenario.fleets[tour.depot], load_of(self.scenario, tour)
        usage = math.hypot(
            load / fleet.capacity, minutes_of(scenario, tour) / fleet.max_duration if scenario.timed else 0
        )
        return tour_cost(scenario, tour), load, usage

    def _orders(self) -> Iterator[list[int]]:
        """For a lack of time, the nearest first. For a lack of room, the smallest that fit, largest first."""
        scenario = self.scenario
        if scenario.timed:
            minutes = np.min([scenario.travel.durations_from(depot) for depot in scenario.active_depots], axis=0)
            yield sorted(self.wanted, key=lambda customer: minutes[customer] + scenario.places[customer].service)
        smallest = sorted(self.wanted, key=scenario.demands.__getitem__)
        room = sum(fleet.vehicles * fleet.capacity for fleet in scenario.fleets) + SEARCH_TOLERANCE
        fitting = int(np.searchsorted(np.cumsum([scenario.demands[each] for each in smallest]), room))
        yield smallest[:fitting][::-1] + smallest[fitting:]
