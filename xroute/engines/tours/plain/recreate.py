"""Inserting the pending stops, one at a time."""

import math

from xroute.engines.native.compiled import inlined, variant
from xroute.engines.native.random import uniform
from xroute.engines.tours.core import steps
from xroute.engines.tours.core.instance import Instance, home_of
from xroute.engines.tours.core.penalties import penalised_total, total_restocking
from xroute.engines.tours.core.recreate import NO_OFFER, pending_prizes, position_with_partner
from xroute.engines.tours.core.restocking import set_surcharges
from xroute.engines.tours.core.settings import Settings
from xroute.engines.tours.core.state import CLOSED, Tours
from xroute.engines.tours.plain.insertion import cheapest_position
from xroute.engines.tours.plain.route import insert_after, update_route

LONG_LEG = 2.0
"""A leg is long if it costs this many times the mean ``spacing`` of the pending stops."""


@variant(steps.recreate, "plain")
@inlined
def recreate(instance: Instance, tours: Tours, settings: Settings, ceiling: float) -> float:
    totals, paired = tours.totals, len(instance.pair_ends) > 0
    surcharged = instance.restocking.lot_size > 0 and _draw_surcharges(tours)
    ceiling -= total_restocking(instance, tours)  # an insertion never makes the restocking cheaper
    if instance.short_cuts:  # an insertion may make a route cheaper, so no trial can be given up early
        ceiling = math.inf
    _list_long_legs(instance, tours)
    for index in range(totals.pending):
        node = tours.pending[index]
        if surcharged:
            set_surcharges(instance.restocking, tours.vehicle_types, instance.sites[node].demand)
        position = position_with_partner(instance, tours, index) if paired else -1
        if position < 0:
            budget = NO_OFFER if paired or surcharged else min(NO_OFFER, ceiling - totals.penalised_cost)
            position = _blinking_position(instance, tours, settings, node, budget)
            if position < 0:
                return math.inf
        insert_after(instance, tours, node, position)
        _list_if_long(tours, node)
        update_route(instance, tours, tours.visits[node].route)
        excess = penalised_total(instance, tours) - ceiling
        if excess > 0 and (not paired or excess > pending_prizes(instance, tours, index + 1)):
            return math.inf
    return penalised_total(instance, tours) + total_restocking(instance, tours)


@inlined
def _list_long_legs(instance: Instance, tours: Tours) -> None:
    totals, spacing = tours.totals, 0.0
    for node in tours.pending[: totals.pending]:
        spacing += instance.sites[node].spacing
    totals.long_legs, totals.long_leg = 0, -1.0 if instance.short_cuts else LONG_LEG * spacing / max(1, totals.pending)
    for index in range(totals.touched if totals.pending else 0):
        node, size = home_of(instance, tours.touched[index]), tours.routes[tours.touched[index]].size
        for _ in range(size + (size > 0)):
            _list_if_long(tours, node)
            node = tours.visits[node].next


@inlined
def _list_if_long(tours: Tours, node: int) -> None:
    totals = tours.totals
    tours.plain.long_legs[totals.long_legs] = node
    totals.long_legs += tours.visits[node].leg > totals.long_leg


@inlined
def _blinking_position(instance: Instance, tours: Tours, settings: Settings, node: int, budget: float) -> int:
    """The cheapest position, or now and then the second cheapest, which SISR calls a blink."""
    blink = uniform(tours.stream) < settings.blink_rate
    hidden, leg = -1, 0.0
    while True:
        position = cheapest_position(instance, tours, settings, node, budget)
        if hidden >= 0:
            tours.visits[hidden].leg = leg
            return position if position >= 0 else hidden
        if not blink or position < 0:
            return position
        hidden, leg = position, tours.visits[position].leg
        tours.visits[position].leg = CLOSED


@inlined
def _draw_surcharges(tours: Tours) -> bool:
    """Half the trials insert with no regard to restocking, since a lot may pay for several stops but not for one."""
    for fleet in tours.vehicle_types:
        fleet.surcharge = 0.0
    return uniform(tours.stream) < 0.5
