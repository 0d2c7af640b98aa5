"""A route as a file other than the plan's JSON gives it. Its problem works out the rest."""

from dataclasses import dataclass

from xroute.model.plan import Stop


@dataclass(frozen=True, slots=True)
class Itinerary:
    stops: list[Stop]
    """Times and goods, if they have any, may date from before an edit. Sites may be unknown, and the ends missing."""
    vehicle: str | None = None
    number: int | None = None
    """Only in a ``.sol`` file, where it tells the vehicle. Its first and last stop are then the reader's guess."""
