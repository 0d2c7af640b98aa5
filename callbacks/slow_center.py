"""Slow down the part of each leg that runs through the city center, also on legs that only pass through.

    xroute run scenarios/store-transfers.toml --callbacks callbacks/slow_center.py

The places need `lat` and `lon`.
"""

import math

CENTER_LAT, CENTER_LON = 13.744, 100.540
RADIUS_KM = 5.0
SLOWDOWN = 1.8
"""How many times as long a km takes inside the circle."""

KM_PER_DEGREE = 111.2


def travel_time(origin, target, minutes):
    return minutes * (1 + (SLOWDOWN - 1) * share_inside(from_center(origin), from_center(target)))


def from_center(place):
    """Km east and north of the center. A flat map is close enough within a city."""
    east = (place.lon - CENTER_LON) * KM_PER_DEGREE * math.cos(math.radians(CENTER_LAT))
    return east, (place.lat - CENTER_LAT) * KM_PER_DEGREE


def share_inside(start, end):
    """How much of a straight leg lies inside the circle, from 0 to 1."""
    length = math.dist(start, end)
    if length == 0:
        return 0.0
    # How far along its line the leg comes closest to the center, and the half chord on each side of that point.
    closest = (start[0] * (start[0] - end[0]) + start[1] * (start[1] - end[1])) / length
    half_chord = math.sqrt(max(0.0, RADIUS_KM**2 - math.hypot(*start) ** 2 + closest**2))
    return max(0.0, min(length, closest + half_chord) - max(0.0, closest - half_chord)) / length
