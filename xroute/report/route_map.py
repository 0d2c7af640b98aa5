"""The geometry of the map, which the page and the picture both draw. The y axis points down."""

import math
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from xroute.model.place import Place
from xroute.model.scenario import Scenario
from xroute.model.travel import EARTH_RADIUS
from xroute.report.digest import Digest, Trip
from xroute.report.labels import ZOOM_LEVELS, Label, Name, Point, placed
from xroute.report.style import INK, color
from xroute.report.wording import shortened

WIDTH, HEIGHT = 900, 660
MARGIN_X, MARGIN_Y = 80, 40
DENSE = 150
"""From this many sites on, lines are thin, and the long legs to and from a base recede."""
BUSY = 12
"""With more arcs than this, they recede."""
MAJOR_ROLES = ("plant", "depot", "hub", "center")
SHORTEST_LEG_WITH_ARROW = 36


@dataclass(frozen=True, slots=True)
class Arrow:
    """An arrowhead, turned clockwise from east by an angle in degrees."""

    point: Point
    angle: float


@dataclass(frozen=True, slots=True)
class Marker:
    """A site. It has its route's color if it has just one, and no color if no route calls there."""

    place: Place
    role: str
    point: Point
    radius: float
    color: str | None
    routes: list[int]
    label: Label


@dataclass(frozen=True, slots=True)
class Track:
    trip: Trip
    points: list[Point]
    arrows: list[Arrow]


@dataclass(frozen=True, slots=True)
class Arc:
    """All the goods that go, or that are left, from one site to another: a quadratic curve through three points."""

    names: list[str]
    served: bool
    points: tuple[Point, Point, Point]
    arrow: Arrow
    routes: list[int]


@dataclass(frozen=True)
class RouteMap:
    markers: list[Marker]
    tracks: list[Track]
    arcs: list[Arc]
    scale: float
    """The distance that one unit of the map stands for."""
    unit: str

    @property
    def dense(self) -> bool:
        return len(self.markers) >= DENSE

    @property
    def busy(self) -> bool:
        return len(self.arcs) > BUSY

    @property
    def roles(self) -> list[str]:
        return list(dict.fromkeys(marker.role for marker in self.markers))


def route_map(digest: Digest, zoom_levels: int = ZOOM_LEVELS) -> RouteMap | None:
    """The map, or None where places have no coordinates."""
    scenario = digest.scenario
    if any(place.position is None for place in scenario.places):
        return None
    points, scale = _projected(scenario)
    tracks = [_track(trip, [points[call.place.id] for call in trip.calls]) for trip in digest.trips]
    unit = "" if scenario.places[0].x is not None else " km"
    return RouteMap(_markers(digest, points, zoom_levels), tracks, _arcs(digest, points), scale, unit)


def _projected(scenario: Scenario) -> tuple[dict[str, Point], float]:
    east, north = np.array([place.position for place in scenario.places], dtype=float).T
    if scenario.places[0].x is None:
        east = min(east, east % 360, key=np.ptp)  # sites on both sides of the date line stay neighbours
        east = np.radians(east) * EARTH_RADIUS * math.cos(math.radians((north.min() + north.max()) / 2))
        north = np.radians(north) * EARTH_RADIUS
    scale = float(max(np.ptp(east) / (WIDTH - 2 * MARGIN_X), np.ptp(north) / (HEIGHT - 2 * MARGIN_Y))) or 1.0
    xs = WIDTH / 2 + (east - (east.min() + east.max()) / 2) / scale
    ys = HEIGHT / 2 - (north - (north.min() + north.max()) / 2) / scale
    return dict(zip(scenario.index, zip(xs.tolist(), ys.tolist(), strict=True), strict=True)), scale


def _names(digest: Digest, points: dict[str, Point]) -> list[Name]:
    legs: dict[str, complex] = defaultdict(complex)
    for trip in digest.trips:
        for origin, target in pairwise(call.place.id for call in trip.calls):
            if leg := complex(*points[target]) - complex(*points[origin]):
                legs[origin] += leg / abs(leg)
                legs[target] -= leg / abs(leg)
    small = min(5.5, max(1.2, 75 / math.sqrt(len(points))))  # the dots together cover a steady part of the map
    names = []
    for place in digest.scenario.places:
        major = digest.role(place) in MAJOR_ROLES
        text = shortened(place.name or place.id)
        names.append(Name(text, points[place.id], 8.0 if major else small, major, legs[place.id]))
    return names


def _markers(digest: Digest, points: dict[str, Point], zoom_levels: int) -> list[Marker]:
    places, names = digest.scenario.places, _names(digest, points)
    visitors: dict[str, list[int]] = defaultdict(list)
    for trip in digest.trips:
        for site in {call.place.id for call in trip.calls}:
            visitors[site].append(trip.number)
    markers = []
    minor_roles = {digest.role(place) for place in places}.difference(MAJOR_ROLES)
    for place, name, label in zip(places, names, placed(names, WIDTH, zoom_levels), strict=True):
        routes, role = visitors[place.id], digest.role(place)
        if role in minor_roles and len(minor_roles) > 1:
            role = "site"  # they all share one shape, and so one line of the key
        own = len(routes) == 1 and (role == "center" or not name.major)
        fill = color(routes[0] - 1) if own else INK if routes else None
        markers.append(Marker(place, role, name.point, name.radius, fill, routes, label))
    return sorted(markers, key=lambda marker: marker.radius)


def _track(trip: Trip, points: list[Point]) -> Track:
    legs = [leg for leg in pairwise(points) if math.dist(*leg) >= SHORTEST_LEG_WITH_ARROW]
    # Past the middle, so that the two arrows of an out-and-back trip do not cover each other.
    return Track(trip, points, [Arrow(_between(start, end, 0.58), _angle(start, end)) for start, end in legs])


def _arcs(digest: Digest, points: dict[str, Point]) -> list[Arc]:
    carriers: dict[str, set[int]] = defaultdict(set)
    for trip in digest.trips:
        for call in trip.calls:
            for good in call.load:
                carriers[good].add(trip.number)
    groups: dict[tuple[str, str, bool], list[str]] = defaultdict(list)
    for flow in digest.view.flows:
        groups[flow.source, flow.target, flow.served].append(flow.id)
    sites = {trip.number: {call.place.id for call in trip.calls} for trip in digest.trips}
    arcs = []
    for (source, target, served), names in groups.items():
        start, end = points[source], points[target]
        if start == end:
            continue
        x, y = _between(start, end, 0.5)
        curvature = 0.22 if served else 0.32  # so that the two arcs between one pair of sites stay apart
        control = x + (end[1] - start[1]) * curvature, y - (end[0] - start[0]) * curvature
        arrow = Arrow(_between((x, y), control, 0.5), _angle(start, end))
        routes = set().union(*(carriers[name] for name in names))
        routes = routes or {number for number, calls in sites.items() if source in calls and target in calls}
        arcs.append(Arc(names, served, (start, control, end), arrow, sorted(routes)))
    return arcs


def _between(start: Point, end: Point, share: float) -> Point:
    return start[0] + (end[0] - start[0]) * share, start[1] + (end[1] - start[1]) * share


def _angle(start: Point, end: Point) -> float:
    return math.degrees(math.atan2(end[1] - start[1], end[0] - start[0]))
