"""Starting from an earlier plan, whose scenario may have had other rows."""

import math
from collections import Counter

from xroute.model.plan import Plan
from xroute.problems.depot_transfers.plans import Lane, Supply, Tour, tour_cost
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
