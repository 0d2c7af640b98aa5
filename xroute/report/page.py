"""The report: one HTML file that needs no network. All is drawn here; its script unpacks, highlights and zooms."""

import html
import math
from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from xroute.files.atomic import write_text
from xroute.files.safe_text import plain
from xroute.model.numbers import counted, number_text
from xroute.report import backdrop, docks, labels, route_map, timeline, wording
from xroute.report.digest import Digest, Trip
from xroute.report.style import color, numeric

MOST_ROWS, MOST_MOVES = 1000, 30_000
FEW_STOPS = 80
"""Up to this many, the route list names the stops and the sheets start open."""
MANY_STOPS = 2000
"""Above this, the page is shown first, and its script then builds the timeline, the loads and the sheets."""


def write(path: Path, digest: Digest) -> None:
    write_text(path, rendered(digest))


def rendered(digest: Digest) -> str:
    stops = sum(trip.stop_count for trip in digest.trips)
    environment = Environment(
        loader=PackageLoader("xroute.report"),
        autoescape=False,  # _finalized escapes, in half the time
        undefined=StrictUndefined,
        finalize=_finalized,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(amount=wording.amount, counted=counted, numeric=numeric, points=_points)
    environment.globals.update(
        digest=digest,
        plan=digest.plan,
        scenario=digest.scenario,
        words=wording,
        color=lambda trip: color(trip.number - 1),
        clock=wording.time_text,
        ceiling=_ceiling,
        map_size=(route_map.WIDTH, route_map.HEIGHT),
        backdrop=backdrop,
        major_roles=route_map.MAJOR_ROLES,
        zoom_levels=labels.ZOOM_LEVELS,
        timeline_width=timeline.WIDTH,
        several_bases=len({trip.calls[0].place.id for trip in digest.trips}) > 1,
        docks=docks.docks(digest),
        dock_lists=docks.LISTS,
        most_rows=MOST_ROWS,
        unserved_rows=[(left.id, left.reason) for left in digest.plan.unserved],
        few_moves=len(digest.view.moves) <= MOST_MOVES,
        few_stops=stops <= FEW_STOPS,
        many_stops=stops > MANY_STOPS,
    )
    page = environment.get_template("report.html")
    return page.render(map=route_map.route_map(digest), timeline=timeline.timeline(digest))


def _finalized(value: object) -> object:
    """Every value on its way into the page, escaped unless it is marked safe, as a macro's result must be.

    Bare floats are coordinates; figures for people pass ``amount`` first.
    """
    if isinstance(value, float):
        return number_text(value)
    return value if isinstance(value, (int, Markup)) else _escaped(str(value))


@lru_cache(maxsize=4096)
def _escaped(text: str) -> str:
    return html.escape(plain(text))


def _points(points: Iterable[labels.Point]) -> str:
    return " ".join(f"{x:.2f},{y:.2f}" for x, y in points)


def _ceiling(trip: Trip, measure: int) -> float:
    """The load at the top of a route's chart."""
    return (trip.capacities if math.isfinite(trip.capacities[measure]) else trip.peaks)[measure] or 1.0
