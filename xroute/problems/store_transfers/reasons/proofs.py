"""Quick proofs that a store-transfers scenario has no plan."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import networkx as nx

from xroute.engines.features.registry import words_in_use
from xroute.model.measures import amount_text, total
from xroute.model.numbers import TOLERANCE, counted, number_text
from xroute.model.vehicle import Vehicle
from xroute.problems.store_transfers.reasons.reach import Reach
from xroute.problems.store_transfers.scenario import StoreScenario

SHOWN_VEHICLES = 3
MOST_PIN_SETS = 50


def infeasibility_proofs(scenario: StoreScenario) -> list[str]:
    graph = required_graph(scenario)
    if cycles := list(_cycles(scenario, graph)):
        return cycles
    reach, stores = Reach(scenario, graph), required_stores(scenario)
    hopeless = {store: cause for store in stores if (cause := _out_of_reach(reach, store))}
    groups = (sorted(group) for group in nx.weakly_connected_components(graph) if hopeless.keys().isdisjoint(group))
    found = [*hopeless.values(), *(cause for group in groups if (cause := _too_large_a_group(scenario, group)))]
    return found or list(_too_few_vehicles(scenario, stores))


def proofs_by_store(scenario: StoreScenario) -> Callable[[int], str | None]:
    """What keeps every vehicle from a store, even if no transfer is required."""
    return partial(_out_of_reach, Reach(scenario.with_penalties(lambda _: 0.0), nx.DiGraph()))


def exhausted(scenario: StoreScenario) -> str:
    """Why there is no plan, when only a complete search has shown it."""
    truck = scenario.truck
    required = sum(transfer.penalty is None for transfer in scenario.transfers)
    goods = sum(scenario.demands) + sum(transfer.quantity for transfer in scenario.transfers)
    limits = {
        f"the capacity of {number_text(scenario.capacity)}": goods > scenario.capacity,
        f"the fleet's count of {truck.count}": (truck.count or math.inf) < len(scenario.stores),
        f"the max_distance of {number_text(min(truck.max_distance, 1e12))}": truck.max_distance < math.inf,
    }
    if not scenario.plain:
        limiting = ["a shift", "max_duration", "max_driving", "breaks", "break_after_driving", "break_hours"]
        limiting += ["traffic", "max_late", "barred stores", "ready"]
        limits = {
            "the vehicles' counts, trips and capacities": True,
            "max_distance": any(vehicle.max_distance < math.inf for vehicle in scenario.vehicles),
        } | {name: name in words_in_use(scenario) for name in limiting}
    limits |= {"the opening hours": scenario.timed, counted(required, "required transfer"): required > 0}
    named = [name for name, applies in limits.items() if applies]
    if len(named) == 1:
        return f"A complete search shows that no routes meet {named[0]}. No other limit is in the way."
    return f"A complete search shows that no routes meet all of these at once: {', '.join(named)}. Relax one of them."


def required_graph(scenario: StoreScenario) -> nx.DiGraph:
    """An arc for each required transfer that has one source, unless one of its stores may have several calls."""
    arcs = (scenario.ends(each) for each in scenario.transfers if each.penalty is None and not each.other_sources)
    return nx.DiGraph(arc for arc in arcs if scenario.calls.keys().isdisjoint(arc))


def required_stores(scenario: StoreScenario) -> list[int]:
    """Those that every plan calls at: they have no penalty, or a required transfer cannot do without them."""
    required = [each for each in scenario.transfers if each.penalty is None]
    ends = {each.target for each in required} | {each.source for each in required if not each.other_sources}
    return [at for at in scenario.stores if scenario.visits[at].penalty is None or scenario.places[at].id in ends]


def _names(scenario: StoreScenario, stores: Sequence[int]) -> str:
    more = f" and {len(stores) - 8} more" if len(stores) > 8 else ""
    return ", ".join(scenario.places[store].id for store in stores[:8]) + more


def _allowed(scenario: StoreScenario, stores: Sequence[int]) -> list[Vehicle]:
    return [each for each in scenario.vehicles if each.count != 0 and each.barred.isdisjoint(stores)]


def _cycles(scenario: StoreScenario, graph: nx.DiGraph) -> Iterator[str]:
    for group in nx.strongly_connected_components(graph):
        if len(group) > 1:
            cycle = [scenario.places[source].id for source, _ in nx.find_cycle(graph.subgraph(group), min(group))]
            yield (
                f"The required transfers {' > '.join([*cycle, cycle[0]])} form a cycle, and each store is visited only "
                "once. Give one of them a penalty, or remove it."
            )


def _out_of_reach(reach: Reach, store: int) -> str | None:
    name, causes = reach.scenario.places[store].id, {}
    for vehicle in _allowed(reach.scenario, [store]):
        if (cause := reach.infeasibility(vehicle, store)) is None:
            return None
        causes[vehicle.id] = cause
    if not causes:
        return (
            f"Every vehicle is barred from store {name}, or has a count of 0. Change barred, or the store's vehicles."
        )
    if len(reach.scenario.vehicles) == 1:
        return next(iter(causes.values()))
    each = [f"With {vehicle}: {cause}" for vehicle, cause in causes.items()]
    return " ".join([f"No vehicle that may call at store {name} can serve it.", *each[:SHOWN_VEHICLES]])


def _too_large_a_group(scenario: StoreScenario, group: list[int]) -> str | None:
    vehicles = _allowed(scenario, group)
    demand = total((scenario.visits[store].demand for store in group), scenario.width)
    if any(each.holds(demand) for each in vehicles):
        return None
    linked = f"Required transfers link stores {_names(scenario, group)} to one truck"
    if not vehicles:
        cure = "Change barred or their vehicles, or give one transfer a penalty."
        return f"{linked}, but no vehicle may call at all of them. {cure}"
    largest = max(vehicles, key=lambda each: each.capacity)
    measure = next(at for at, need in enumerate(demand) if need > largest.capacity[at] + TOLERANCE)
    need, held = (amount_text(load[measure], scenario.measures, measure) for load in (demand, largest.capacity))
    holder = "a truck" if len(scenario.vehicles) == 1 else f"{largest.id}, the largest that may call,"
    cure = "Raise the capacity, or give one transfer a penalty."
    return f"{linked}, but their demand is {need} and {holder} holds {held}. {cure}"


def _too_few_vehicles(scenario: StoreScenario, stores: list[int]) -> Iterator[str]:
    """For the whole fleet, and for each part of it that some stores depend on."""
    if all(each.count is None for each in scenario.vehicles):
        return
    by_vehicles: dict[frozenset[str], list[int]] = defaultdict(list)
    for store in stores:
        by_vehicles[frozenset(each.id for each in _allowed(scenario, [store]))].append(store)
    parts = sorted(by_vehicles, key=len)[:MOST_PIN_SETS]
    for names in dict.fromkeys([*parts, frozenset[str]().union(*by_vehicles)]):
        vehicles = [each for each in scenario.vehicles if each.id in names]
        theirs = sorted(store for allowed, some in by_vehicles.items() if allowed <= names for store in some)
        if theirs and None not in (each.count for each in vehicles):
            short = _too_much_to_carry(scenario, vehicles, theirs) or _too_much_to_do(scenario, vehicles, theirs)
            only = f"Only {' and '.join(each.id for each in vehicles)} may call at {_names(scenario, theirs)}. "
            if short:
                yield (only if len(theirs) < len(stores) else "") + short
                return


def _too_much_to_carry(scenario: StoreScenario, vehicles: list[Vehicle], stores: list[int]) -> str | None:
    count, trips = sum(each.count or 0 for each in vehicles), sum((each.count or 0) * each.trips for each in vehicles)
    fleet = f"a fleet of {counted(count, 'truck')}" + (f" on {counted(trips, 'trip')}" if trips > count else "")
    for measure in range(scenario.width):
        held = sum((each.count or 0) * each.trips * each.capacity[measure] for each in vehicles)
        room = max(each.capacity[measure] for each in vehicles) + TOLERANCE
        for what, key in (("The demand is", "demand"), ("The returns are", "returns")):
            amounts = [getattr(scenario.visits[store], key)[measure] for store in stores]
            if sum(amounts) > held + trips * TOLERANCE:
                figures = sum(amounts), held, sum(amounts) - held
                need, hold, short = (amount_text(amount, scenario.measures, measure) for amount in figures)
                least = f"It takes a count of at least {math.ceil(sum(amounts) / room / vehicles[0].trips)}."
                cure = least if len(vehicles) == 1 else "Add vehicles or trips."
                return f"{what} {need}, and {fleet} holds {hold}, which is {short} short. {cure}"
            whole = (
                each for each, at in zip(amounts, stores, strict=True) if key != "demand" or at not in scenario.calls
            )
            if (large := sum(amount > room / 2 for amount in whole)) > trips:
                limit = f"the fleet's count is {count}" if trips == count else f"the fleet makes {trips} trips"
                return f"{large} stores each fill over half a truck, and {limit}. Raise the count."
    return None


def _too_much_to_do(scenario: StoreScenario, vehicles: list[Vehicle], stores: list[int]) -> str | None:
    service = sum(scenario.sites[store].service for store in stores)
    minutes = sum((each.count or 0) * (min(each.max_duration, each.close - each.open) + TOLERANCE) for each in vehicles)
    if service <= minutes:
        return None
    return (
        f"Service at the stores takes {number_text(service)} minutes, and shifts and max_duration allow "
        f"{number_text(minutes)} in all, which is {number_text(service - minutes)} short. "
        "Add vehicles, or lengthen their day."
    )
