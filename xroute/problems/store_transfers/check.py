"""The rules and cost of store transfers, in plain Python. No solver shares this code."""

import math
from collections import Counter, defaultdict
from itertools import pairwise

from xroute.model.numbers import TOLERANCE, clock_text, number_text
from xroute.model.plan import STOCK, Plan, Route, Stop
from xroute.model.verdict import Verdict
from xroute.problems.store_transfers.scenario import DEPOT, StoreScenario, Transfer

ROUNDING = 0.011
"""How far a time or distance that the plan states may be from the true one. Quantities are not rounded."""


def check(scenario: StoreScenario, plan: Plan) -> Verdict:
    broken = _visit_faults(scenario, plan)
    outgoing: dict[str, list[Transfer]] = defaultdict(list)
    for transfer in scenario.transfers:
        outgoing[transfer.source].append(transfer)

    served: set[str] = set()
    driven, trucks = 0.0, 0
    for number, route in enumerate(plan.routes, 1):
        if any(stop.site not in scenario.index for stop in route.stops):
            continue
        sites = [scenario.index[stop.site] for stop in route.stops]
        if not any(site != DEPOT for site in sites):
            continue
        trucks += 1
        driven += sum(scenario.travel.cost(*leg) for leg in pairwise(sites))
        faults = _length_faults(scenario, route, sites) + _time_faults(scenario, route, sites)
        faults += _load_faults(scenario, route, outgoing, served)
        broken += [f"route {number}: {fault}" for fault in faults]

    if scenario.fleet.count is not None and trucks > scenario.fleet.count:
        broken.append(f"the plan uses {trucks} trucks, but the fleet has {scenario.fleet.count}")
    broken += _transfer_faults(scenario, plan, served)
    costs = {"distance": driven}
    if scenario.fleet.fixed_cost:
        costs["fixed"] = trucks * scenario.fleet.fixed_cost
    costs["penalties"] = float(sum(each.penalty or 0 for each in scenario.transfers if each.id not in served))
    return Verdict(broken, costs)


def _visit_faults(scenario: StoreScenario, plan: Plan) -> list[str]:
    depot = scenario.places[DEPOT].id
    faults = []
    for number, route in enumerate(plan.routes, 1):
        sites = [stop.site for stop in route.stops]
        faults += [f"route {number}: there is no site {site!r}" for site in sites if site not in scenario.index]
        if len(sites) < 2 or sites[0] != depot or sites[-1] != depot:
            faults.append(f"route {number}: it must start and end at the depot {depot}")
        if depot in sites[1:-1]:
            faults.append(f"route {number}: it calls at the depot on the way; each trip is a route of its own")
    visits = Counter(stop.site for route in plan.routes for stop in route.stops)
    for store in scenario.places[1:]:
        if not visits[store.id]:
            faults.append(f"store {store.id} is not visited")
        elif visits[store.id] > 1:
            faults.append(f"store {store.id} is visited {visits[store.id]} times, not once")
    return faults


def _length_faults(scenario: StoreScenario, route: Route, sites: list[int]) -> list[str]:
    length = sum(scenario.travel.distance(*leg) for leg in pairwise(sites))
    limit = scenario.fleet.max_distance
    faults = []
    if length > limit + TOLERANCE:
        faults.append(f"its distance of {number_text(length)} is over the max_distance of {number_text(limit)}")
    if route.distance is not None and abs(route.distance - length) > ROUNDING:
        faults.append(f"its distance is given as {number_text(route.distance)}, but it is {number_text(length)}")
    return faults


def _time_faults(scenario: StoreScenario, route: Route, sites: list[int]) -> list[str]:
    """Windows are judged on the earliest schedule, and then on the plan's own times, which may wait longer."""
    return _schedule_faults(scenario, [Stop(stop.site) for stop in route.stops], sites) or (
        _schedule_faults(scenario, route.stops, sites)
    )


def _schedule_faults(scenario: StoreScenario, stops: list[Stop], sites: list[int]) -> list[str]:
    faults = []
    clock = 0.0  # the earliest true time that agrees with all those stated so far, so that slack never adds up
    for position, (stop, site) in enumerate(zip(stops, sites, strict=True)):
        place = scenario.places[site]
        if position:
            clock += scenario.travel.duration(sites[position - 1], site)
        if stop.arrive is not None:
            faults += _early_faults(f"arrives at {place.id}", stop.arrive, clock)
            clock = max(clock, stop.arrive - ROUNDING)
        clock = max(clock, place.open)
        if clock > place.close + TOLERANCE:
            reached = clock_text(max(clock, stop.arrive or 0.0))
            faults.append(f"it reaches {place.id} at {reached}, after it closes at {clock_text(place.close)}")
        if position == len(stops) - 1:
            break
        clock += place.service
        if stop.depart is not None:
            faults += _early_faults(f"leaves {place.id}", stop.depart, clock)
            clock = max(clock, stop.depart - ROUNDING)
    return faults


def _early_faults(action: str, stated: float, earliest: float) -> list[str]:
    early = stated < earliest - ROUNDING
    return [f"it {action} at {clock_text(stated)}, but cannot before {clock_text(earliest)}"] if early else []


def _load_faults(
    scenario: StoreScenario, route: Route, outgoing: dict[str, list[Transfer]], served: set[str]
) -> list[str]:
    """Follow the goods that the order of the stops implies, and note the transfers that arrive in ``served``."""
    demand = [scenario.demands[scenario.index[stop.site]] for stop in route.stops]
    states_goods = any(stop.load or stop.unload for stop in route.stops)
    aboard: dict[str, list[Transfer]] = defaultdict(list)  # by target
    faults, load, overfull = [], 0.0, False
    for position, stop in enumerate(route.stops):
        arriving = aboard.pop(stop.site, [])
        served.update(transfer.id for transfer in arriving)
        if position == len(route.stops) - 1:
            arriving += [transfer for waiting in aboard.values() for transfer in waiting]
        leaving = outgoing.get(stop.site, [])
        for transfer in leaving:
            aboard[transfer.target].append(transfer)
        off = {STOCK: demand[position]} | {transfer.id: transfer.quantity for transfer in arriving}
        on = {STOCK: 0.0 if position else sum(demand)} | {transfer.id: transfer.quantity for transfer in leaving}
        load += sum(on.values()) - sum(off.values())
        if load > scenario.fleet.capacity + TOLERANCE and not overfull:
            overfull = True
            carried, capacity = number_text(load, 6), number_text(scenario.fleet.capacity, 6)
            faults.append(f"it leaves {stop.site} with a load of {carried}, over the capacity of {capacity}")
        if states_goods:
            faults += _goods_faults("unloads", stop.site, stop.unload, off)
            faults += _goods_faults("loads", stop.site, stop.load, on)
    return faults


def _goods_faults(verb: str, site: str, stated: dict[str, float], due: dict[str, float]) -> list[str]:
    amounts = {good: (stated.get(good, 0), due.get(good, 0)) for good in due | stated}
    return [
        f"it {verb} {number_text(given, 6)} of {good} at {site}, where {number_text(true, 6)} is due"
        for good, (given, true) in amounts.items()
        if not math.isclose(given, true, rel_tol=1e-14, abs_tol=TOLERANCE)
    ]


def _transfer_faults(scenario: StoreScenario, plan: Plan, served: set[str]) -> list[str]:
    listed = {left.id for left in plan.unserved}
    known = {transfer.id for transfer in scenario.transfers}
    faults = [f"unserved lists {name!r}, but there is no such transfer" for name in sorted(listed - known)]
    for transfer in scenario.transfers:
        if transfer.id in served:
            if transfer.id in listed:
                faults.append(f"transfer {transfer.id} is listed as unserved, but the plan serves it")
        elif transfer.penalty is None:
            faults.append(
                f"transfer {transfer.id} is required, but no truck visits {transfer.source} and later {transfer.target}"
            )
        elif transfer.id not in listed:
            faults.append(f"transfer {transfer.id} is not served, and is missing from unserved")
    return faults
