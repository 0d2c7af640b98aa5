"""``--change-cost``: each earlier route becomes a vehicle type of its own, whose regulars are its stores."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace

from xroute.engines.routes.ceiling import cost_ceiling
from xroute.model.plan import Plan, Route
from xroute.model.run import Run
from xroute.problems.store_transfers.scenario import StoreScenario


def solve_with_change_cost(
    solve: Callable[[StoreScenario, Run], Plan], earlier: list[Route], price: float, scenario: StoreScenario, run: Run
) -> Plan:
    """The plan's routes have their earlier numbers. Its cost, as reported to the run, includes the changes."""
    vehicles, taken, origins = list(scenario.vehicles), Counter[int](), dict[str, tuple[str, int | None]]()
    for route in sorted(earlier, key=lambda route: -len(route.stops)):
        row = scenario.vehicle_named(route.vehicle) if len(scenario.vehicles) > 1 else 0
        if row is not None and taken[row] < (vehicle := scenario.vehicles[row]).available:
            name, sites = f"{vehicle.id}\n{route.number}", (scenario.index.get(stop.site, 0) for stop in route.stops)
            regulars = frozenset(site for site in sites if site >= scenario.depots)
            vehicles.append(replace(vehicle, id=name, count=1, regulars=regulars))
            origins[name], taken[row] = (vehicle.id, route.number), taken[row] + 1
    for row, used in taken.items():
        count = vehicles[row].count
        vehicles[row] = replace(vehicles[row], count=count and count - used)
    price = min(price, cost_ceiling(scenario, len(scenario.stores)))  # a greater one changes no ranking
    regular = frozenset[int]().union(*(each.regulars for each in vehicles))
    visits = tuple(replace(each, change_cost=price) if each.place in regular else each for each in scenario.visits)
    fleet = tuple(each for each in vehicles if each.count != 0) or scenario.vehicles

    def restored(plan: Plan) -> Plan:
        named = ((route, *origins.get(route.vehicle, (route.vehicle, None))) for route in plan.routes)
        return replace(plan, routes=[replace(route, vehicle=name, number=number) for route, name, number in named])

    names, start = {number: name for name, (_, number) in origins.items()}, run.start_from or Plan()
    routes = [replace(route, vehicle=names.get(route.number, route.vehicle)) for route in start.routes]
    search = run.translated(restored, replace(start, routes=routes))
    return restored(solve(replace(scenario, vehicles=fleet, visits=visits), search))
