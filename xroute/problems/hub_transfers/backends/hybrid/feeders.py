"""The feeders of a solution, as a supply that other routes may draw on.

A feeder is a route that hands goods over at a hub. Feeders keep their calls and the orders that they deliver
themselves. The orders that they bring from a source to a hub for a delivery route are removed and can be reassigned.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from xroute.engines.cpsat import solve_sat
from xroute.engines.scaling import ceiled, floored, scale_for
from xroute.model.numbers import TOLERANCE
from xroute.model.run import Run
from xroute.problems.hub_transfers.plans.schedule import Times
from xroute.problems.hub_transfers.plans.trips import Trip, handovers_of, loads_along, without_delays
from xroute.problems.hub_transfers.scenario import HubScenario

MOST_COMBINED_FEEDERS = 5
"""Up to this many feeders, each subset gets a supply constraint. Beyond, only each feeder and the whole set do."""
SETTINGS: dict[str, Any] = {"num_workers": 1, "max_deterministic_time": 0.3}
"""CP-SAT assigns orders to feeders on one thread and in deterministic time, so that a seed repeats."""


class Take(NamedTuple):
    """An order that a route needs at a hub by some time."""

    order: int
    hub: int
    due: float


class FeederLeg(NamedTuple):
    """A leg that a feeder could carry: the positions of two of its calls, and when the goods are unloaded."""

    feeder: int
    loaded: int
    dropped: int
    ready: float


class Feeders:
    def __init__(self, scenario: HubScenario, trips: Sequence[Trip], times: list[list[Times]]) -> None:
        self.scenario = scenario
        handovers = handovers_of(scenario, trips)
        takes = {(handover.order, handover.take.trip) for handover in handovers}
        # A route whose goods have changed vehicle twice is kept too, since one leg could not replace their path.
        relayed = {handover.order for handover in handovers if (handover.order, handover.drop.trip) in takes}
        kept = {each.drop.trip for each in handovers} | {each.take.trip for each in handovers if each.order in relayed}
        freed = {handover.order for handover in handovers if handover.take.trip not in kept}
        self.numbers = sorted(kept)
        """Their positions among the trips."""
        feeders = without_delays([trips[number] for number in self.numbers])
        self.trips = [Trip(type_index, [call.without(freed) for call in calls]) for type_index, calls in feeders]
        self._legs: dict[tuple[int, int], list[FeederLeg]] = defaultdict(list)
        for feeder, number in enumerate(self.numbers):
            calls = trips[number].calls
            for loaded, dropped in combinations(range(len(calls)), 2):
                if calls[dropped].place in scenario.hubs and calls[dropped].unload and calls[loaded].load:
                    leg = FeederLeg(feeder, loaded, dropped, times[number][dropped].unloaded)
                    self._legs[calls[loaded].place, calls[dropped].place].append(leg)
        self._scale = scale_for([order.quantities for order in scenario.orders], largest=1e6)
        self.sizes: list[list[int]] = ceiled([order.quantities for order in scenario.orders], self._scale).tolist()
        self._unlimited = sum(max(order.quantities) for order in scenario.orders) + len(scenario.orders) / self._scale

    def legs(self, take: Take) -> list[FeederLeg]:
        """The feeder legs that could bring an order to its hub in time."""
        order = self.scenario.orders[take.order]
        legs = (leg for source in order.sources for leg in self._legs.get((source, take.hub), ()))
        return [leg for leg in legs if leg.ready <= take.due + TOLERANCE]

    def supplies(self) -> dict[frozenset[int], int]:
        """For some sets of hubs, the most that the feeders could bring there, in the first measure of ``sizes``."""
        hubs: list[set[int]] = [set() for _ in self.trips]
        loads: list[set[FeederLeg]] = [set() for _ in self.trips]
        for (_, hub), legs in self._legs.items():
            for leg in legs:
                hubs[leg.feeder].add(hub)
                loads[leg.feeder].add(leg)
        rooms = [self._most_carried(trip, own) for trip, own in zip(self.trips, loads, strict=True)]
        feeders = range(len(hubs))
        counts = feeders if len(feeders) <= MOST_COMBINED_FEEDERS else (0, len(feeders) - 1)
        supplies = {}
        for chosen in (chosen for count in counts for chosen in combinations(feeders, count + 1)):
            elsewhere = [hubs[feeder] for feeder in feeders if feeder not in chosen]
            if own := frozenset().union(*(hubs[feeder] for feeder in chosen)).difference(*elsewhere):
                supplies[own] = sum(rooms[feeder] for feeder in feeders if hubs[feeder] & own)
        return supplies

    def assigned(self, takes: Sequence[Take], run: Run) -> list[Trip] | None:
        """The feeders with a leg for each of these orders, if CP-SAT can assign them within the capacities."""
        model = cp_model.CpModel()
        chosen = {(take.order, leg): model.new_bool_var("") for take in takes for leg in self.legs(take)}
        for take in takes:
            model.add_exactly_one(chosen[take.order, leg] for leg in self.legs(take))
        aboard: dict[tuple[int, int], list[tuple[int, Any]]] = defaultdict(list)
        for (order, leg), used in chosen.items():
            for at in range(leg.loaded, leg.dropped):
                aboard[leg.feeder, at].append((order, used))
        loadings = {(leg.feeder, leg.loaded) for _, leg in chosen}
        for feeder, trip in enumerate(self.trips):
            for at, rooms in enumerate(self._rooms(trip)):
                for measure, room in enumerate(rooms if trip.calls[at].load or (feeder, at) in loadings else ()):
                    model.add(sum(self.sizes[order][measure] * used for order, used in aboard[feeder, at]) <= room)
        legs = solve_sat(model, run, lambda sat: [key for key in chosen if sat.value(chosen[key])], **SETTINGS).solution
        return None if legs is None else self._with(legs)

    def _with(self, legs: list[tuple[int, FeederLeg]]) -> list[Trip]:
        calls = [list(trip.calls) for trip in self.trips]
        for order, (feeder, loaded, dropped, _) in legs:
            own = calls[feeder]
            own[loaded] = own[loaded]._replace(load=[*own[loaded].load, order])
            own[dropped] = own[dropped]._replace(unload=[*own[dropped].unload, order])
        return [Trip(trip.vehicle, own) for trip, own in zip(self.trips, calls, strict=True)]

    def _rooms(self, trip: Trip) -> Iterator[list[int]]:
        """The free capacity on leaving each call, in each measure."""
        for aboard in loads_along(self.scenario, trip):
            free = np.subtract(self.scenario.vehicles[trip.vehicle].capacity, aboard)
            yield floored(np.clip(free, 0.0, self._unlimited), self._scale).tolist()

    def _most_carried(self, trip: Trip, legs: set[FeederLeg]) -> int:
        """An upper bound on what a feeder can bring: a full load for each of the most legs that do not overlap."""
        loads, free_from = 0, 0
        for leg in sorted(legs, key=lambda leg: leg.dropped):
            if leg.loaded >= free_from:
                loads, free_from = loads + 1, leg.dropped
        return loads * max(rooms[0] for rooms in self._rooms(trip))
