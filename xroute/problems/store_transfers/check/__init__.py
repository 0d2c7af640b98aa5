"""The rules and cost of store transfers, in plain Python. No solver calls this code to search."""

from collections import Counter
from itertools import pairwise

from xroute.model.errors import suggestion
from xroute.model.ledger import Ledger
from xroute.model.numbers import TOLERANCE, counted, number_text
from xroute.model.plan import Goods, Plan, Route
from xroute.model.vehicle import Vehicle
from xroute.model.verdict import Verdict
from xroute.problems.store_transfers.check.calls import call_faults, trip_faults
from xroute.problems.store_transfers.check.goods import Pickups, load_faults
from xroute.problems.store_transfers.check.times import judged_times
from xroute.problems.store_transfers.check.walk import ROUNDING
from xroute.problems.store_transfers.scenario import StoreScenario


def check(scenario: StoreScenario, plan: Plan) -> Verdict:
    broken, driven, ledger = [], [], ledger_of(scenario, plan)
    for position, (number, route) in enumerate(zip(plan.numbers, plan.routes, strict=True)):
        row = scenario.vehicle_named(route.vehicle)
        faults = _name_faults(scenario, route, row)
        if row is not None and not faults:
            vehicle, sites = scenario.vehicles[row], [scenario.index[stop.site] for stop in route.stops]
            if any(site >= scenario.depots for site in sites) or len(set(sites)) > 1:
                driven.append((number, route, vehicle, sites, ledger.loads[position] if ledger else None))
            faults = _shape_faults(scenario, vehicle, sites) + trip_faults(scenario, sites)
        broken += [f"route {number}: {fault}" for fault in faults]
    broken += call_faults(scenario, plan)

    pickups = Pickups(scenario, [route.stops for _, route, *_ in driven], {each.id for each in plan.unserved})
    driving, hourly, overtime, lateness = 0.0, 0.0, 0.0, 0.0
    for number, route, vehicle, sites, items in driven:
        times = judged_times(scenario, vehicle, route, sites)
        driving += vehicle.distance_cost * sum(scenario.travel.cost(*leg) for leg in pairwise(sites))
        hourly += vehicle.time_cost * times.duration / 60
        overtime += vehicle.overtime_cost * times.overtime / 60
        lateness += sum(scenario.visits[sites[at]].lateness_cost(minutes) for at, minutes in times.late.items())
        faults = _length_faults(scenario, vehicle, route, sites) + times.faults
        faults += load_faults(scenario, vehicle, route, sites, pickups, items)
        broken += [f"route {number}: {fault}" for fault in faults]
    used = Counter(vehicle.id for _, _, vehicle, *_ in driven)
    left = _left(scenario, plan, pickups.served)
    broken += _count_faults(scenario, used) + _unserved_faults(scenario, plan, left)

    costs = {"distance": driving}
    if any(vehicle.fixed_cost for vehicle in scenario.vehicles):
        costs["fixed"] = sum(used[vehicle.id] * vehicle.fixed_cost for vehicle in scenario.vehicles)
    if any(vehicle.time_cost for vehicle in scenario.vehicles):
        costs["time"] = hourly
    if any(vehicle.overtime_cost for vehicle in scenario.vehicles):
        costs["overtime"] = overtime
    if any(visit.grace for visit in scenario.visits):
        costs["lateness"] = lateness
    costs["penalties"] = float(sum(penalty or 0 for penalty in left.values()))
    if ledger:
        return Verdict(broken + ledger.violations, costs | ledger.costs(), ledger.details())
    if any(stop.items.load or stop.items.unload for route in plan.routes for stop in route.stops if stop.items):
        broken.append("the plan moves items, but the scenario has none")
    return Verdict(broken, costs)


def ledger_of(scenario: StoreScenario, plan: Plan) -> Ledger | None:
    """The items of each route that calls only at known sites, if the scenario has any."""
    if not scenario.inventory:
        return None
    ledger = Ledger(scenario, scenario.inventory, plan.numbers)
    for number, route in enumerate(plan.routes):
        sites = [stop.site for stop in route.stops]
        if all(site in scenario.index for site in sites):
            depots = [at for at, site in enumerate(sites) if scenario.index[site] < scenario.depots]
            ledger.follow(number, sites, [stop.items or Goods() for stop in route.stops], depots)
    return ledger


def _name_faults(scenario: StoreScenario, route: Route, row: int | None) -> list[str]:
    faults = [f"there is no site {stop.site!r}" for stop in route.stops if stop.site not in scenario.index]
    if row is None:
        known = (vehicle.id for vehicle in scenario.vehicles)
        faults.append(f"there is no vehicle {route.vehicle!r}{suggestion(route.vehicle, known)}")
    return faults


def _shape_faults(scenario: StoreScenario, vehicle: Vehicle, sites: list[int]) -> list[str]:
    """Where a route starts, ends, reloads and calls."""
    places, faults = scenario.places, []
    start = places[vehicle.start].id
    if vehicle.end is None:
        if not sites or sites[0] != vehicle.start or (sites[-1] < scenario.depots and len(sites) > 1):
            faults.append(f"it is one way, so it must start at the depot {start} and end at a store")
    elif len(sites) < 2 or (sites[0], sites[-1]) != (vehicle.start, vehicle.end):
        ends = "and" if vehicle.start == vehicle.end else f"at the depot {start} and"
        faults.append(f"it must start {ends} end at the depot {places[vehicle.end].id}")
    reloads = [site for site in sites[1:-1] if site < scenario.depots]
    if reloads and vehicle.trips == 1:
        faults.append(f"it calls at the depot on the way, but a {vehicle.id} makes only one trip")
    elif len(reloads) >= vehicle.trips:
        faults.append(f"it makes {len(reloads) + 1} trips, and a {vehicle.id} may make {vehicle.trips}")
    elif set(reloads) - {vehicle.start}:
        faults.append(f"it reloads at {places[max(set(reloads) - {vehicle.start})].id}, not at its start {start}")
    elif reloads and any(max(leg) < scenario.depots for leg in pairwise(sites)):
        faults.append("one of its trips calls at no store")
    barred = (places[site].id for site in sites if site in vehicle.barred)
    return faults + [f"a {vehicle.id} may not call at {store}" for store in barred]


def _length_faults(scenario: StoreScenario, vehicle: Vehicle, route: Route, sites: list[int]) -> list[str]:
    length = sum(scenario.travel.distance(*leg) for leg in pairwise(sites))
    limit = vehicle.max_distance
    faults = []
    if length > limit + TOLERANCE:
        faults.append(f"its distance of {number_text(length)} is over the max_distance of {number_text(limit)}")
    if route.distance is not None and abs(route.distance - length) > ROUNDING:
        faults.append(f"its distance is given as {number_text(route.distance)}, but it is {number_text(length)}")
    return faults


def _count_faults(scenario: StoreScenario, used: Counter[str]) -> list[str]:
    return [
        f"the plan uses {counted(used[vehicle.id], vehicle.id)}, but the fleet has {vehicle.count}"
        for vehicle in scenario.vehicles
        if vehicle.count is not None and used[vehicle.id] > vehicle.count
    ]


def _left(scenario: StoreScenario, plan: Plan, served: set[str]) -> dict[str, float | None]:
    """The penalty of each transfer and each optional store that the routes leave."""
    visited = {stop.site for route in plan.routes for stop in route.stops}
    left = {each.id: each.penalty for each in scenario.transfers if each.id not in served}
    stores = ((scenario.places[each.place].id, each) for each in scenario.visits if each.penalty is not None)
    return left | {name: each.penalty for name, each in stores if name not in visited and not each.idle}


def _unserved_faults(scenario: StoreScenario, plan: Plan, left: dict[str, float | None]) -> list[str]:
    listed, transfers = {each.id for each in plan.unserved}, {each.id: each for each in scenario.transfers}
    optional = [at.id for at, visit in zip(scenario.places, scenario.visits, strict=True) if visit.penalty is not None]
    idle = {scenario.places[each.place].id for each in scenario.visits if each.idle}  # these may be listed or not
    kinds = dict.fromkeys(transfers, "transfer") | {name: "store" for name in optional if name not in idle}
    unknown = "there is no such transfer" + (", and no such store with a penalty" if optional else "")
    faults = [f"unserved lists {name!r}, but {unknown}" for name in sorted(listed - kinds.keys() - idle)]
    for name, kind in kinds.items():
        if name not in left:
            faults += [f"{kind} {name} is listed as unserved, but the plan serves it"] if name in listed else []
        elif left[name] is None:
            way = f"{' or '.join(transfers[name].sources)} and later {transfers[name].target}"
            trip = " on one trip" if any(vehicle.trips > 1 for vehicle in scenario.vehicles) else ""
            faults.append(f"transfer {name} is required, but no truck visits {way}{trip}")
        elif name not in listed:
            faults.append(f"{kind} {name} is not served, and is missing from unserved")
    return faults
