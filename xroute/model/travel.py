"""Distance, time and cost between places."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from operator import attrgetter
from pathlib import Path
from typing import Literal, Self

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Metric = Literal["euclidean", "rounded", "truncated", "great-circle"]
PLANE_METRICS: tuple[Metric, ...] = ("euclidean", "rounded", "truncated")

EARTH_RADIUS = 6371.0088  # km, the IUGG mean
TENTH_SLACK = 1e-9
"""Keeps a leg of exactly 0.3, which floating point makes a little less, from being truncated to 0.2."""


@dataclass(frozen=True)
class Streets:
    """An OpenStreetMap extract, and the vehicle that must fit its roads, in metres and tonnes."""

    extract: Path
    height: float = 4.0
    width: float = 2.55
    length: float = 10.0
    weight: float = 18.0
    top_speed: float | None = None
    """In km/h. None is the usual one for a truck or a van."""

    @property
    def is_truck(self) -> bool:
        """Bans on trucks spare a van."""
        return self.weight > 3.5


@dataclass(frozen=True, eq=False)
class Period:
    """Hours in which a whole leg would take ``factor`` times its usual minutes, or those of ``durations``."""

    start: float
    end: float
    factor: float = 1.0
    durations: Floats | None = None


@dataclass(frozen=True, eq=False)
class Travel:
    """Legs between places, by their index in ``Scenario.places``.

    A matrix that is given wins over the metric. Without one nothing quadratic is stored, so code that must take
    thousands of places asks for single legs or rows. No triangle inequality or symmetry is promised.

    A leg's *cost* is its distance unless an ``arc_cost`` callback priced it. Objectives use ``cost``; limits on
    length and a route's reported distance use ``distance``.
    """

    size: int
    points: Floats | None = None
    """One row a place: x and y, or longitude and latitude."""
    metric: Metric = "euclidean"
    speed: float = 60.0
    distances: Floats | None = None
    durations: Floats | None = None
    costs: Floats | None = None
    streets: Streets | None = None
    """The map that the distances were measured on, which reports draw."""
    traffic: tuple[Period, ...] = ()
    """In order of time, and without overlap."""

    @property
    def rounds(self) -> bool:
        """Whether the metric rounds each leg, so that a detour may be shorter than the direct one."""
        return self.metric in ("rounded", "truncated")

    def among(self, sites: Sequence[int]) -> Self:
        """The legs between some of the places, which are numbered anew in this order."""
        matrices = {name: getattr(self, name) for name in ("distances", "durations", "costs")}
        parts = {name: matrix[np.ix_(sites, sites)] for name, matrix in matrices.items() if matrix is not None}
        traffic = tuple(
            each if each.durations is None else replace(each, durations=each.durations[np.ix_(sites, sites)])
            for each in self.traffic
        )
        points = None if self.points is None else self.points[list(sites)]
        return replace(self, size=len(sites), points=points, traffic=traffic, **parts)

    def distance(self, origin: int, target: int) -> float:
        if self.distances is not None:
            return float(self.distances[origin, target])
        assert self.points is not None
        (x, y), (u, v) = self.points[origin].tolist(), self.points[target].tolist()
        if self.metric == "great-circle":
            return float(_great_circle(x, y, u, v))
        length = math.sqrt((x - u) * (x - u) + (y - v) * (y - v))
        if self.metric == "truncated":
            return math.floor(length * 10 + TENTH_SLACK) / 10
        return float(math.floor(length + 0.5)) if self.metric == "rounded" else length

    def duration(self, origin: int, target: int) -> float:
        if self.durations is not None:
            return float(self.durations[origin, target])
        return self.distance(origin, target) * (60.0 / self.speed)

    def arrival(self, origin: int, target: int, departure: float, speed_factor: float = 1.0) -> float:
        """When a vehicle arrives that leaves at some time. Exact schedules ask this; estimates use ``duration``.

        A leg goes on at the new pace when a period starts or ends, so leaving later never means arriving earlier
        (Ichoua, Gendreau and Potvin, 2003).
        """
        clock, left = departure, 1.0
        for span, minutes in zip(self.spans, self.paces(origin, target), strict=True):
            if clock < span.end:
                whole = minutes / speed_factor
                if clock + left * whole <= span.end:
                    return clock + left * whole
                clock, left = span.end, left - (span.end - clock) / whole
        return clock

    @cached_property
    def spans(self) -> tuple[Period, ...]:
        """The periods, and the times before, between and after them, which have the usual pace."""
        edges = [-math.inf, *(edge for period in self.traffic for edge in (period.start, period.end)), math.inf]
        usual = [Period(start, end) for start, end in zip(edges[::2], edges[1::2], strict=True)]
        return tuple(sorted((each for each in (*usual, *self.traffic) if each.start < each.end), key=attrgetter("end")))

    def paces(self, origin: int, target: int) -> list[float]:
        """For each of the ``spans``, the minutes that a whole leg would take in it."""
        usual = self.duration(origin, target)
        return [
            usual * each.factor if each.durations is None else float(each.durations[origin, target])
            for each in self.spans
        ]

    @cached_property
    def at_best(self) -> Self:
        """Without traffic, and with each leg as quick as it ever is."""
        if not self.traffic:
            return self
        least = min(each.factor if each.durations is None else math.inf for each in self.spans)
        matrices = [each.durations for each in self.spans if each.durations is not None]
        if not matrices and self.durations is None:
            return replace(self, speed=self.speed / least, traffic=())
        usual = self.duration_matrix()
        return replace(self, durations=reduce(np.minimum, matrices, usual * least if least < 1 else usual), traffic=())

    def cost(self, origin: int, target: int) -> float:
        return self.distance(origin, target) if self.costs is None else float(self.costs[origin, target])

    def distances_from(self, origin: int) -> Floats:
        if self.distances is not None:
            return self.distances[origin]
        assert self.points is not None
        x, y = self.points[origin]
        u, v = self.points.T
        if self.metric == "great-circle":
            return np.asarray(_great_circle(x, y, u, v))
        lengths = np.sqrt((x - u) * (x - u) + (y - v) * (y - v))
        if self.metric == "truncated":
            return np.floor(lengths * 10 + TENTH_SLACK) / 10
        return np.floor(lengths + 0.5) if self.metric == "rounded" else lengths

    def distances_to(self, target: int) -> Floats:
        return self.distances_from(target) if self.distances is None else self.distances[:, target]

    def costs_from(self, origin: int) -> Floats:
        return self.distances_from(origin) if self.costs is None else self.costs[origin]

    def costs_to(self, target: int) -> Floats:
        return self.distances_to(target) if self.costs is None else self.costs[:, target]

    def durations_from(self, origin: int) -> Floats:
        return self.distances_from(origin) * (60.0 / self.speed) if self.durations is None else self.durations[origin]

    def durations_to(self, target: int) -> Floats:
        return self.distances_to(target) * (60.0 / self.speed) if self.durations is None else self.durations[:, target]

    def longest_leg(self) -> tuple[float, float]:
        """A cost and minutes that no leg passes, in any traffic."""
        distance = 2 * self.distances_from(0).max() + 2 if self.distances is None else self.distances.max()
        minutes = distance * 60 / self.speed if self.durations is None else self.durations.max()
        minutes = max(minutes * each.factor if each.durations is None else each.durations.max() for each in self.spans)
        return float(distance if self.costs is None else self.costs.max()), float(minutes)

    def distance_matrix(self) -> Floats:
        """All distances, row = from. Like the other matrices it may be the stored array: do not write to it."""
        if self.distances is not None:
            return self.distances
        matrix = np.empty((self.size, self.size))
        for origin in range(self.size):
            matrix[origin] = self.distances_from(origin)
        return matrix

    def duration_matrix(self) -> Floats:
        if self.durations is not None:
            return self.durations
        return self.distance_matrix() if self.speed == 60.0 else self.distance_matrix() * (60.0 / self.speed)

    def cost_matrix(self) -> Floats:
        return self.distance_matrix() if self.costs is None else self.costs


def _great_circle(lon: float, lat: float, to_lon: float | Floats, to_lat: float | Floats) -> float | Floats:
    across = np.cos(np.radians(lat)) * np.cos(np.radians(to_lat)) * np.sin(np.radians(to_lon - lon) / 2) ** 2
    haversine = np.sin(np.radians(to_lat - lat) / 2) ** 2 + across
    return 2 * EARTH_RADIUS * np.arcsin(np.sqrt(np.minimum(haversine, 1.0)))
