"""Quick proofs that a depot-transfers scenario has no plan. The plant can always supply, so all concern the tours."""

import math
from collections.abc import Iterator

import numpy as np

from xroute.engines.paths import shortest_from, shortest_to
from xroute.model.numbers import TOLERANCE, counted, number_text
from xroute.problems.depot_transfers.scenario import DepotScenario


def infeasibility_proofs(scenario: DepotScenario) -> list[str]:
    if not scenario.active_depots:
        customers = counted(len(scenario.customers), "customer")
        demand = number_text(sum(scenario.demands), 6)
        return [f"The depots have 0 vehicles, for {customers} with a demand of {demand}. Give a depot some vehicles."]
    if large := dict(_too_large(scenario)):
        return [*large.values()]
    return [*_too_little_room(scenario), *dict(_too_far(scenario)).values()] or [*_too_slow(scenario)]


def out_of_reach(scenario: DepotScenario) -> dict[int, str]:
    """The customers that no vehicle can serve, whatever else it does, each with the cause."""
    if not scenario.active_depots:
        return dict.fromkeys(scenario.customers, "No depot has a vehicle.")
    return dict([*_too_large(scenario), *_too_far(scenario)])


def exhausted(scenario: DepotScenario) -> str:
    """Why there is no plan, when only a complete search has shown it."""
    vehicles = sum(fleet.vehicles for fleet in scenario.fleets)
    room = sum(fleet.vehicles * fleet.capacity for fleet in scenario.fleets)
    limits, cure = (" and max_duration", "a capacity or a max_duration") if scenario.timed else ("", "a capacity")
    return (
        f"No way of sharing {counted(len(scenario.customers), 'customer')} among {counted(vehicles, 'vehicle')} "
        f"keeps every tour within its capacity{limits}. The demand is {number_text(sum(scenario.demands), 6)} and "
        f"the fleet holds {number_text(room, 6)}, but a delivery is never split. Add a vehicle, or raise {cure}."
    )


def _too_large(scenario: DepotScenario) -> Iterator[tuple[int, str]]:
    largest = max(scenario.fleets[depot].capacity for depot in scenario.active_depots)
    for customer in scenario.customers:
        if scenario.demands[customer] > largest + TOLERANCE:
            cause = (
                f"Customer {scenario.places[customer].id} needs {number_text(scenario.demands[customer], 6)}, "
                f"and the largest vehicle holds {number_text(largest, 6)}. Raise a capacity, or split the customer."
            )
            yield customer, cause


def _too_little_room(scenario: DepotScenario) -> Iterator[str]:
    """For all customers, and then for those too large for each size of vehicle: do the vehicles left hold them?"""
    fleets = [scenario.fleets[depot] for depot in scenario.active_depots]
    everyone = np.array(scenario.demands[len(scenario.depots) :])
    for size in [-math.inf, *sorted({fleet.capacity for fleet in fleets})[:-1]]:
        able = [fleet for fleet in fleets if fleet.capacity > size]
        demands = everyone[everyone > size + TOLERANCE]
        vehicles, largest = sum(fleet.vehicles for fleet in able), max(fleet.capacity for fleet in able)
        room, total = sum(fleet.vehicles * fleet.capacity for fleet in able), float(demands.sum())
        whose = "The customers" if size < 0 else f"The customers that need more than {number_text(size, 6)}"
        fleet_text = f"the {counted(vehicles, 'vehicle')}" + ("" if size < 0 else " that can take them")
        if total > room + vehicles * TOLERANCE:
            more = counted(math.ceil((total - room) / largest), "more vehicle")
            yield (
                f"{whose} have a demand of {number_text(total, 6)}, and {fleet_text} can hold {number_text(room, 6)}. "
                f"Add at least {more} of capacity {number_text(largest, 6)}, or raise the capacities."
            )
            return
        if (bulky := int(np.sum(demands > largest / 2 + TOLERANCE))) > vehicles:
            yield (
                f"{bulky} customers each fill over half of the largest vehicle, which holds {number_text(largest, 6)}, "
                f"so they are too many for {fleet_text}. Add at least {counted(bulky - vehicles, 'more vehicle')}."
            )
            return


def _too_far(scenario: DepotScenario) -> Iterator[tuple[int, str]]:
    if not scenario.timed:
        return
    places, travel = scenario.places, scenario.travel
    waiting = np.array(scenario.customers)
    demands, service = np.array(scenario.demands), np.array([place.service for place in places])
    nearest_miss: dict[int, tuple[float, float, int]] = {}
    for depot in scenario.active_depots:
        fleet = scenario.fleets[depot]
        fits = demands[waiting] <= fleet.capacity + TOLERANCE
        if fleet.max_duration < math.inf and fits.any():
            minutes = shortest_from(travel, depot, timed=True) + service + shortest_to(travel, depot, timed=True)
            late = fits & (minutes[waiting] > fleet.max_duration + TOLERANCE)
            for customer in waiting[late].tolist():
                miss = (minutes[customer] - fleet.max_duration, minutes[customer], depot)
                nearest_miss[customer] = min(miss, nearest_miss.get(customer, miss))
            fits &= ~late
        waiting = waiting[~fits]
    for customer in filter(nearest_miss.__contains__, waiting.tolist()):
        _, needed, depot = nearest_miss[customer]
        cause = (
            f"No vehicle that can carry customer {places[customer].id}'s demand is back in time. The nearest miss is "
            f"depot {places[depot].id}: the round trip and service take {number_text(needed)} minutes, and its "
            f"max_duration is {number_text(scenario.fleets[depot].max_duration)}. Raise max_duration."
        )
        yield customer, cause


def _too_slow(scenario: DepotScenario) -> Iterator[str]:
    fleets = [scenario.fleets[depot] for depot in scenario.active_depots]
    available = sum(fleet.vehicles * (fleet.max_duration + TOLERANCE) for fleet in fleets)
    service = sum(place.service for place in scenario.places)
    if service > available:
        yield (
            f"Service alone takes {number_text(service)} minutes, and max_duration gives the vehicles "
            f"{number_text(available)} in all. Add vehicles, or raise max_duration."
        )
