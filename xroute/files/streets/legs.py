"""The distances and times between all places by street, and the course of single legs."""

import logging
import time
from collections.abc import Callable, Sequence
from itertools import compress, product
from typing import Any

import numpy as np

from xroute.files.snapping import require_on_map, warn_of_far_roads
from xroute.files.streets.kept import Kept
from xroute.files.streets.lines import Lines
from xroute.files.streets.router import Router
from xroute.files.streets.tiles import built_tiles, map_folder
from xroute.files.validation import shown
from xroute.model.errors import InputError
from xroute.model.place import Place
from xroute.model.travel import Floats, Streets

_SECONDS_A_NOTICE = 5
_MOST_NAMED = 10


def street_table(streets: Streets, places: Sequence[Place], max_snap: float, snap_key: str) -> tuple[Floats, Floats]:
    """Kilometres and minutes, row = from. ``snap_key`` is how the user sets ``max_snap``."""

    def accept(snaps: dict[int, float]) -> None:
        require_on_map(str(streets.extract), places, snaps, max_snap, snap_key)
        warn_of_far_roads(places, snaps)

    known = _measurements(streets, places, accept)
    if timed := [f"{shown(places[start].id)} to {shown(places[end].id)}" for start, end in known["timed"]]:
        more = f", and {len(timed) - _MOST_NAMED:,} more" if timed[_MOST_NAMED:] else ""
        notice = "These legs need a road that is closed at some hours or seasons, so check when it is open: %s%s"
        logging.getLogger("xroute").warning(notice, ", ".join(timed[:_MOST_NAMED]), more)
    return known["table"][0], known["table"][1]


def quiet_table(streets: Streets, places: Sequence[Place]) -> Floats:
    """That of ``street_table``, stacked, for places that it has already accepted and warned of."""
    return _measurements(streets, places, lambda _: None)["table"]


def courses(streets: Streets, legs: Sequence[tuple[Place, Place]]) -> list[Floats]:
    """The longitudes and latitudes along each leg, from the very place to the very place.

    Those that were last asked for are kept, since the next output, and mostly the next plan, has the same.
    """
    folder = map_folder(streets.extract)
    router, kept = Router(streets, built_tiles(streets, folder)), Kept(folder, "courses", _vehicle(streets))
    earlier = Lines(**arrays).separate() if (arrays := kept.read()) else []
    known = {line[[0, -1]].tobytes(): line for line in earlier}

    def course(leg: tuple[Place, Place]) -> Floats:
        ends = np.array([place.position for place in leg], dtype=float)
        if ends.tobytes() in known:
            return known[ends.tobytes()]
        way = None if (ends[0] == ends[1]).all() else router.way(*leg)
        return np.concatenate([ends[:1], way.points, ends[1:]]) if way else ends

    if found := list(router.each(course, legs)):
        kept.write(Lines.joined(found)._asdict())
    return found


def _measurements(
    streets: Streets, places: Sequence[Place], accept: Callable[[dict[int, float]], None]
) -> dict[str, Any]:
    """``accept`` sees each place's distance from its road before the long work begins."""
    folder = map_folder(streets.extract)
    router = Router(streets, built_tiles(streets, folder))
    kept = Kept(folder, "table", (_vehicle(streets), [place.position for place in places]))
    known = kept.read()
    snaps = known["snaps"].tolist() if known else list(router.each(router.snap, places))
    accept(dict(enumerate(snaps)))
    if not known:
        known = {"snaps": snaps, "table": _measured(router, places), "timed": _timed_legs(router, places)}
        kept.write(known)
    return known


def _vehicle(streets: Streets) -> tuple[float | None, ...]:
    return streets.height, streets.width, streets.length, streets.weight, streets.top_speed


def _measured(router: Router, places: Sequence[Place]) -> Floats:
    """In blocks, so that memory stays small and Ctrl-C is seen."""
    size = len(places)
    down, across = (min(25, size // 8 + 1), size) if router.exact else (50, 50)
    starts = product(range(0, size, down), range(0, size, across))
    blocks = [(slice(row, row + down), slice(column, column + across)) for row, column in starts]
    answers = router.each(lambda block: router.table(places[block[0]], places[block[1]]), blocks)
    table, said = np.empty((2, size, size)), time.monotonic()
    for done, answer in enumerate(answers):
        table[:, *blocks[done]] = answer
        if time.monotonic() - said > _SECONDS_A_NOTICE:
            notice = "Measuring the streets between %s places: %d%%"
            logging.getLogger("xroute").info(notice, f"{size:,}", 100 * (done + 1) // len(blocks))
            said = time.monotonic()
    table[:, range(size), range(size)] = 0
    _fill_gaps(router, places, table)
    return table


def _timed_legs(router: Router, places: Sequence[Place]) -> list[tuple[int, int]]:
    """The legs from the first place that need a road with a timed ban. One leg back shows a ban on its own road."""

    def distances(asked: Router) -> Floats:
        return np.append(asked.table(places[:1], places)[0, 0, 1:], asked.table(places[-1:], places[:1])[0])

    usual, without = router.each(distances, (router, Router(router.streets, router.tiles, timed_roads=False)))
    legs = [*((0, number) for number in range(1, len(places))), (len(places) - 1, 0)]
    found = list(compress(legs, ~np.isclose(usual, without, equal_nan=True)))
    return found[:-1] if found[-2:] == legs[-2:] else found  # the last place is named once


def _fill_gaps(router: Router, places: Sequence[Place], table: Floats) -> None:
    """The search for one way tries harder than that for a table. Places with the most gaps are the likely cause."""
    gaps = np.isnan(table).any(axis=0)
    counts, pairs = gaps.sum(axis=0) + gaps.sum(axis=1), np.argwhere(gaps)
    pairs = pairs[np.argsort(-counts[pairs].max(axis=1), kind="stable")]
    for start in range(0, len(pairs), 100):
        some = pairs[start : start + 100].tolist()
        ways = list(router.each(lambda pair: router.way(places[pair[0]], places[pair[1]]), some))
        for (origin, target), way in zip(some, ways, strict=True):
            if way is None:
                raise _no_way(router.streets, places[origin], places[target], counts[origin] > counts[target])
            table[:, origin, target] = way.distance, way.duration


def _no_way(streets: Streets, origin: Place, target: Place, origin_is_cause: bool) -> InputError:
    vehicle = f"a vehicle of {streets.height:g} m height and {streets.weight:g} t"
    cause = shown((origin if origin_is_cause else target).id)
    cure = f"check the lat and lon of {cause}, the vehicle's size, and that the map has the roads between them"
    pair = f"from {shown(origin.id)} to {shown(target.id)}"
    return InputError(f"{streets.extract}: there is no way {pair} for {vehicle}; {cure}")
