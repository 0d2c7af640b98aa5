"""The steps that ``core`` calls, and that the plain and the rich search each implement as a ``variant``."""

from typing import Any

from xroute.engines.native.compiled import step
from xroute.engines.tours.core.instance import Instance
from xroute.engines.tours.core.settings import Settings
from xroute.engines.tours.core.state import NewTours, Tours


@step
def remove_stop(instance: Instance, tours: Tours, node: int) -> None:
    """Take a stop out of its route. Like every edit, it leaves ``update_route`` to the caller."""


@step
def set_aside(instance: Instance, tours: Tours, node: int) -> None:
    """Remove a stop and make it pending, for ``recreate`` to insert again."""


@step
def insert_after(instance: Instance, tours: Tours, node: int, previous: int) -> None:
    """Put a stop that is out into a route."""


@step
def update_route(instance: Instance, tours: Tours, number: int) -> None:
    """Bring an edited route's penalised cost, and the totals, up to date."""


@step
def undo(instance: Instance, tours: Tours) -> None:
    """Go back to the accepted tours."""


@step
def exchange_at(instance: Instance, tours: Tours, stop: int, allowance: float) -> bool:
    """Try to connect a stop to a neighbour, and so the neighbour's predecessor to the stop's successor."""
    raise NotImplementedError


@step
def ruin(instance: Instance, tours: Tours, settings: Settings, seed: int, longest: float, allowance: float) -> None:
    """Set aside strings of up to ``longest`` stops near the seed. The trial may add ``allowance`` to the objective."""


@step
def recreate(instance: Instance, tours: Tours, settings: Settings, ceiling: float) -> float:
    """Insert the pending stops and return the objective. It may give up, with infinity, on passing the ceiling."""
    raise NotImplementedError


@step
def cheapest_pair_positions(
    instance: Instance, tours: Tours, source: int, target: int, demand: float
) -> tuple[int, int]:
    """The cheapest positions for a source and its target on one trip that takes ``demand`` more, or -1 for both."""
    raise NotImplementedError


@step
def read_tours(instance: Instance, tours: Tours, new: NewTours) -> None:
    """Fill the emptied routes and update them. A stop before the first tour, or of one with no vehicle, stays out."""


@step
def write_stops(tours: Tours, number: int, flat: Any, first: int) -> int:
    """Write a route's stops from an index on, and return the index after them."""
    raise NotImplementedError
