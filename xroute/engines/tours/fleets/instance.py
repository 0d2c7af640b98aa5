"""A fleet problem as the arrays that the kernels read."""

import math
from typing import Any, NamedTuple

import numpy as np

from xroute.engines.tours.fleets.problem import FleetProblem
from xroute.engines.tours.instance import Instance, instance_of
from xroute.engines.tours.state import record
from xroute.engines.tours.worker import way_out
from xroute.model.travel import Floats

COPIED = "fixed_cost distance_cost max_distance max_duration break_after break_minutes"
KIND = record(f"{COPIED} minute_cost open last_loading close onward", "trips", "start end")
"""Loading starts from ``open`` to ``last_loading``, and the route ends by ``close``. ``onward`` is 0 if the last leg is
not driven, and else 1."""
NEED = record("penalty ready usual", "wanted optional", "first_window last_window")
"""``usual`` is about what its service costs, wherever it goes."""
WINDOW = record("open close")
LINK = record(nodes="target first_end last_end")
"""The range of its ends at the target, whose partners are its sources."""
LARGER_KINDS = 4
BAR_IN_WAYS_OUT = 2.0
"""As how much length a broken bar or a trip too many is priced. At the least price that is about one trip's cost."""


class Day(NamedTuple):
    kinds: Any
    capacities: Floats
    """By kind and measure. Like all amounts, they are weighted."""
    larger: Any
    """By kind, the next larger ones at its depots, or -1."""
    barred: Any
    """By kind and place. It is empty if nothing is barred."""
    needs: Any
    demands: Floats
    returns: Floats
    windows: Any
    links: Any
    link_loads: Floats
    bar_length: float
    least_rate: float
    """The cheapest kind's cost of a leg, as a share of the mean one's."""
    reloads: bool
    staged: bool
    """Whether some stock is ready late."""
    scheduled: bool
    """Whether there are breaks to place, or windows to choose from."""
    optional: bool
    shared_goods: bool
    """Whether a link with a load has several sources, so that one route's load depends on the others."""


def fleet_instance(problem: FleetProblem) -> Instance:
    """Its sites' ``remoteness`` and ``spacing`` are costs at the fleet's mean rate."""
    plain, needs, weights = instance_of(problem, by_hours=False), problem.needs, problem.weights
    kinds, (need_rows, windows) = _kinds(problem), _needs(problem)
    capacities = np.array([vehicle.capacity for vehicle in problem.vehicles]) * weights
    rates = kinds["distance_cost"] + kinds["minute_cost"] * _minutes_a_cost(problem)
    for name in ("remoteness", "spacing"):
        plain.sites[name] *= rates.mean() or 1.0
    need_rows["usual"] = kinds["minute_cost"].mean() * plain.sites["service"]
    day = Day(
        kinds=kinds,
        capacities=capacities,
        larger=_larger(kinds, capacities),
        barred=_barred(problem),
        needs=need_rows,
        demands=np.array([need.demand for need in needs]) * weights,
        returns=np.array([need.returns for need in needs]) * weights,
        windows=windows,
        links=_links(problem, plain),
        link_loads=problem.link_loads * weights,
        bar_length=BAR_IN_WAYS_OUT * way_out(problem, problem.travel.distance, plain.lengths),
        least_rate=float(kinds["distance_cost"].min() / (rates.mean() or 1.0)),
        reloads=bool(kinds["trips"].max() > 1),
        staged=plain.timed and bool(need_rows["ready"].any()),
        scheduled=plain.timed and bool(len(windows) > len(needs) or kinds["break_after"].min() < math.inf),
        optional=bool(need_rows["optional"].any()),
        shared_goods=any(link.other_sources and link.quantity for link in problem.links),
    )
    carries = plain.carries or bool(day.returns.any())
    round_trips = bool(kinds["onward"].all() and (kinds["start"] == kinds["end"]).all())
    ordered = plain.ordered or carries or day.optional or day.reloads or not round_trips
    return plain._replace(day=day, plain=False, carries=carries, ordered=ordered)


def _minutes_a_cost(problem: FleetProblem) -> float:
    legs = [(problem.depots[0].place, stop) for stop in problem.stops[:100]]
    paces = [problem.travel.duration(*leg) / cost for leg in legs if (cost := problem.travel.cost(*leg))]
    return float(np.median(paces or [0.0]))


def _kinds(problem: FleetProblem) -> Any:
    kinds = np.zeros(len(problem.vehicles), KIND)
    for kind, vehicle in zip(kinds, problem.vehicles, strict=True):
        for name in COPIED.split():
            kind[name] = getattr(vehicle, name)
        depot, end = problem.places[vehicle.start], vehicle.end
        kind["minute_cost"], kind["trips"] = vehicle.time_cost / 60, min(vehicle.trips, len(problem.stops))
        kind["open"], kind["last_loading"] = max(depot.open, vehicle.open), depot.close
        kind["close"] = vehicle.close if end is None else min(vehicle.close, problem.places[end].close)
        kind["start"], kind["end"], kind["onward"] = (
            vehicle.start,
            vehicle.start if end is None else end,
            end is not None,
        )
    return kinds


def _larger(kinds: Any, capacities: Floats) -> Any:
    larger = np.full((len(kinds), LARGER_KINDS), -1)
    for number, (kind, capacity) in enumerate(zip(kinds, capacities, strict=True)):
        roomier = (capacities >= capacity).all(axis=1) & (capacities > capacity).any(axis=1)
        found = np.flatnonzero(roomier & (kinds["start"] == kind["start"]) & (kinds["end"] == kind["end"]))
        found = found[np.argsort(capacities[found].sum(axis=1), kind="stable")][:LARGER_KINDS]
        larger[number, : len(found)] = found
    return larger


def _barred(problem: FleetProblem) -> Any:
    """A call that takes longer than a driver may work in one piece is as good as barred."""
    service = np.array([place.service for place in problem.places])
    barred = np.array([np.maximum(service, service[each.start]) > each.break_after for each in problem.vehicles])
    for row, vehicle in zip(barred, problem.vehicles, strict=True):
        row[list(vehicle.barred)] = True
    return barred if barred[:, problem.stops].any() else np.zeros((0, 0), bool)


def _needs(problem: FleetProblem) -> tuple[Any, Any]:
    pairs = zip(problem.needs, problem.places, strict=True)
    hours = [need.hours or ((place.open, place.close),) for need, place in pairs]
    needs = np.zeros(len(hours), NEED)
    needs["penalty"] = problem.penalties
    needs["ready"] = [need.ready for need in problem.needs]
    needs["wanted"][problem.stops], needs["optional"][problem.optional] = 1, 1
    needs["last_window"] = np.cumsum([len(each) for each in hours])
    needs["first_window"][1:] = needs["last_window"][:-1]
    return needs, np.array([window for each in hours for window in each], WINDOW)


def _links(problem: FleetProblem, instance: Instance) -> Any:
    links, ends = np.zeros(len(problem.links), LINK), instance.link_ends
    incoming = np.flatnonzero(~ends["outgoing"])
    _, firsts, counts = np.unique(ends["link"][incoming], return_index=True, return_counts=True)
    links["target"] = [link.target for link in problem.links]
    links["first_end"], links["last_end"] = incoming[firsts], incoming[firsts] + counts
    return links
