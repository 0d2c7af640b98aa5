"""Asking Valhalla, in this process, on all cores."""

import json
import math
import tempfile
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

from xroute.files.streets.tiles import configuration
from xroute.model.errors import InputError
from xroute.model.place import Place
from xroute.model.run import available_cores
from xroute.model.travel import Floats, Streets, Travel

T = TypeVar("T")
R = TypeVar("R")

VAN_WEIGHT = 3.5
"""Tonnes up to which bans on trucks do not apply."""
_MOST_THREADS = 8  # each keeps its own tiles in memory
_NO_WAY = (170, 171, 441, 442)
"""Valhalla's codes for places that are not connected, or not near a road."""
_DOORSTEPS = {
    "max_road_class": "trunk",
    "min_road_class": "residential",
    **dict.fromkeys(("exclude_tunnel", "exclude_bridge", "exclude_ramp"), True),
}
"""A place is served from a street: not from a motorway, a road over or under it, a field track or a car park."""


class Way(NamedTuple):
    distance: float
    duration: float
    points: Floats
    """Longitude and latitude, one row a bend."""


class Router:
    """Kilometres and minutes for the vehicle of ``streets``, over the tiles in a map's folder."""

    def __init__(self, streets: Streets, folder: Path) -> None:
        self.streets, self.folder, self.actors = streets, folder, threading.local()
        costing = "truck" if streets.weight > VAN_WEIGHT else "auto"
        size = {key: getattr(streets, key) for key in ("height", "width", "length", "weight")}
        size["axle_load"] = min(streets.weight / 2, 10)
        self.vehicle = {"costing": costing, "costing_options": {costing: size}}

    def each(self, work: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
        """Like ``map``. Valhalla releases the GIL, so threads do."""
        pool = ThreadPoolExecutor(min(available_cores(), _MOST_THREADS))
        try:
            yield from pool.map(work, items)
        finally:
            pool.shutdown(cancel_futures=True)

    def snap(self, place: Place) -> float:
        """How far the road is that a way from or to the place may use. Nearer ones can be dead ends to a truck."""
        (found,) = self._ask("locate", locations=_locations([place])) or [{}]
        roads = [(edge["correlated_lon"], edge["correlated_lat"]) for edge in found.get("edges") or ()]
        to_roads = Travel(len(roads) + 1, np.array([place.position, *roads]), "great-circle").distances_from(0)[1:]
        return float(max(to_roads, default=math.inf))

    def table(self, origins: Sequence[Place], targets: Sequence[Place], algorithm: str) -> Floats:
        """Distances and durations, stacked. NaN stands where it found no way, which ``way`` may still find."""
        ends = {"sources": _locations(origins), "targets": _locations(targets)}
        if not (answer := self._ask("matrix", algorithm, verbose=False, **ends)):
            return np.full((2, len(origins), len(targets)), np.nan)
        cells = answer["sources_to_targets"]
        return np.stack([np.array(cells["distances"], dtype=float), np.array(cells["durations"], dtype=float) / 60])

    def way(self, origin: Place, target: Place) -> Way | None:
        from valhalla.midgard.utils import decode_polyline

        if not (answer := self._ask("route", locations=_locations([origin, target]), directions_type="none")):
            return None
        (leg,) = answer["trip"]["legs"]
        points = np.array(decode_polyline(leg["shape"], 6, "lnglat")).reshape(-1, 2)
        return Way(leg["summary"]["length"], leg["summary"]["time"] / 60, points)

    def _ask(self, action: str, algorithm: str = "costmatrix", **request: Any) -> Any:
        """None if there is no way."""
        try:
            return getattr(self._actor(algorithm), action)(request | self.vehicle)
        except RuntimeError as error:
            if getattr(error, "code", None) in _NO_WAY:
                return None
            cure = f"delete {self.folder} to have its streets built anew"
            raise InputError(f"{self.streets.extract}: Valhalla failed ({str(error)[:200]}); {cure}") from None

    def _actor(self, algorithm: str) -> Any:
        from valhalla import Actor

        if not hasattr(self.actors, algorithm):
            settings = configuration(self.folder / "tiles")
            settings["thor"]["source_to_target_algorithm"] = algorithm
            settings["thor"]["costmatrix"]["allow_second_pass"] = True
            with tempfile.TemporaryDirectory() as scratch:  # given a dict, it would leave such a file behind
                (path := Path(scratch, "valhalla.json")).write_text(json.dumps(settings))
                setattr(self.actors, algorithm, Actor(path))
        return getattr(self.actors, algorithm)


def _locations(places: Sequence[Place]) -> list[dict[str, Any]]:
    return [{"lat": place.lat, "lon": place.lon, "search_filter": _DOORSTEPS} for place in places]
