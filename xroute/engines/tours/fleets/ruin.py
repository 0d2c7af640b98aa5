"""Taking routes apart: a change of shape, strings of stops, and the stops nearby that were left."""

from xroute.engines.native.compiled import inlined, step, variant
from xroute.engines.native.random import below, uniform
from xroute.engines.tours import annealing as plain
from xroute.engines.tours.annealing import in_broken_route
from xroute.engines.tours.fleets.edits import make_pending, set_aside
from xroute.engines.tours.fleets.lengths import is_barred
from xroute.engines.tours.fleets.reshape import anywhere, reshape
from xroute.engines.tours.instance import Instance, home_of
from xroute.engines.tours.ruin import ruin
from xroute.engines.tours.settings import Settings
from xroute.engines.tours.state import OUT, Tours

MOST_RECALLED = 14
"""How many stops that were left a trial may try again."""
NEIGHBOUR_RATE = 0.7
STUCK_PRICE, UNSTICKING_RATE = 30.0, 0.5
"""A limit is stuck if it stays broken at this many times its least price. The room that would mend it may be far away,
so this share of trials ruins a broken route together with any other place."""


@variant(plain.take_apart, "day")
@inlined
def take_apart(
    instance: Instance, tours: Tours, settings: Settings, seed: int, longest: float, _allowance: float
) -> None:
    if _is_stuck(tours) and uniform(tours.stream) < UNSTICKING_RATE:
        ruin(instance, tours, settings, anywhere(tours), longest)
        seed = in_broken_route(tours, seed)
    elif tours.visits[seed].route != OUT and uniform(tours.stream) < settings.reshape_rate:
        reshape(instance, tours, seed)
        for index in range(tours.tally[0].touched if instance.day.barred.size else 0):
            _remove_barred(instance, tours, tours.touched[index])
    ruin(instance, tours, settings, seed, longest)
    if instance.day.optional and (tours.visits[seed].route == OUT or uniform(tours.stream) < settings.recall_rate):
        _recall(instance, tours, seed)


@inlined
def _is_stuck(tours: Tours) -> bool:
    stuck = False
    for limit in tours.limits:
        stuck |= limit.broken > 0 and limit.price > STUCK_PRICE * limit.least_price
    return stuck


@step
def _remove_barred(instance: Instance, tours: Tours, number: int) -> None:
    node = tours.visits[home_of(instance, number)].next
    while node < len(instance.sites):
        following = tours.visits[node].next
        if is_barred(instance, tours.routes[number].depot, node):
            set_aside(instance, tours, node)
        node = following


@step
def _recall(instance: Instance, tours: Tours, seed: int) -> None:
    """Make stops pending that were left: some around the seed, and the partners of all that are pending."""
    tally = tours.tally[0]
    enough = tally.pending + 1 + below(tours.stream, MOST_RECALLED)
    _recall_if_left(tours, seed)
    for other in instance.near[seed]:
        if tally.pending < enough and tours.kept_visits[other].route == OUT and uniform(tours.stream) < NEIGHBOUR_RATE:
            _recall_if_left(tours, other)
    index = 0
    while index < tally.pending < enough + MOST_RECALLED:
        site = instance.sites[tours.pending[index]]
        for at in range(site.first_end, site.last_end):
            _recall_if_left(tours, instance.link_ends[at].partner)
        index += 1


@step
def _recall_if_left(tours: Tours, node: int) -> None:
    left = tours.visits[node].route == OUT
    for index in range(tours.tally[0].pending):
        left &= tours.pending[index] != node
    if left:
        make_pending(tours, node)
