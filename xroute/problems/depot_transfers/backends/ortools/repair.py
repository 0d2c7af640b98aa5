"""A first plan where insertion finds none: the fleet is full, or a customer can be reached only by way of another."""

import random
from collections import Counter

from xroute.engines.full_loads import full_loads
from xroute.engines.routing.solving import attempts
from xroute.model.run import Run
from xroute.problems.depot_transfers.backends.common.incumbent import DepotIncumbent
from xroute.problems.depot_transfers.backends.ortools.search import Search, tuning_of
from xroute.problems.depot_transfers.plans import Tour, load_of, tour_vehicles
from xroute.problems.depot_transfers.scenario import DepotScenario

PACKING_SHARE = 0.4


def repair(incumbent: DepotIncumbent, tours: list[Tour], run: Run) -> None:
    """From tours that lack customers, search in turns with soft limits and with customers that may be left."""
    scenario, tuning, draw = incumbent.scenario, tuning_of(incumbent.scenario), random.Random(run.seed)
    packed = _packed(scenario, run.share(PACKING_SHARE))
    incumbent.offer(packed)
    for number, part in enumerate(attempts(run)):
        if incumbent.best is not None:
            return
        if not packed and number % 2 == 0:
            tours = Search(incumbent, tours).locally(part, tuning)
        else:
            start, packed = packed or _crammed(scenario, tours, draw), []
            Search(incumbent, start, soft=True).locally(part, tuning)


def _idle(scenario: DepotScenario, tours: list[Tour]) -> list[Tour]:
    homes = Counter(tour_vehicles(scenario, {})) - Counter(tour.depot for tour in tours)
    return [Tour(home, ()) for home in homes.elements()]


def _packed(scenario: DepotScenario, run: Run) -> list[Tour]:
    """Tours that keep the capacities, if the fleet is so full that the ways to load a vehicle are few."""
    homes, customers = [tour.depot for tour in _idle(scenario, [])], scenario.customers
    loads = full_loads(scenario.demands[customers.start :], [scenario.fleets[home].capacity for home in homes], run)
    return [Tour(homes[at], tuple(customers[item] for item in load)) for at, load in enumerate(loads or ()) if load]


def _crammed(scenario: DepotScenario, tours: list[Tour], draw: random.Random) -> list[Tour]:
    """The tours with each missing customer put into the vehicle with the most room, whatever limit that passes."""
    missing = sorted(set(scenario.customers).difference(*(tour.customers for tour in tours)))
    tours = tours + _idle(scenario, tours)
    rooms = [scenario.fleets[tour.depot].capacity - load_of(scenario, tour) for tour in tours]
    for customer in draw.sample(missing, len(missing)):
        vehicle = rooms.index(max(rooms))
        depot, customers = tours[vehicle]
        at = draw.randint(0, len(customers))
        tours[vehicle] = Tour(depot, (*customers[:at], customer, *customers[at:]))
        rooms[vehicle] -= scenario.demands[customer]
    return [tour for tour in tours if tour.customers]
