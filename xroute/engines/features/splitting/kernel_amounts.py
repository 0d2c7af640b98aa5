"""A call's amount in the compiled search.

It is a decision, in ticks. The other features read it as the site's demand and service time, so each worker has its own
copy of those.
"""

import math

from xroute.engines.native.compiled import inlined, step
from xroute.engines.native.records import Record
from xroute.engines.tours.core.instance import Instance
from xroute.engines.tours.core.state import Tours
from xroute.engines.tours.rich.route import is_stop, journal
from xroute.model.numbers import EPSILON


@inlined
def amount_of(site: Record, ticks: int) -> float:
    return (ticks >> 1) * site.lot + (ticks & 1) * site.remainder


@step
def apply_amount(instance: Instance, tours: Tours, node: int) -> None:
    """Bring a call's demand and service time into line with its ticks."""
    site, units = instance.sites[node], instance.rich.splitting.units
    amount = amount_of(site, tours.visits[node].ticks)
    site.demand, site.service = 0.0, site.base_service + site.unit_service * amount
    for measure in range(units.shape[1]):
        instance.rich.capacity.demands[node, measure] = amount * units[node, measure]
        site.demand += amount * units[node, measure]


@inlined
def set_ticks(instance: Instance, tours: Tours, node: int, ticks: int) -> None:
    tours.visits[node].ticks = ticks
    journal(tours, node)
    apply_amount(instance, tours, node)


@inlined
def undo_amounts(instance: Instance, tours: Tours) -> None:
    """It follows the undoing of the visits."""
    for node in tours.changed[: tours.totals.changed]:
        if is_stop(instance, node) and instance.sites[node].lot:
            apply_amount(instance, tours, node)


@inlined
def ticks_in(site: Record, amount: float, left: int) -> int:
    """The compiled ``Lots.ticks_in``."""
    amount = min(amount + EPSILON, amount_of(site, left) + EPSILON)
    whole = 2 * min(left >> 1, int(max(0.0, amount) / site.lot))
    if left & 1 and amount >= site.remainder:
        return max(whole, 2 * min(left >> 1, int((amount - site.remainder) / site.lot)) + 1)
    return whole


@inlined
def room_at(instance: Instance, tours: Tours, node: int, at: int) -> float:
    """How much more of a store's goods the vehicle holds on its way to a position. An overload makes it negative."""
    at, amount = at if instance.load_rises else tours.rich.positions[at].trip, math.inf
    for measure, unit in enumerate(instance.rich.splitting.units[node]):
        if unit > 0:
            amount = min(amount, tours.rich.capacity.rooms[at, measure].before / unit)
    return amount
