"""Keeping the price of each limit where the limit is broken about as often as helps the search."""

from xroute.engines.native.compiled import inlined, step
from xroute.engines.tours.edits import routes_used
from xroute.engines.tours.instance import Instance
from xroute.engines.tours.loading import revalue
from xroute.engines.tours.pricing import keeps_limits
from xroute.engines.tours.settings import Settings
from xroute.engines.tours.state import LINKS, Tours

PRICE_STEP = 1.1
LEAST_FIRMNESS, MOST_FIRMNESS = 0.3, 100.0


@inlined
def note_violations(tours: Tours) -> int:
    """Note which limits are broken now, and return for how many iterations the prices have stood."""
    for kind in range(len(tours.limits)):
        tours.limits[kind].violations += tours.limits[kind].broken
    tally = tours.tally[0]
    tally.iteration += 1
    tally.unadapted += 1
    return tally.unadapted


@step
def adapt_prices(instance: Instance, tours: Tours, settings: Settings, progress: float) -> None:
    """Raise the price of each limit that was broken more than is useful, and lower the others."""
    tally, used = tours.tally[0], max(1, routes_used(tours))
    useful = settings.violation_floor + settings.violation_share * used * max(0.0, 1 - progress / settings.firm_from)
    for kind, limit in enumerate(tours.limits):
        # Where each route has a price of its own, the common one only catches what those are too slow for.
        allowed = 2 * useful if settings.firming and kind != LINKS else useful
        factor = PRICE_STEP if limit.violations > allowed * tally.unadapted else 1 / PRICE_STEP
        limit.price = min(max(limit.price * factor, limit.least_price), limit.most_price)
        limit.violations = 0.0
    share = min(0.5, useful / used)
    for route in tours.routes:
        factor = 1 + settings.firming * (-share / (1 - share) if keeps_limits(route) else 1.0)
        route.firmness = min(max(route.firmness * factor, LEAST_FIRMNESS), MOST_FIRMNESS) if route.size else 1.0
    tally.unadapted = 0
    revalue(instance, tours)
