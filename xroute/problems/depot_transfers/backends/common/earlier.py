"""Starting from an earlier plan, whose scenario may have had other rows."""

import math
from collections import Counter
from itertools import pairwise

from xroute.model.numbers import SEARCH_TOLERANCE
from xroute.model.plan import Plan
from xroute.model.run import Run
from xroute.problems.depot_transfers.plans import Lane, Supply, Tour, load_of, tour_cost
from xroute.problems.depot_transfers.scenario import DepotScenario


def earlier_trips(scenario: DepotScenario, plan: Plan) -> tuple[list[Tour], Supply]:
    """What still holds of an earlier plan: valid tours, which may leave customers out, and its supply trips."""
    waiting = {scenario.places[customer].id: customer for customer in scenario.customers}
    spare = [fleet.vehicles for fleet in scenario.fleets]
    tours: list[Tour] = []
    supply: Counter[Lane] = Counter()
    for route in plan.routes:
        sites = [scenario.index.get(stop.site, -1) for stop in route.stops]
        if len(sites) < 3 or sites[0] < 0 or sites[0] in scenario.customers:
            continue
        home = sites[0]
        if len(sites) == 3 and sites[1] in scenario.depots and sites[1] != home:
            supply[home, sites[1]] += 1
        elif home in scenario.depots and spare[home]:
            customers = tuple(waiting.pop(stop.site) for stop in route.stops if stop.site in waiting)
            while customers and tour_cost(scenario, Tour(home, customers)) == math.inf:
                customers = customers[:-1]
            if customers:
                tours.append(Tour(home, customers))
                spare[home] -= 1
    return tours, dict(supply) if scenario.plant else {}


def completed(scenario: DepotScenario, tours: list[Tour], run: Run) -> list[Tour]:
    """The tours with each missing customer put where it adds least, as far as they fit and the run lasts."""
    tours, cost = list(tours), scenario.travel.cost
    missing = set(scenario.customers).difference(*(tour.customers for tour in tours))
    for customer in sorted(missing, key=lambda customer: -scenario.demands[customer]):
        if run.expired():
            break
        used = Counter(tour.depot for tour in tours)
        unused = [Tour(depot, ()) for depot, fleet in enumerate(scenario.fleets) if used[depot] < fleet.vehicles]
        insertions = []
        for tour in tours + unused:
            fleet = scenario.fleets[tour.depot]
            if load_of(scenario, tour) + scenario.demands[customer] <= fleet.capacity + SEARCH_TOLERANCE:
                fixed = 0.0 if tour.customers else fleet.fixed_cost
                for position, (before, after) in enumerate(pairwise(tour.sites)):
                    detour = cost(before, customer) + cost(customer, after) - cost(before, after)
                    insertions.append((fixed + detour, position, tour))
        for _, position, tour in sorted(insertions):
            longer = Tour(tour.depot, (*tour.customers[:position], customer, *tour.customers[position:]))
            if tour_cost(scenario, longer) < math.inf:
                tours = [*(other for other in tours if other != tour), longer]
                break
    return tours
