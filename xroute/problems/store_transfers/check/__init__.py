"""The rules and cost of store transfers, in plain Python. No solver calls this code to search."""

from collections import Counter
from itertools import pairwise

from xroute.model.plan import Plan
from xroute.model.vehicle import Vehicle
from xroute.model.verdict import Verdict
from xroute.problems.store_transfers.check.calls import call_faults, trip_faults
from xroute.problems.store_transfers.check.goods import Pickups, load_faults
from xroute.problems.store_transfers.check.replanned import check_replanned
from xroute.problems.store_transfers.check.routes import (
    costs_of,
    count_faults,
    ledger_of,
    length_faults,
    name_faults,
    with_items,
)
from xroute.problems.store_transfers.check.times import judged_times
from xroute.problems.store_transfers.scenario import StoreScenario


def check(scenario: StoreScenario, plan: Plan) -> Verdict:
    if plan.now is not None:
        return check_replanned(scenario, plan)
    broken, driven, ledger = [], [], ledger_of(scenario, plan)
    for position, (number, route) in enumerate(zip(plan.numbers, plan.routes, strict=True)):
        row = scenario.vehicle_named(route.vehicle)
        faults = name_faults(scenario, route, row)
        if row is not None and not faults:
            vehicle, sites = scenario.vehicles[row], scenario.sites_of(route)
            if any(site >= scenario.depots for site in sites) or len(set(sites)) > 1:
                driven.append((number, route, vehicle, sites, ledger.loads[position] if ledger else None))
            faults = _shape_faults(scenario, vehicle, sites) + trip_faults(scenario, sites)
        if route.lost or route.delays or any(stop.done for stop in route.stops):
            faults.append("it is under way, but the plan has no now")
        broken += [f"route {number}: {fault}" for fault in faults]
    broken += call_faults(scenario, plan)

    pickups = Pickups(scenario, [route.stops for _, route, *_ in driven], {each.id for each in plan.unserved})
    timed = []
    for number, route, vehicle, sites, items in driven:
        times = judged_times(scenario, vehicle, route, sites)
        timed.append((vehicle, sites, times))
        faults = length_faults(scenario, vehicle, route, sites) + times.faults
        faults += load_faults(scenario, vehicle, route, sites, pickups, items)
        broken += [f"route {number}: {fault}" for fault in faults]
    used = Counter(vehicle.id for _, _, vehicle, *_ in driven)
    left = _left(scenario, plan, pickups.served)
    broken += count_faults(scenario, used) + _unserved_faults(scenario, plan, left)

    return with_items(Verdict(broken, costs_of(scenario, timed, left.values())), plan, ledger)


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
