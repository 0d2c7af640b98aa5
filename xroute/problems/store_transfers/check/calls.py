"""The checker's rules for how often a store is called at, and for what each call brings."""

import math
from collections import Counter, defaultdict

from xroute.model.measures import Load, amount_text
from xroute.model.numbers import TOLERANCE
from xroute.model.plan import STOCK, Plan, Stop
from xroute.model.visit import Visit
from xroute.problems.store_transfers.scenario import StoreScenario


def brought(visit: Visit, stop: Stop) -> Load:
    """The part of a store's demand that a call unloads. With a lot the plan says so, in the first measure."""
    if not (visit.lot and visit.demand[0] and STOCK in stop.unload):
        return visit.demand
    return stop.unload[STOCK], *(stop.unload[STOCK] / visit.demand[0] * each for each in visit.demand[1:])


def call_faults(scenario: StoreScenario, plan: Plan) -> list[str]:
    calls: dict[str, list[Stop]] = defaultdict(list)
    for route in plan.routes:
        for stop in route.stops:
            calls[stop.site].append(stop)
    faults = []
    for store in scenario.stores:
        name, visit = scenario.places[store].id, scenario.visits[store]
        if not (stops := calls.get(name)):
            faults += [f"store {name} is not visited"] if visit.penalty is None else []
        elif visit.lot and visit.demand[0]:
            faults += [f"store {name} {fault}" for fault in _amount_faults(scenario, visit, visit.lot, stops)]
        elif len(stops) > 1:
            faults.append(f"store {name} is visited {len(stops)} times, not once")
    return faults


def trip_faults(scenario: StoreScenario, sites: list[int]) -> list[str]:
    trip, calls = 0, Counter[tuple[int, int]]()
    for site in sites:
        trip += site < scenario.depots
        calls[trip, site] += bool(scenario.visits[site].lot)
    again = ((scenario.places[site].id, count) for (_, site), count in calls.items() if count > 1)
    return [f"one of its trips calls at {name} {count} times; make that one call" for name, count in again]


def _amount_faults(scenario: StoreScenario, visit: Visit, lot: float, stops: list[Stop]) -> list[str]:
    def text(amount: float) -> str:
        return amount_text(amount, scenario.measures, 0)

    if len(stops) > 1 and not all(stop.unload.get(STOCK, 0.0) > 0 for stop in stops):
        return [f"has {len(stops)} calls, so each must unload some of its demand, as in '{STOCK}: {lot:g}'"]
    amounts = [brought(visit, stop)[0] for stop in stops]
    if not math.isclose(math.fsum(amounts), visit.demand[0], rel_tol=1e-14, abs_tol=TOLERANCE):
        return [f"gets {text(math.fsum(amounts))} in all, and its demand is {text(visit.demand[0])}"]
    return lot_faults(scenario, lot, amounts)


def lot_faults(scenario: StoreScenario, lot: float, amounts: list[float]) -> list[str]:
    uneven = [each for each in amounts if abs(math.remainder(each, lot)) > TOLERANCE + 1e-14 * each]
    if len(uneven) > 1:
        one, other, size = (amount_text(each, scenario.measures, 0) for each in (*uneven[:2], lot))
        return [f"gets {one} and {other}, but only one call may break a lot of {size}"]
    return []
