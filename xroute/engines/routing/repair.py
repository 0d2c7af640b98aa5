"""A first plan where insertion finds none: the fleet is full, or a visit can be reached only by way of another."""

import random
from collections.abc import Sequence

from xroute.engines.full_loads import full_loads
from xroute.engines.routes.tour import Tour
from xroute.model.rich import RichScenario
from xroute.model.run import Run

PACKING_SHARE = 0.4


class Repair:
    """Starts for a search with soft constraints, which hold every visit. A group of visits stays on one vehicle."""

    def __init__(self, scenario: RichScenario, groups: Sequence[list[int]], run: Run) -> None:
        self._scenario, self._groups, self._draw = scenario, groups, random.Random(run.seed)
        copies = (vehicle.copies(len(groups)) for vehicle in scenario.vehicles)
        self._fleet = [row for row, count in enumerate(copies) for _ in range(count)]

    def packed(self, run: Run) -> list[Tour]:
        """Tours that keep the capacities, if the fleet is so full that the ways to load a vehicle are few."""
        capacities = [self._scenario.vehicles[row].capacity[0] for row in self._fleet]
        loads = full_loads(list(map(self._demand, self._groups)), capacities, run.share(PACKING_SHARE)) or ()
        stops = ([visit for group in load for visit in self._groups[group]] for load in loads)
        return [tour for tour in map(Tour, self._fleet, stops) if tour.stops]

    def overfilled(self, tours: Sequence[Tour]) -> list[Tour]:
        """The tours with each missing group put into the vehicle with the most room, whatever that violates."""
        placed, idle = {stop for tour in tours for stop in tour.stops}, list(self._fleet)
        for tour in tours:
            idle.remove(tour.vehicle)
        tours = [*(Tour(tour.vehicle, list(tour.stops)) for tour in tours), *(Tour(row, []) for row in idle)]
        rooms = [self._scenario.vehicles[tour.vehicle].capacity[0] - self._demand(tour.stops) for tour in tours]
        missing = [[visit for visit in group if visit not in placed] for group in self._groups]
        for group in filter(None, self._draw.sample(missing, len(missing))):
            number = rooms.index(max(rooms))
            rank = self._draw.randint(0, len(tours[number].stops))
            tours[number].stops[rank:rank] = group
            rooms[number] -= self._demand(group)
        return [tour for tour in tours if tour.stops]

    def _demand(self, visits: Sequence[int]) -> float:
        return sum(self._scenario.visits[visit].demand[0] for visit in visits)
