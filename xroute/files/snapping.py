"""Routers move each place to its nearest road, however far that is. These say when it is too far."""

import logging
import math
from collections.abc import Mapping, Sequence

from xroute.files.validation import shown
from xroute.model.errors import InputError
from xroute.model.place import Place

FAR_SNAP = 0.5
"""Kilometres from a place to its nearest road at which the user is warned."""
_MOST_NAMED = 5


def require_on_map(source: str, places: Sequence[Place], snaps: Mapping[int, float], limit: float, key: str) -> None:
    """``snaps`` has the kilometres by a place's number, infinite if no road was found. ``key`` sets the limit."""
    if off := [number for number, distance in snaps.items() if distance > limit]:
        worst = max(off, key=snaps.__getitem__)
        name, distance = shown(places[worst].id), snaps[worst]
        more = f" (and {len(off) - 1:,} more are over {limit:g} km)" if len(off) > 1 else ""
        if distance == math.inf:
            cure = "check that lat and lon are right and not swapped, and that the map covers it"
            raise InputError(f"{source}: {name} is far from every road{more}; {cure}")
        cure = f"check lat and lon and the map, or allow it with {key} {math.ceil(distance)}"
        raise InputError(f"{source}: {name} is {distance:,.1f} km from the nearest road{more}; {cure}")


def warn_of_far_roads(places: Sequence[Place], snaps: Mapping[int, float]) -> None:
    """The furthest get a line each, and the rest share one."""
    far = sorted((number for number in snaps if snaps[number] > FAR_SNAP), key=snaps.__getitem__, reverse=True)
    for number in far[:_MOST_NAMED]:
        notice = "%s was snapped to a road %.1f km away; check its lat and lon, and the map"
        logging.getLogger("xroute").warning(notice, shown(places[number].id), snaps[number])
    if rest := [shown(places[number].id) for number in far[_MOST_NAMED:]]:
        logging.getLogger("xroute").warning("Also over %g km from a road: %s", FAR_SNAP, ", ".join(rest))
