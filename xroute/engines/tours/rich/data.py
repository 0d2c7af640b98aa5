"""The rich problem data and a worker's state, composed of the route's own parts and those of the features."""

from typing import Any, NamedTuple

import numpy as np

from xroute.engines.features.capacity import kernel as capacity
from xroute.engines.features.capacity.evaluation import fewest_tours
from xroute.engines.features.compatibility import kernel as compatibility
from xroute.engines.features.distance import kernel as distance
from xroute.engines.features.regulars import kernel as regulars
from xroute.engines.features.splitting import kernel as splitting
from xroute.engines.features.stock import kernel as stock
from xroute.engines.features.time import kernel as time
from xroute.engines.features.time import kernel_cheapest
from xroute.engines.features.time import kernel_traffic as traffic
from xroute.engines.features.time.evaluation import has_cost, on_clock
from xroute.engines.features.time.kernel_schedule import empty_labels
from xroute.engines.features.transfers import kernel as transfers
from xroute.engines.native.random import Stream
from xroute.engines.native.records import Record, Records, joined, record, record_type, records
from xroute.engines.scaling import longest_road
from xroute.engines.tours.core.instance import SITE, Instance, instance_of
from xroute.engines.tours.core.neighbours import by_window_fit, nearest
from xroute.engines.tours.core.problem import TourProblem, VehicleType, pairs_of
from xroute.engines.tours.core.state import ROUTE, Tours, empty_tours
from xroute.engines.tours.core.worker import mean_way_out
from xroute.engines.tours.rich.route import ROUTE_FIELDS, Fields
from xroute.model.rich import RichScenario

_FIELDS = ROUTE_FIELDS, *(each.FIELDS for each in (capacity, time, traffic, distance, compatibility, splitting))
FIELDS = Fields(*map(joined, *_FIELDS))
TRIAL = record_type("prize_factor hope_factor", "changed_pickups")
"""``prize_factor`` multiplies the prizes of stops while this trial decides which to insert, and ``hope_factor``
what it hopes of their stock."""
FEW_STOPS = 30


class RichData(NamedTuple):
    vehicles: Records
    capacity: capacity.Data
    time: time.Data
    clock: traffic.Data
    compatibility: compatibility.Data
    transfers: transfers.Data
    stock: stock.Data
    splitting: splitting.Data
    regulars: regulars.Data
    mean_rate: float
    """The fleet's mean cost of a unit of a leg, with the time that it takes."""
    least_rate: float
    """The cheapest vehicle type's cost of a leg, as a share of the mean cost."""
    has_detour_costs: bool
    """Whether an insertion can cost more than its legs, its load and its pairs."""
    reloads: bool
    optional: bool
    """Whether a route may have several trips, and whether a stop may be left unserved."""


class Workspace(NamedTuple):
    positions: Records
    path: Any
    """The positions of the route that was laid out last, in order."""
    marks: Any
    """By node: ``totals.mark`` if it is listed in ``changed``."""
    trial: Record
    capacity: capacity.Workspace
    labels: Records
    clock: kernel_cheapest.Workspace
    transfers: transfers.Workspace
    stock: stock.Workspace
    splitting: splitting.Workspace


def rich_instance(scenario: RichScenario, least_served: int) -> tuple[TourProblem, Instance]:
    """The sites are the scenario's visits. Their ``remoteness`` and ``spacing`` are costs at the fleet's mean rate."""
    loads, vehicles = capacity.weighted_loads(scenario), _vehicles(scenario)
    distance.fill(scenario, vehicles)
    problem = _in_one_measure(scenario, loads, vehicles, least_served)
    limits, charges_time = time.vehicle_limits(scenario), has_cost(scenario) or on_clock(scenario)
    by_windows = 2 * len(problem.optional) < len(problem.stops)  # a choice among many stops needs the nearest ones
    base = instance_of(problem, vehicle_limits=limits, charges_time=charges_time, by_windows=by_windows)
    sites = np.zeros(len(base.sites), joined(FIELDS.site, SITE))
    sites[list(SITE.names or ())] = base.sites
    sites["wanted"][problem.stops], sites["optional"][list(problem.optional)] = 1, 1
    sites["prize"][list(problem.optional)] = list(problem.optional.values())
    base = base._replace(sites=sites)
    times, clock = time.fill(scenario, base, vehicles), traffic.fill(scenario, base, vehicles)
    barred = compatibility.fill(scenario, vehicles, mean_way_out(problem, problem.travel.distance, base.lengths))
    rate = (vehicles["distance_cost"] + time.driving_rates(scenario, vehicles)).mean() or 1.0
    for name in ("remoteness", "spacing"):
        sites[name] *= rate
    if clock.active:
        base = traffic.at_best(scenario, _ranked_by_time(scenario, base, clock, vehicles), clock)
    changes = regulars.fill(scenario)
    rich = RichData(
        vehicles=vehicles,
        capacity=loads,
        time=times,
        clock=clock,
        compatibility=barred,
        transfers=transfers.fill(scenario, base, loads.pair_loads),
        stock=stock.fill(scenario, loads.weights),
        splitting=splitting.fill(scenario, sites, loads.weights),
        regulars=changes,
        mean_rate=float(rate),
        least_rate=float(vehicles["distance_cost"].min() / rate),
        has_detour_costs=bool(base.timed or base.length_limited or barred.barred.size or changes.costs.size),
        reloads=bool(vehicles["trips"].max() > 1),
        optional=bool(problem.optional),
    )
    load_rises = base.load_rises or bool(loads.returns.any()) or rich.stock.takes_room
    round_trips = all(vehicle.start == vehicle.end for vehicle in scenario.vehicles)
    order_matters = base.order_matters or load_rises or rich.optional or rich.reloads or not round_trips
    order_matters |= len(rich.stock.gains) > 0
    return problem, base._replace(rich=rich, capacity_only=False, load_rises=load_rises, order_matters=order_matters)


def _ranked_by_time(scenario: RichScenario, base: Instance, clock: traffic.Data, vehicles: Records) -> Instance:
    """Where matrices give the minutes and those have a price, stops that are near in distance need not be near."""
    if not (clock.layers.size and base.neighbours.size and vehicles["minute_cost"].any()):
        return base
    minutes, count = traffic.mean_minutes(scenario, clock), base.neighbours.shape[1]
    costs = vehicles["minute_cost"].mean() * minutes + vehicles["distance_cost"].mean() * scenario.travel.cost_matrix()
    road = longest_road(costs)
    # Short cuts have every trial finished, which on the clock is worth its time only with few stops or missing roads.
    short_cuts = base.short_cuts and bool(len(scenario.stores) <= FEW_STOPS or road < costs.max())
    costs = np.minimum(costs, road)
    near = nearest(costs, np.array(scenario.stores), 2 * count, by_matrix=True)
    base.sites["spacing"] = costs[np.arange(len(near)), near[:, min(4, count - 1)]]
    base.sites["remoteness"] = costs[vehicles["start"]].min(axis=0)
    if not vehicles["distance_cost"].any():
        near = by_window_fit(near, base.sites, np.take_along_axis(minutes, near, axis=1))
    return base._replace(neighbours=np.ascontiguousarray(near[:, :count]), short_cuts=short_cuts)


def _vehicles(scenario: RichScenario) -> Records:
    vehicles = np.zeros(len(scenario.vehicles), FIELDS.vehicle)
    for row, vehicle in zip(vehicles, scenario.vehicles, strict=True):
        row["fixed_cost"], row["trips"] = vehicle.fixed_cost, min(vehicle.trips, len(scenario.stores))
        row["start"], row["depot"] = vehicle.start, vehicle.reload_depot
        row["first_stop"] = -1 if vehicle.first_stop is None else vehicle.first_stop
        row["end"], row["last_share"] = (vehicle.start, 0.0) if vehicle.end is None else (vehicle.end, 1.0)
    return vehicles


def _in_one_measure(scenario: RichScenario, loads: capacity.Data, vehicles: Records, least_served: int) -> TourProblem:
    """The problem as ``core`` sees it. Its loads only set the scale of the penalties and the order of insertion."""
    amounts, stops = np.maximum(loads.demands, np.abs(loads.returns)), scenario.stores
    rooms = np.minimum(loads.capacities, amounts.sum(axis=0) + loads.pair_loads.sum(axis=0)).sum(axis=1)
    return TourProblem(
        places=scenario.sites,
        travel=scenario.travel,
        demands=amounts.sum(axis=1).tolist(),
        stops=stops,
        vehicle_types=[
            VehicleType(each.start, each.copies(len(stops)), room, each.fixed_cost, max(0.0, length))
            for each, room, length in zip(scenario.vehicles, rooms, vehicles["max_length"], strict=True)
        ],
        pairs=pairs_of(scenario, loads.pair_loads.sum(axis=1)),
        least_served=least_served,
        optional={
            at: each.penalty for at, each in enumerate(scenario.visits) if each.place == at and each.penalty is not None
        },
        splits=any(each.place != at for at, each in enumerate(scenario.visits)),
        trip_gain=scenario.inventory.most_gains.sum() / fewest_tours(scenario) if scenario.inventory else 0.0,
    )


def rich_tours(problem: TourProblem, rich: RichData, stream: Stream) -> Tours:
    types, stops = len(problem.vehicle_types), len(problem.stops)
    slots = min(stops, sum(each.vehicles for each in problem.vehicle_types))
    # With ROUTE first, Numba would take this record for a subtype of the plain one, and warn.
    routes = records(joined(FIELDS.route, ROUTE), 1 + types + slots, multiplier=1.0)
    routes["vehicle_type"][1 : 1 + types] = np.arange(types)
    nodes = len(problem.places) + len(routes)
    workspace = Workspace(
        positions=np.zeros(2 * nodes, FIELDS.position),
        path=np.zeros(2 * stops + 1, np.uint32),
        marks=np.full(nodes, -1),
        trial=record(TRIAL),
        capacity=capacity.workspace(rich.capacity, 2 * nodes, len(routes)),
        labels=empty_labels(2 * stops + 2),
        clock=kernel_cheapest.workspace(rich.clock, 2 * nodes, 2 * stops + 2, len(rich.time.windows)),
        transfers=transfers.workspace(rich.transfers),
        stock=stock.workspace(rich.stock, 2 * nodes),
        splitting=splitting.workspace(),
    )
    return empty_tours(problem, np.zeros(nodes, FIELDS.visit), routes, stream, rich=workspace)
