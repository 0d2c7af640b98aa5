"""A place that a vehicle can stop at."""

import math
from dataclasses import dataclass
from typing import Any

Window = tuple[float, float]
"""The earliest and the latest start of a service."""
Shown = tuple[tuple[str, str], ...]
"""The heading and the text of each further column that ``show`` names."""


@dataclass(frozen=True, slots=True)
class Place:
    """A site. It has ``x`` and ``y``, or ``lat`` and ``lon``, or neither when a matrix gives the distances.

    ``open`` and ``close`` bound the start of service. All times are minutes.
    """

    id: str
    name: str = ""
    x: float | None = None
    y: float | None = None
    lat: float | None = None
    lon: float | None = None
    open: float = 0.0
    close: float = math.inf
    service: float = 0.0
    address: str = ""
    phone: str = ""
    note: str = ""
    shown: Shown = ()

    @property
    def remarks(self) -> dict[str, Any]:
        """The text that it has for the driver, as JSON holds it."""
        texts = {"address": self.address, "phone": self.phone, "note": self.note, "show": dict(self.shown)}
        return {key: text for key, text in texts.items() if text}

    @property
    def position(self) -> tuple[float, float] | None:
        """East and north coordinates: x and y, or longitude and latitude."""
        if self.x is not None and self.y is not None:
            return self.x, self.y
        if self.lon is not None and self.lat is not None:
            return self.lon, self.lat
        return None
