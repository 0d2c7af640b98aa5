"""The geometry of the map, which the page and the picture both draw. The y axis points down."""

import cmath
import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Container
from dataclasses import dataclass, replace
from itertools import accumulate, chain, count, pairwise

import numpy as np

from xroute.files.streets.lines import Lines
from xroute.model.place import Place
from xroute.model.travel import EARTH_RADIUS, Floats
from xroute.report.backdrop import COARSEST, backdrop, fitted
from xroute.report.courses import trip_courses
from xroute.report.digest import Digest, Trip
from xroute.report.labels import Label, Name, Point, placed
from xroute.report.lookup import left_sites
from xroute.report.style import INK, color
from xroute.report.wording import shortened

WIDTH, HEIGHT = 900, 660
MARGIN_X, MARGIN_Y = 80, 40
DENSE = 150
"""From this many sites on, lines are thin, and the long legs to and from a base recede."""
BUSY = 12
"""With more arcs than this, they recede."""
MAJOR_ROLES = ("plant", "depot", "hub", "center")
ARROW_SPACING = 36
MOST_ZOOM = 128
ONE_ADDRESS = 8 / MOST_ZOOM
"""Sites within a square of this side would cover each other at any zoom."""
MOST_TRACK_POINTS = 30_000
_SEEN = np.array([(-WIDTH / 4, 0), (WIDTH * 5 / 4, HEIGHT)])
"""The corners of what a page may show. In a wide window that is more than the map's own width."""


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
    shift: Point
    """How far aside it is drawn, in pixels, where several sites have one address."""
    radius: float
    color: str | None
    routes: list[int]
    unserved: bool
    done: bool
    """Whether every call there is done."""
    label: Label | None


@dataclass(frozen=True, slots=True)
class Track:
    trip: Trip
    behind: list[Point]
    """Up to its last done stop."""
    points: list[Point]
    """From there on."""
    inner: list[Point]
    """Those without the legs from and to its base."""
    arrows: list[Arrow]


@dataclass(frozen=True, slots=True)
class Arc:
    """All the goods that go, or that are left, from one site to another: a quadratic curve through three points."""

    names: list[str]
    served: bool
    points: tuple[Point, Point, Point]
    arrow: Arrow
    routes: list[int]
    minor: bool


@dataclass(frozen=True)
class RouteMap:
    markers: list[Marker]
    """In the order of the scenario's places."""
    tracks: list[Track]
    arcs: list[Arc]
    scale: float
    """The distance that one unit of the map stands for."""
    unit: str
    backdrop: dict[str, Lines] | None
    """Streets and water by layer, from the bottom up, if the scenario has a map."""

    @property
    def dense(self) -> bool:
        return len(self.markers) >= DENSE

    @property
    def busy(self) -> bool:
        return sum(not arc.minor for arc in self.arcs) > BUSY

    @property
    def little_left(self) -> bool:
        """Whether the arcs of the goods that are left are few enough to be drawn bold."""
        return sum(not arc.served for arc in self.arcs) <= BUSY

    @property
    def roles(self) -> list[str]:
        return list(dict.fromkeys(marker.role for marker in self.markers))


def route_map(digest: Digest, sharp_to: int = 16) -> RouteMap | None:
    """The map, with lines that are sharp up to that zoom, or None where places have no coordinates."""
    scenario = digest.scenario
    if any(place.position is None for place in scenario.places):
        return None
    positions, courses = np.array([place.position for place in scenario.places], dtype=float), trip_courses(digest)
    on_globe = scenario.places[0].x is None
    project, scale = _projection(np.concatenate([positions, *chain.from_iterable(courses)]), on_globe)
    points = dict(zip(scenario.index, map(tuple, project(positions).tolist()), strict=True))
    streets, finest = scenario.travel.streets, COARSEST / sharp_to
    layers = backdrop(streets.extract, project, _SEEN, finest) if streets else None
    tracks, markers = _tracks(digest.trips, courses, project, finest, points), _markers(digest, points)
    return RouteMap(markers, tracks, _arcs(digest, points), scale, " km" if on_globe else "", layers)


def _projection(shown: Floats, on_globe: bool) -> tuple[Callable[[Floats], Floats], float]:
    """From positions to the map, so that the ``shown`` ones fill it, and the distance that a unit stands for."""
    wraps = on_globe and np.ptp(shown[:, 0] % 360) < np.ptp(shown[:, 0]) - 1  # sites on both sides of the date line
    latitude = math.radians(shown[:, 1].min() + shown[:, 1].max()) / 2
    stretch = np.radians([math.cos(latitude), -1]) * EARTH_RADIUS if on_globe else np.array([1, -1])

    def flat(positions: Floats) -> Floats:
        return (np.column_stack([positions[:, 0] % 360, positions[:, 1]]) if wraps else positions) * stretch

    least, most = flat(shown).min(axis=0), flat(shown).max(axis=0)
    scale = float(max((most - least) / (WIDTH - 2 * MARGIN_X, HEIGHT - 2 * MARGIN_Y))) or 1.0
    return lambda positions: (flat(positions) - (least + most) / 2) / scale + (WIDTH / 2, HEIGHT / 2), scale


def _names(digest: Digest, points: dict[str, Point], left: Container[str]) -> list[Name]:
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
        radius = 8.0 if major else 1.5 * small + 1 if place.id in left else small
        names.append(Name(text, points[place.id], radius, major, legs[place.id]))
    return names


def _markers(digest: Digest, points: dict[str, Point]) -> list[Marker]:
    places, left = digest.scenario.places, left_sites(digest)
    names = _names(digest, points, left)
    shifts = _shifts(names)
    shifted = [
        replace(name, point=(name.point[0] + x, name.point[1] + y)) for name, (x, y) in zip(names, shifts, strict=True)
    ]
    visitors: dict[str, list[int]] = defaultdict(list)
    for trip in digest.trips:
        for site in {call.place.id for call in trip.calls}:
            visitors[site].append(trip.number)
    markers, done = [], {stop.site for trip in digest.trips for stop in trip.route.stops if stop.done}
    done -= {stop.site for trip in digest.trips for stop in trip.route.stops if not stop.done}
    minor_roles = {digest.role(place) for place in places}.difference(MAJOR_ROLES)
    for place, name, shift, label in zip(places, names, shifts, placed(shifted, WIDTH), strict=True):
        routes, role = visitors[place.id], digest.role(place)
        if role in minor_roles and len(minor_roles) > 1:
            role = "site"  # they all share one shape, and so one line of the key
        own = len(routes) == 1 and (role == "center" or not name.major)
        fill = color(routes[0] - 1) if own else INK if routes else None
        state = place.id in left, place.id in done and not name.major
        markers.append(Marker(place, role, name.point, shift, name.radius, fill, routes, *state, label))
    return markers


def _shifts(names: list[Name]) -> list[Point]:
    """Of the sites at one address, a major one stays there. The others stand around it, in rings of 6, 12 and so on."""
    addresses: dict[tuple[float, float], list[int]] = defaultdict(list)
    for number, name in enumerate(names):
        addresses[name.point[0] // ONE_ADDRESS, name.point[1] // ONE_ADDRESS].append(number)
    shifts = [(0.0, 0.0)] * len(names)
    for numbers in addresses.values():
        if len(numbers) > 1:
            first, *others = sorted(numbers, key=lambda number: (not names[number].major, -names[number].radius))
            step = 1.6 * (names[first].radius + names[others[0]].radius)
            rings = (cmath.rect(step * ring, math.tau * at / (6 * ring)) for ring in count(1) for at in range(6 * ring))
            for number, shift in zip(others, rings, strict=False):
                shifts[number] = shift.real, shift.imag
    return shifts


def _tracks(
    trips: list[Trip],
    courses: list[list[Floats]],
    project: Callable[[Floats], Floats],
    finest: float,
    sites: dict[str, Point],
) -> list[Track]:
    whole = Lines.joined(list(chain.from_iterable(courses)))
    (thin,) = fitted([Lines(project(whole.points), whole.sizes)], finest, MOST_TRACK_POINTS)
    drawn = iter(thin.separate())
    tracks = []
    for trip, course in zip(trips, courses, strict=True):
        legs: list[list[Point]] = [list(map(tuple, next(drawn).tolist())) for _ in course]
        at, arrows, since = trip.reached, [], 0.0
        inner = legs[max(1, at) : None if trip.one_way else -1] if len(legs) > 1 else legs[at:]
        for leg in legs[at:]:
            since += math.dist(leg[0], leg[-1])
            if since >= ARROW_SPACING:
                arrows.append(_arrow(leg))
                since = 0.0
        points = _line(legs[at:]) or [sites[trip.calls[at].place.id]]
        tracks.append(Track(trip, _line(legs[:at]), points, _line(inner), arrows))
    return tracks


def _line(legs: list[list[Point]]) -> list[Point]:
    return [point for at, leg in enumerate(legs) for point in leg[bool(at) :]]


def _arrow(leg: list[Point]) -> Arrow:
    """Past the middle, so that the two arrows of an out-and-back trip do not cover each other."""
    ends = list(accumulate((math.dist(*step) for step in pairwise(leg)), initial=0.0))
    at = bisect_left(ends, 0.58 * ends[-1])
    share = (0.58 * ends[-1] - ends[at - 1]) / (ends[at] - ends[at - 1])
    return Arrow(_between(leg[at - 1], leg[at], share), _angle(leg[at - 1], leg[at]))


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
    arcs, major = [], {(flow.source, flow.target) for flow in digest.view.flows if not flow.minor}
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
        arcs.append(Arc(names, served, (start, control, end), arrow, sorted(routes), (source, target) not in major))
    return arcs


def _between(start: Point, end: Point, share: float) -> Point:
    return start[0] + (end[0] - start[0]) * share, start[1] + (end[1] - start[1]) * share


def _angle(start: Point, end: Point) -> float:
    return math.degrees(math.atan2(end[1] - start[1], end[0] - start[0]))
