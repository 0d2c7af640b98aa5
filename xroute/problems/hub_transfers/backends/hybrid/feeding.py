"""The feeders of a solution, as a supply that other routes may draw on.

Feeders are the routes that hand goods over. They keep their calls, and the orders that they deliver themselves. The
orders that they bring from a source to a hub, for a route that only delivers, are taken off and can be shared out anew.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from xroute.engines.cpsat import solve_sat
from xroute.engines.scaling import ceiled, floored, scale_for
from xroute.model.numbers import TOLERANCE
from xroute.model.run import Run
from xroute.problems.hub_transfers.plans.trips import Times, Trip, changes_of, without_delays
from xroute.problems.hub_transfers.scenario import HubScenario

MOST_COMBINED_FEEDERS = 5
"""Up to this many, every set of feeders limits what its hubs may be given. Beyond, each one and all together do."""
EFFORT = 0.3
"""For sharing the orders out, in CP-SAT's deterministic time, so that a seed repeats."""


class Take(NamedTuple):
    """An order that a route needs at a hub by some time."""

    order: int
    hub: int
    due: float


class Ride(NamedTuple):
    """A feeder, the positions of two of its calls, and when the goods are ready at the second."""

    feeder: int
    loaded: int
    dropped: int
    ready: float


class Feeders:
    def __init__(self, scenario: HubScenario, trips: Sequence[Trip], times: list[list[Times]]) -> None:
        self.scenario = scenario
        changes = changes_of(scenario, trips)
        takes = {(change.order, change.take.trip) for change in changes}
        # A route whose goods have changed vehicle twice is kept too, since one ride could not replace their way.
        relayed = {change.order for change in changes if (change.order, change.drop.trip) in takes}
        kept = {change.drop.trip for change in changes} | {each.take.trip for each in changes if each.order in relayed}
        freed = {change.order for change in changes if change.take.trip not in kept}
        self.numbers = sorted(kept)
        """Their positions among the trips."""
        feeders = without_delays([trips[number] for number in self.numbers])
        self.trips = [Trip(row, [call.without(freed) for call in calls]) for row, calls in feeders]
        self._rides: dict[tuple[int, int], list[Ride]] = defaultdict(list)
        for feeder, number in enumerate(self.numbers):
            calls = trips[number].calls
            for loaded, dropped in combinations(range(len(calls)), 2):
                if calls[dropped].place in scenario.hubs and calls[dropped].unload and calls[loaded].load:
                    ride = Ride(feeder, loaded, dropped, times[number][dropped].unloaded)
                    self._rides[calls[loaded].place, calls[dropped].place].append(ride)
        self._scale = scale_for([order.quantities for order in scenario.orders], largest=1e6)
        self.sizes: list[list[int]] = ceiled([order.quantities for order in scenario.orders], self._scale).tolist()
        self._plenty = sum(max(order.quantities) for order in scenario.orders) + len(scenario.orders) / self._scale

    def rides(self, take: Take) -> list[Ride]:
        """Those that could bring an order in time."""
        order = self.scenario.orders[take.order]
        rides = (ride for source in order.sources for ride in self._rides.get((source, take.hub), ()))
        return [ride for ride in rides if ride.ready <= take.due + TOLERANCE]

    def supplies(self) -> dict[frozenset[int], int]:
        """For some sets of hubs, the most that the feeders could bring there, in the first measure of ``sizes``."""
        hubs: list[set[int]] = [set() for _ in self.trips]
        loads: list[set[Ride]] = [set() for _ in self.trips]
        for (_, hub), rides in self._rides.items():
            for ride in rides:
                hubs[ride.feeder].add(hub)
                loads[ride.feeder].add(ride)
        rooms = [self._most_carried(trip, own) for trip, own in zip(self.trips, loads, strict=True)]
        feeders = range(len(hubs))
        counts = feeders if len(feeders) <= MOST_COMBINED_FEEDERS else (0, len(feeders) - 1)
        supplies = {}
        for chosen in (chosen for count in counts for chosen in combinations(feeders, count + 1)):
            elsewhere = [hubs[feeder] for feeder in feeders if feeder not in chosen]
            if own := frozenset().union(*(hubs[feeder] for feeder in chosen)).difference(*elsewhere):
                supplies[own] = sum(rooms[feeder] for feeder in feeders if hubs[feeder] & own)
        return supplies

    def feeding(self, takes: Sequence[Take], run: Run) -> list[Trip] | None:
        """The feeders with a ride for each of these orders, if CP-SAT can share them out within their capacities."""
        model = cp_model.CpModel()
        chosen = {(take.order, ride): model.new_bool_var("") for take in takes for ride in self.rides(take)}
        for take in takes:
            model.add_exactly_one(chosen[take.order, ride] for ride in self.rides(take))
        aboard: dict[tuple[int, int], list[tuple[int, Any]]] = defaultdict(list)
        for (order, ride), rides in chosen.items():
            for at in range(ride.loaded, ride.dropped):
                aboard[ride.feeder, at].append((order, rides))
        loadings = {(ride.feeder, ride.loaded) for _, ride in chosen}
        for feeder, trip in enumerate(self.trips):
            for at, rooms in enumerate(self._rooms(trip)):
                for measure, room in enumerate(rooms if trip.calls[at].load or (feeder, at) in loadings else ()):
                    model.add(sum(self.sizes[order][measure] * rides for order, rides in aboard[feeder, at]) <= room)
        picked = solve_sat(
            model,
            run,
            lambda values: [key for key, rides in chosen.items() if values.boolean_value(rides)],
            num_workers=1,
            max_deterministic_time=EFFORT,
        ).solution
        return None if picked is None else self._with(picked)

    def _with(self, rides: list[tuple[int, Ride]]) -> list[Trip]:
        calls = [list(trip.calls) for trip in self.trips]
        for order, (feeder, loaded, dropped, _) in rides:
            own = calls[feeder]
            own[loaded] = own[loaded]._replace(load=[*own[loaded].load, order])
            own[dropped] = own[dropped]._replace(unload=[*own[dropped].unload, order])
        return [Trip(trip.vehicle, own) for trip, own in zip(self.trips, calls, strict=True)]

    def _rooms(self, trip: Trip) -> Iterator[list[int]]:
        """What is free on leaving each call, in each measure."""
        rooms = list(self.scenario.vehicles[trip.vehicle].capacity)
        for call in trip.calls:
            on, off = self.scenario.load_of(call.load), self.scenario.load_of(call.unload)
            rooms = [room - more + less for room, more, less in zip(rooms, on, off, strict=True)]
            yield floored([min(max(0.0, room), self._plenty) for room in rooms], self._scale).tolist()

    def _most_carried(self, trip: Trip, rides: set[Ride]) -> int:
        """An upper bound: a full load for each of the most rides that can follow one another."""
        loads, free_from = 0, 0
        for ride in sorted(rides, key=lambda ride: ride.dropped):
            if ride.loaded >= free_from:
                loads, free_from = loads + 1, ride.dropped
        return loads * max(rooms[0] for rooms in self._rooms(trip))
