"""The rules and cost of depot transfers, in plain Python. No solver shares this code."""

import math
from collections import Counter
from itertools import pairwise
from typing import Literal, NamedTuple

from xroute.model.numbers import TOLERANCE, clock_text, counted, number_text
from xroute.model.plan import STOCK, Plan, Route
from xroute.model.verdict import Verdict
from xroute.problems.depot_transfers.scenario import DepotScenario

ROUNDING = 0.011
"""How far a time or distance that the plan states may be from the true one. Quantities are not rounded."""
LAST_DIGIT = 5e-10
"""What each trip may add to a depot's imbalance, since plans give loads to nine decimals."""
NOISE = 1e-14
"""The share of all the demand that floating point may lose."""

Kind = Literal["plant trip", "shuttle", "tour"]


class Trip(NamedTuple):
    """A route of a valid shape. Its kind follows from its stops, whatever its ``vehicle`` says."""

    kind: Kind
    sites: list[int]
    capacity: float
    fixed_cost: float
    load: float


def check(scenario: DepotScenario, plan: Plan) -> Verdict:
    broken, trips = [], []
    states_goods = any(stop.load or stop.unload for route in plan.routes for stop in route.stops)
    for number, route in zip(plan.numbers, plan.routes, strict=True):
        faults = _shape_faults(scenario, route)
        if not faults and (trip := trip_of(scenario, route)):
            trips.append(trip)
            faults = _load_faults(scenario, route, trip) + _distance_faults(scenario, route, trip)
            faults += _time_faults(scenario, route, trip)
        broken += [f"route {number}: {fault}" for fault in faults]
    broken += _visit_faults(scenario, plan) + _fleet_faults(scenario, trips)
    broken += _balance_faults(scenario, trips) if states_goods else _shortfall_faults(scenario, trips)
    broken += [f"unserved lists {left.id!r}, but every customer must be served" for left in plan.unserved]

    costs = {"distance": float(sum(scenario.travel.cost(*leg) for trip in trips for leg in pairwise(trip.sites)))}
    if any(owner.fixed_cost for owner in (*scenario.fleets, scenario.plant) if owner):
        costs["fixed"] = float(sum(trip.fixed_cost for trip in trips))
    kinds = Counter(trip.kind for trip in trips)
    return Verdict(
        broken, costs, {"plant_trips": kinds["plant trip"], "shuttles": kinds["shuttle"], "tours": kinds["tour"]}
    )


def trip_of(scenario: DepotScenario, route: Route) -> Trip | None:
    """What a route of a valid shape is, or None if it stays at home."""
    sites = [scenario.index[stop.site] for stop in route.stops]
    if len(sites) == 2:
        return None
    load = route.stops[0].load.get(STOCK, 0.0)
    if scenario.plant and sites[0] == scenario.plant.place:
        return Trip("plant trip", sites, scenario.plant.capacity, scenario.plant.fixed_cost, load)
    fleet = scenario.fleets[sites[0]]
    if sites[1] in scenario.depots:
        return Trip("shuttle", sites, fleet.capacity, fleet.fixed_cost, load)
    return Trip("tour", sites, fleet.capacity, fleet.fixed_cost, sum(scenario.demands[site] for site in sites))


def _shape_faults(scenario: DepotScenario, route: Route) -> list[str]:
    names = [stop.site for stop in route.stops]
    if unknown := [name for name in names if name not in scenario.index]:
        return [f"there is no site {name!r}" for name in unknown]
    if len(names) < 2 or scenario.index[names[0]] in scenario.customers:
        return ["it must start at a depot or the plant, and list its return there"]
    if names[0] != names[-1]:
        return [f"it starts at {names[0]} and ends at {names[-1]}; every trip returns to where it starts"]
    home, *calls, _ = (scenario.index[name] for name in names)
    if not calls or (len(calls) == 1 and calls[0] in scenario.depots and calls[0] != home):
        return []
    if home not in scenario.depots:
        return ["a plant truck goes out to one depot and back, and nowhere else"]
    if strays := [scenario.places[site].id for site in calls if site not in scenario.customers]:
        return [f"it calls at {strays[0]}; a depot's vehicle visits only customers, or only one other depot"]
    return []


def _load_faults(scenario: DepotScenario, route: Route, trip: Trip) -> list[str]:
    faults = []
    if trip.load < 0:
        faults.append(f"its load of {number_text(trip.load, 6)} is negative")
    elif not trip.load <= trip.capacity + TOLERANCE:
        faults.append(
            f"its load of {number_text(trip.load, 6)} is over the capacity of {number_text(trip.capacity, 6)}"
        )
    if not any(stop.load or stop.unload for stop in route.stops):
        return faults
    drops = [scenario.demands[site] if trip.kind == "tour" else trip.load for site in trip.sites[1:-1]]
    for position, (stop, drop) in enumerate(zip(route.stops, [0.0, *drops, 0.0], strict=True)):
        for verb, stated, stock in (("unloads", stop.unload, drop), ("loads", stop.load, 0 if position else trip.load)):
            faults += [
                f"it {verb} {good!r} at {stop.site}; all goods are {STOCK!r}" for good in stated if good != STOCK
            ]
            if not _same(scenario, stated.get(STOCK, 0.0), stock):
                amount = number_text(stated.get(STOCK, 0.0), 6)
                faults.append(f"it {verb} {amount} at {stop.site}, where {number_text(stock, 6)} is due")
    return faults


def _same(scenario: DepotScenario, one: float, other: float, trips: int = 0) -> bool:
    return abs(one - other) <= TOLERANCE + trips * LAST_DIGIT + NOISE * scenario.total_demand


def _distance_faults(scenario: DepotScenario, route: Route, trip: Trip) -> list[str]:
    length = sum(scenario.travel.distance(*leg) for leg in pairwise(trip.sites))
    if route.distance is None or abs(route.distance - length) <= ROUNDING:
        return []
    return [f"its distance is given as {number_text(route.distance)}, but it is {number_text(length)}"]


def _time_faults(scenario: DepotScenario, route: Route, trip: Trip) -> list[str]:
    """The plan's own times may include waiting, which counts from the moment the vehicle leaves.

    After that moment the clock is the earliest that agrees with every time stated, so that rounding never adds up.
    """
    faults = []
    least = clock = waited = 0.0
    for position, (stop, site) in enumerate(zip(route.stops, trip.sites, strict=True)):
        drive = scenario.travel.duration(trip.sites[position - 1], site) if position else 0.0
        steps = [("arrives at", drive, stop.arrive), ("leaves", scenario.places[site].service, stop.depart)]
        for verb, minutes, stated in steps[: 1 if position == len(trip.sites) - 1 else 2]:
            least, clock = least + minutes, clock + minutes
            if stated is not None:
                if not stated >= clock - ROUNDING:
                    faults.append(
                        f"it {verb} {stop.site} at {clock_text(stated)}, but cannot before {clock_text(clock)}"
                    )
                waited += max(0.0, stated - ROUNDING - clock) if position else 0.0
                clock = max(clock, stated - ROUNDING) if position else stated
    if trip.kind != "plant trip":
        limit = scenario.fleets[trip.sites[0]].max_duration
        if least + waited > limit + TOLERANCE:
            took = number_text(least + waited + ROUNDING * bool(waited), 6)
            faults.append(f"its duration of {took} minutes is over the max_duration of {number_text(limit, 6)}")
    return faults


def _visit_faults(scenario: DepotScenario, plan: Plan) -> list[str]:
    visits = Counter(stop.site for route in plan.routes for stop in route.stops)
    names = (scenario.places[customer].id for customer in scenario.customers)
    wrong = [(name, visits[name]) for name in names if visits[name] != 1]
    return [f"customer {name} is " + (f"visited {n} times, not once" if n else "not visited") for name, n in wrong]


def _fleet_faults(scenario: DepotScenario, trips: list[Trip]) -> list[str]:
    made = Counter((trip.sites[0], trip.kind) for trip in trips)
    return [
        f"depot {scenario.places[depot].id} sends out {counted(made[depot, 'tour'], 'tour')} and "
        f"{counted(made[depot, 'shuttle'], 'shuttle')}, but has {counted(fleet.vehicles, 'vehicle')}"
        for depot, fleet in enumerate(scenario.fleets)
        if made[depot, "tour"] + made[depot, "shuttle"] > fleet.vehicles
    ]


def _balance_faults(scenario: DepotScenario, trips: list[Trip]) -> list[str]:
    if scenario.plant is None:
        return []
    received: list[list[float]] = [[] for _ in scenario.places]
    sent: list[list[float]] = [[] for _ in scenario.places]
    for trip in trips:
        sent[trip.sites[0]].append(trip.load)
        if trip.kind != "tour":
            received[trip.sites[1]].append(trip.load)
    totals = {depot: (_total(received[depot]), _total(sent[depot])) for depot in scenario.depots}
    return [
        f"depot {scenario.places[depot].id} receives {number_text(inward, 6)} and sends on "
        f"{number_text(onward, 6)}; the two must be equal"
        for depot, (inward, onward) in totals.items()
        if not _same(scenario, inward, onward, len(received[depot]) + len(sent[depot]))
    ]


def _total(loads: list[float]) -> float:
    """A plain sum of many trips would drift. ``fsum`` does not, but raises on absurd loads."""
    return math.fsum(loads) if math.isfinite(sum(map(abs, loads))) else math.nan


def _shortfall_faults(scenario: DepotScenario, trips: list[Trip]) -> list[str]:
    """For a plan that states no quantities: whether any would do, by the most that its trips can carry."""
    if scenario.plant is None:
        return []
    import networkx as nx

    units = 10**9  # whole numbers, since flows in floating point need not end
    room: Counter[tuple[int, int | str]] = Counter({(scenario.plant.place, "customers"): 0})
    for trip in trips:
        if trip.kind == "tour":
            room[trip.sites[0], "customers"] += round(trip.load * units)
        else:
            room[trip.sites[0], trip.sites[1]] += round(trip.capacity * units)
    graph = nx.DiGraph((*arc, {"capacity": capacity}) for arc, capacity in room.items())
    carried = nx.maximum_flow_value(graph, scenario.plant.place, "customers") / units
    needed = sum(trip.load for trip in trips if trip.kind == "tour")
    if carried >= needed or _same(scenario, carried, needed, len(trips)):
        return []
    taken, brought = number_text(needed, 6), number_text(carried, 6)
    return [f"the tours take {taken}, but the plant trips and shuttles bring at most {brought}"]
