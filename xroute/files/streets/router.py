"""Asking Valhalla, in this process, on all cores."""

import json
import math
import tempfile
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

from xroute.files.streets.memory import within_memory
from xroute.files.streets.settings import configuration, costing
from xroute.files.streets.tiles import tile_bytes
from xroute.model.errors import InputError
from xroute.model.place import Place
from xroute.model.run import available_cores
from xroute.model.travel import Floats, Streets, Travel

T = TypeVar("T")
R = TypeVar("R")

EXACT_BYTES = 300_000_000
"""Up to this size of tiles every search is exact, so a table and a single way take the same roads. Beyond it an exact
table would need gigabytes a thread, and both keep to main roads far from their ends, each in its own manner."""
_MOST_THREADS = 8  # each keeps its own tiles in memory
_NO_WAY = (170, 171, 441, 442)
"""Valhalla's codes for places that are not connected, or not near a road."""
_DOORSTEPS = {
    "max_road_class": "trunk",
    "min_road_class": "residential",
    **dict.fromkeys(("exclude_tunnel", "exclude_bridge", "exclude_ramp", "exclude_ferry"), True),
}
"""A place is served from a street: not from a motorway, a road over or under it, a ferry, a track or a car park."""
_EXACT_SEARCHES: tuple[dict[str, Any], ...] = ({}, {"date_time": {"type": 2, "value": "2020-01-01T12:00"}})
"""The cheaper way of the two is a table's. The usual search, from both ends, can miss it among private roads. Any time
of arrival makes Valhalla search from one end, which can miss it by under a second."""


class Way(NamedTuple):
    distance: float
    duration: float
    points: Floats
    """Longitude and latitude, one row a bend."""


class Router:
    """Kilometres and minutes for the vehicle of ``streets``, over its tiles."""

    def __init__(self, streets: Streets, tiles: Path, *, timed_roads: bool = True) -> None:
        self.streets, self.tiles, self.actors = streets, tiles, threading.local()
        self.exact = tile_bytes(tiles) <= EXACT_BYTES
        self.vehicle = costing(streets, exact=self.exact, timed_roads=timed_roads)
        self._doorstep = cache(self._locate)

    def each(self, work: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
        """Like ``map``. Valhalla releases the GIL, so threads do."""
        pool = ThreadPoolExecutor(min(available_cores(), _MOST_THREADS))
        try:
            with within_memory(self.streets.extract):
                yield from pool.map(work, items)
        finally:
            pool.shutdown(cancel_futures=True)

    def snap(self, place: Place) -> float:
        """How far the place is from the road that it is served from."""
        return self._doorstep(place.lon, place.lat)[0]

    def table(self, origins: Sequence[Place], targets: Sequence[Place]) -> Floats:
        """Distances and durations, stacked. NaN stands where it found no way, which ``way`` may still find."""
        ends = {"sources": self._locations(origins), "targets": self._locations(targets)}
        if not (answer := self._ask("matrix", verbose=False, **ends)):
            return np.full((2, len(origins), len(targets)), np.nan)
        cells = answer["sources_to_targets"]
        return np.stack([np.array(cells["distances"], dtype=float), np.array(cells["durations"], dtype=float) / 60])

    def way(self, origin: Place, target: Place) -> Way | None:
        from valhalla.midgard.utils import decode_polyline

        ends, searches = self._locations([origin, target]), _EXACT_SEARCHES if self.exact else ({},)
        answers = (self._ask("route", locations=ends, directions_type="none", **search) for search in searches)
        if not (trips := [answer["trip"] for answer in answers if answer]):
            return None
        (leg,) = min(trips, key=lambda trip: trip["summary"]["cost"])["legs"]
        points = np.array(decode_polyline(leg["shape"], 6, "lnglat")).reshape(-1, 2)
        return Way(leg["summary"]["length"], leg["summary"]["time"] / 60, points)

    def _locations(self, places: Sequence[Place]) -> list[dict[str, Any]]:
        return [self._doorstep(place.lon, place.lat)[1] for place in places]

    def _locate(self, lon: float, lat: float) -> tuple[float, dict[str, Any]]:
        """The kilometres to a road, and what to ask Valhalla for.

        If the nearest road leads nowhere, Valhalla offers a further one too. Only that is kept, or a vehicle could
        arrive on one and leave on the other. A road's end or a junction is asked for without the filter, which a table
        does not heed there as a single way does.
        """
        location = {"lon": lon, "lat": lat, "search_filter": _DOORSTEPS}
        (found,) = self._ask("locate", locations=[location]) or [{}]
        roads = sorted({(edge["correlated_lon"], edge["correlated_lat"]) for edge in found.get("edges") or ()})
        to_roads = Travel(len(roads) + 1, np.array([(lon, lat), *roads]), "great-circle").distances_from(0)[1:]
        if len(roads) > 1:
            location["lon"], location["lat"] = roads[to_roads.argmax()]
        elif found.get("nodes"):
            location = found["nodes"][0]
        return float(max(to_roads, default=math.inf)), location

    def _ask(self, action: str, **request: Any) -> Any:
        """None if there is no way."""
        try:
            return getattr(self._actor(), action)(request | self.vehicle)
        except RuntimeError as error:
            if getattr(error, "code", None) in _NO_WAY:
                return None
            if "bad_alloc" in str(error):
                raise
            cure = f"delete {self.tiles.parent} to have its streets built anew"
            raise InputError(f"{self.streets.extract}: Valhalla failed ({str(error)[:200]}); {cure}") from None

    def _actor(self) -> Any:
        from valhalla import Actor

        if not hasattr(self.actors, "own"):
            settings = configuration(self.tiles)
            settings["thor"]["source_to_target_algorithm"] = "timedistancematrix" if self.exact else "costmatrix"
            with tempfile.TemporaryDirectory() as scratch:  # given a dict, it would leave such a file behind
                (path := Path(scratch, "valhalla.json")).write_text(json.dumps(settings))
                self.actors.own = Actor(path)
        return self.actors.own
