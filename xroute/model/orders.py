"""The lines of a day's orders, and the calls that deliver them."""

from dataclasses import dataclass

from xroute.model.measures import Load
from xroute.model.place import Shown


@dataclass(frozen=True, slots=True)
class OrderLine:
    """A row of ``orders``. The lines of one order may share its ``id``."""

    row: int
    """As a spreadsheet numbers it."""
    store: str
    demand: Load
    id: str = ""
    note: str = ""
    shown: Shown = ()


@dataclass(frozen=True, slots=True)
class Delivery:
    """A line, or the part of it that one call brings or that no call does."""

    line: OrderLine
    load: Load
    call: tuple[int, int] | None = None
    """The positions of the route and of the stop."""
    time: float | None = None
    """When that call's service starts."""
    part: int = 1
    parts: int = 1
    reason: str = ""
    """Why there is no call."""
