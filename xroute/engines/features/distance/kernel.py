"""Distance in the compiled search: the cost of driving, and the limit on a route's length."""

from xroute.engines.native.compiled import inlined
from xroute.engines.native.records import Record, Records, record_type
from xroute.engines.tours.core.instance import Instance, leg_length
from xroute.engines.tours.core.state import Tours
from xroute.engines.tours.rich.route import Fields, OwnTrip, vehicle_of
from xroute.model.rich import RichScenario

FIELDS = Fields(
    vehicle=record_type("distance_cost max_length"), position=record_type("length"), route=record_type("length")
)


def fill(scenario: RichScenario, vehicles: Records) -> None:
    vehicles["distance_cost"] = [vehicle.distance_cost for vehicle in scenario.vehicles]
    vehicles["max_length"] = [vehicle.max_distance - vehicle.driven for vehicle in scenario.vehicles]


@inlined
def update(instance: Instance, tours: Tours, number: int, count: int) -> None:
    route, length = tours.routes[number], 0.0
    for rank in range(count):
        position = tours.rich.positions[tours.rich.path[rank]]
        share = position.share if route.size else 0.0
        position.length = share * leg_length(instance, position.origin, position.target, position.leg)
        length += position.length
    route.length = length
    route.spare_length -= excess(vehicle_of(instance, route), length) if route.size else 0.0


@inlined
def cost(vehicle: Record, route: Record) -> float:
    return vehicle.distance_cost * route.driving


@inlined
def excess(vehicle: Record, length: float) -> float:
    return max(0.0, length - vehicle.max_length)


@inlined
def added_length(instance: Instance, node: int, position: Record, inward: float, onward: float) -> float:
    """What a stop at a position adds, given the costs of its two legs."""
    added = leg_length(instance, position.origin, node, inward) - position.length
    return added + position.share * leg_length(instance, node, position.target, onward)


@inlined
def own_trip_length(instance: Instance, node: int, position: Record, depot: int, trip: OwnTrip) -> float:
    added = leg_length(instance, depot, node, trip.out) + trip.share * leg_length(instance, node, trip.end, trip.home)
    return added + (leg_length(instance, position.origin, depot, trip.back) - position.length if trip.last else 0.0)
