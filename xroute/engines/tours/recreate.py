"""Putting the stops that are out back, one at a time."""

import math

from xroute.engines.native.compiled import inlined, step
from xroute.engines.native.random import below, uniform
from xroute.engines.tours.edits import put_after
from xroute.engines.tours.insertion import NO_OFFER, cheapest_anchor, link_worth
from xroute.engines.tours.instance import Instance, home_of, is_linked
from xroute.engines.tours.pairs import cheapest_pair_anchor
from xroute.engines.tours.pricing import objective, restocking_worth, settle, tours_worth
from xroute.engines.tours.restocking import set_surcharges
from xroute.engines.tours.settings import Settings
from xroute.engines.tours.state import CLOSED, OUT, Tours

OPTIONAL_PAIRING_RATE = 0.6
"""How often the two stops of an optional link go back as a pair."""

AT_RANDOM, HEAVIEST, FARTHEST, NEAREST, TIGHTEST, EARLIEST = range(6)
ORDERS = (HEAVIEST,) * 4 + (FARTHEST,) * 2 + (NEAREST,) + (TIGHTEST,) * 2 + (EARLIEST,)
"""Which stops go back first, each order as often as it is listed. Those by window come last."""
UNTIMED_ORDERS = ORDERS.index(TIGHTEST)
DEMAND_NOISE = 0.3
LONG_LEG = 2.0
"""In mean ``spacing`` of the pending stops."""


@inlined
def recreate(instance: Instance, tours: Tours, settings: Settings, ceiling: float) -> float:
    """Insert all pending stops and return the objective, or infinity as soon as it is sure to pass the ceiling."""
    tally, linked = tours.tally[0], len(instance.link_ends) > 0
    feels_restocking = instance.restocking.lot_size > 0 and _draw_surcharges(tours)
    ceiling -= restocking_worth(instance, tours)  # putting stops back never makes the restocking cheaper
    if instance.short_cuts:  # nor the routes, unless a stop can bridge a long leg
        ceiling = math.inf
    _list_long_legs(instance, tours)
    for index in range(tally.pending):
        node = tours.pending[index]
        if feels_restocking:
            set_surcharges(instance.restocking, tours.fleets, instance.sites[node].demand)
        anchor = anchor_with_partner(instance, tours, index) if linked else -1
        if anchor < 0:
            budget = NO_OFFER if linked or feels_restocking else min(NO_OFFER, ceiling - tally.value)
            anchor = _blinking_anchor(instance, tours, settings, node, budget)
            if anchor < 0:
                return math.inf
        put_after(instance, tours, node, anchor)
        _list_if_long(tours, node)
        settle(instance, tours, tours.visits[node].route)
        excess = tours_worth(instance, tours) - ceiling
        if excess > 0 and (not linked or excess > worth_pending(instance, tours, index + 1)):
            return math.inf
    return objective(instance, tours)


@inlined
def order_pending(instance: Instance, tours: Tours, settings: Settings) -> None:
    """Sort the pending stops at random, or by demand, distance from the depot or closing time."""
    pending, keys = tours.pending, tours.keys
    rule = AT_RANDOM
    if uniform(tours.stream) >= settings.random_order_rate:
        rule = ORDERS[below(tours.stream, len(ORDERS) if instance.timed else UNTIMED_ORDERS)]
    linked_first = len(instance.link_ends) > 0 and uniform(tours.stream) < settings.linked_first_rate
    for index in range(tours.tally[0].pending):
        node = pending[index]
        site, noise = instance.sites[node], uniform(tours.stream)
        if rule == AT_RANDOM:
            key = noise
        elif rule == HEAVIEST:
            key = -site.demand * (1 + DEMAND_NOISE * noise)
        elif rule <= NEAREST:
            key = -site.remoteness if rule == FARTHEST else site.remoteness
        else:
            key = site.close - site.open if rule == TIGHTEST else site.close
        if linked_first and is_linked(instance, node):
            key -= 1e13  # below any other key
        while index and keys[index - 1] > key:
            pending[index], keys[index] = pending[index - 1], keys[index - 1]
            index -= 1
        pending[index], keys[index] = node, key


@inlined
def _list_long_legs(instance: Instance, tours: Tours) -> None:
    tally, spacing = tours.tally[0], 0.0
    for node in tours.pending[: tally.pending]:
        spacing += instance.sites[node].spacing
    tally.long_legs, tally.long_leg = 0, -1.0 if instance.short_cuts else LONG_LEG * spacing / max(1, tally.pending)
    for index in range(tally.touched if tally.pending else 0):
        node, size = home_of(instance, tours.touched[index]), tours.routes[tours.touched[index]].size
        for _ in range(size + (size > 0)):
            _list_if_long(tours, node)
            node = tours.visits[node].next


@inlined
def _list_if_long(tours: Tours, node: int) -> None:
    tally = tours.tally[0]
    tours.long_legs[tally.long_legs] = node
    tally.long_legs += tours.visits[node].leg > tally.long_leg


@inlined
def _blinking_anchor(instance: Instance, tours: Tours, settings: Settings, node: int, budget: float) -> int:
    """The cheapest place, or now and then the cheapest but one."""
    blink = uniform(tours.stream) < settings.blink_rate
    hidden, leg = -1, 0.0
    while True:
        anchor = cheapest_anchor(instance, tours, settings, node, budget)
        if hidden >= 0:
            tours.visits[hidden].leg = leg
            return anchor if anchor >= 0 else hidden
        if not blink or anchor < 0:
            return anchor
        hidden, leg = anchor, tours.visits[anchor].leg
        tours.visits[anchor].leg = CLOSED


@inlined
def _draw_surcharges(tours: Tours) -> bool:
    """Half the trials ignore restocking while they insert: a step that one stop will not pay for, several may."""
    for depot in range(len(tours.fleets)):
        tours.fleets[depot].surcharge = 0.0
    return uniform(tours.stream) < 0.5


@inlined
def anchor_with_partner(instance: Instance, tours: Tours, index: int) -> int:
    """If a pending stop has a pending partner, its place on the best route for both. The partner is then next."""
    node = tours.pending[index]
    site = instance.sites[node]
    chosen, demand = -1, site.demand
    for at in range(site.first_end, site.last_end):
        end = instance.link_ends[at]
        if tours.visits[end.partner].route != OUT:
            if end.required:
                return -1
        elif end.required or uniform(tours.stream) < OPTIONAL_PAIRING_RATE:
            chosen = at
            demand += instance.sites[end.partner].demand
    return -1 if chosen < 0 else _pair_up(instance, tours, index, chosen, demand)


@step
def _pair_up(instance: Instance, tours: Tours, index: int, chosen: int, demand: float) -> int:
    pending, end = tours.pending, instance.link_ends[chosen]
    node = pending[index]
    for later in range(index + 1, tours.tally[0].pending):
        if pending[later] == end.partner:
            pending[later], pending[index + 1] = pending[index + 1], end.partner
            source, target = (node, end.partner) if end.outgoing else (end.partner, node)
            return cheapest_pair_anchor(instance, tours, source, target, demand)[0 if end.outgoing else 1]
    return -1


@inlined
def worth_pending(instance: Instance, tours: Tours, first: int) -> float:
    """The most that the links of the stops still out could win back."""
    worth = 0.0
    for index in range(first, tours.tally[0].pending):
        site = instance.sites[tours.pending[index]]
        for at in range(site.first_end, site.last_end):
            end = instance.link_ends[at]
            if end.outgoing or tours.visits[end.partner].route != OUT:
                worth += link_worth(instance, tours, end)
    return worth
