"""Where the vehicles drive: along the streets if the scenario has a map, and else straight from stop to stop."""

from itertools import pairwise

import numpy as np

from xroute.files.streets.legs import courses
from xroute.model.travel import Floats
from xroute.report.digest import Digest


def trip_courses(digest: Digest) -> list[list[Floats]]:
    """For each trip its legs, and for each leg the positions along it, with both ends."""
    trips = [list(pairwise(call.place for call in trip.calls)) for trip in digest.trips]
    legs = list(dict.fromkeys(leg for trip in trips for leg in trip))
    streets = digest.scenario.travel.streets
    found = courses(streets, legs) if streets else [np.array([start.position, end.position]) for start, end in legs]
    course = dict(zip(legs, found, strict=True))
    return [[course[leg] for leg in trip] for trip in trips]
