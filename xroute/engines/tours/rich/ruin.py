"""The rich ruin: an exchange, or else strings of stops, at times after a change to vehicles, trips or stretches."""

from xroute.engines.features.compatibility import kernel as compatibility
from xroute.engines.native.compiled import inlined, step, variant
from xroute.engines.native.random import below, uniform
from xroute.engines.tours.core import steps
from xroute.engines.tours.core.annealing import in_infeasible_route
from xroute.engines.tours.core.exchange import exchanged
from xroute.engines.tours.core.instance import Instance, home_of
from xroute.engines.tours.core.ruin import (
    insert_stretch,
    join,
    placed_neighbour,
    remove_stretch,
    remove_strings,
    reverse,
)
from xroute.engines.tours.core.settings import Settings
from xroute.engines.tours.core.state import OUT, Tours, make_pending, random_stop
from xroute.engines.tours.rich.route import is_free, open_route, set_aside, set_reload, set_vehicle_type

MOST_RETRIED = 14
"""How many unserved stops a trial may try again."""
NEIGHBOUR_RATE = 0.7
STUCK_WEIGHT, UNSTICKING_RATE = 30.0, 0.5
"""A constraint is stuck if it stays violated at this many times its least weight. The room that would repair it may be
far away, so this share of trials then ruins an infeasible route together with a random other place."""

VEHICLE_RATE = RELOAD_RATE = 0.3
"""How often the change is to vehicle types, and otherwise to reloads, where there is a choice."""
SPLIT_RATE, DISSOLVE_RATE, REVERSAL_RATE = 0.08, 0.04, 0.08
"""Shares of the other changes. The rest make two stops adjacent."""
LONGEST_DISSOLVED = 30


@variant(steps.ruin, "rich")
@inlined
def ruin(instance: Instance, tours: Tours, settings: Settings, seed: int, longest: float, allowance: float) -> None:
    if exchanged(instance, tours, settings, seed, allowance):
        return
    if _is_stuck(tours) and uniform(tours.stream) < UNSTICKING_RATE:
        remove_strings(instance, tours, settings, random_stop(tours), longest)
        seed = in_infeasible_route(tours, seed)
    elif tours.visits[seed].route != OUT and uniform(tours.stream) < settings.reshape_rate:
        _reshape(instance, tours, seed)
        for index in range(tours.totals.touched if compatibility.is_active(instance) else 0):
            compatibility.remove_barred(instance, tours, tours.touched[index])
    remove_strings(instance, tours, settings, seed, longest)
    if instance.rich.optional and (tours.visits[seed].route == OUT or uniform(tours.stream) < settings.retry_rate):
        _retry_unserved(instance, tours, seed)


@inlined
def _is_stuck(tours: Tours) -> bool:
    stuck = False
    for constraint in tours.constraints:
        stuck |= constraint.violated > 0 and constraint.weight > STUCK_WEIGHT * constraint.least_weight
    return stuck


@step
def _retry_unserved(instance: Instance, tours: Tours, seed: int) -> None:
    """Make unserved stops pending: some around the seed, and the partners of all that are pending."""
    totals = tours.totals
    enough = totals.pending + 1 + below(tours.stream, MOST_RETRIED)
    _retry_if_unserved(tours, seed)
    for other in instance.neighbours[seed]:
        unserved = tours.accepted_visits[other].route == OUT
        if totals.pending < enough and unserved and uniform(tours.stream) < NEIGHBOUR_RATE:
            _retry_if_unserved(tours, other)
    index = 0
    while index < totals.pending < enough + MOST_RETRIED:
        site = instance.sites[tours.pending[index]]
        for at in range(site.first_end, site.last_end):
            _retry_if_unserved(tours, instance.pair_ends[at].partner)
        index += 1


@step
def _retry_if_unserved(tours: Tours, node: int) -> None:
    left = tours.visits[node].route == OUT
    for index in range(tours.totals.pending):
        left &= tours.pending[index] != node
    if left:
        make_pending(tours, node)


@step
def _reshape(instance: Instance, tours: Tours, seed: int) -> None:
    """Make one random change at the seed. The ruin that follows repairs the constraints that it violates."""
    home, other = home_of(instance, tours.visits[seed].route), placed_neighbour(instance, tours, seed)
    draw = uniform(tours.stream)
    if len(tours.vehicle_types) > 1 and uniform(tours.stream) < VEHICLE_RATE:
        _change_vehicle(instance, tours, seed, other)
    elif instance.rich.reloads and uniform(tours.stream) < RELOAD_RATE:
        _change_trips(instance, tours, seed)
    elif draw < SPLIT_RATE:
        _move_to_new_route(instance, tours, seed, home)
    elif draw < SPLIT_RATE + DISSOLVE_RATE:
        node = tours.visits[home].next if tours.routes[home - len(instance.sites)].size <= LONGEST_DISSOLVED else home
        while node != home:
            following = tours.visits[node].next
            set_aside(instance, tours, node)
            node = following
    elif draw > 1 - REVERSAL_RATE and (instance.order_matters or not instance.symmetric):
        reverse(instance, tours, home, home)
    elif other != seed:
        join(instance, tours, seed, other)


@inlined
def _change_vehicle(instance: Instance, tours: Tours, seed: int, neighbour: int) -> None:
    """Take a free vehicle of a random type, or exchange vehicles with a route nearby or anywhere."""
    number, vehicle_type = tours.visits[seed].route, below(tours.stream, len(tours.vehicle_types))
    own = tours.routes[number].vehicle_type
    if vehicle_type != own and is_free(tours, vehicle_type):
        return set_vehicle_type(tours, number, vehicle_type)
    other = tours.visits[neighbour].route
    if other == number or uniform(tours.stream) < 0.5:
        other = tours.visits[random_stop(tours)].route
    if other != OUT:
        set_vehicle_type(tours, number, tours.routes[other].vehicle_type)
        set_vehicle_type(tours, other, own)


@inlined
def _change_trips(instance: Instance, tours: Tours, seed: int) -> None:
    """Open a reload after the seed, close the one after it, or move one there; or move or exchange its whole trip."""
    before, last = _trip_around(instance, tours, seed)
    draw = below(tours.stream, 8)
    if draw < 4:
        closed = before if draw == 0 else last
        if draw < 3 and closed < len(instance.sites):
            set_reload(tours, closed, 0)
        if draw != 2:
            set_reload(tours, seed, 1)
        return
    other = random_stop(tours)
    if tours.visits[other].route == OUT or tours.rich.positions[other].trip == tours.rich.positions[seed].trip:
        return _move_to_new_route(instance, tours, before, tours.visits[last].next)
    other_before, other_last = _trip_around(instance, tours, other)
    set_reload(tours, last, 1)
    set_reload(tours, other_last, 1)
    exchanged = draw < 6 and tours.visits[other].route != tours.visits[seed].route
    previous = other_before if draw < 7 and other_before != last else other_last
    own = remove_stretch(instance, tours, before, tours.visits[last].next, 0)
    both = remove_stretch(instance, tours, other_before, tours.visits[other_last].next, own) if exchanged else own
    insert_stretch(instance, tours, previous, 0, own)
    insert_stretch(instance, tours, before, own, both)


@step
def _trip_around(instance: Instance, tours: Tours, node: int) -> tuple[int, int]:
    """The node before a stop's trip, and the trip's last stop."""
    before = tours.rich.positions[node].trip % len(tours.visits)
    while not tours.visits[node].reload and tours.visits[node].next < len(instance.sites):
        node = tours.visits[node].next
    return before, node


@step
def _move_to_new_route(instance: Instance, tours: Tours, before: int, after: int) -> None:
    """Give the stops between two nodes a vehicle of their own, of a random type or else of their present one."""
    number = open_route(tours, below(tours.stream, len(tours.vehicle_types)))
    if number == OUT:
        number = open_route(tours, tours.routes[tours.visits[before].route].vehicle_type)
    if number != OUT:
        insert_stretch(instance, tours, home_of(instance, number), 0, remove_stretch(instance, tours, before, after, 0))
