"""The report: one HTML file that needs no network. Its script unpacks, searches, zooms and labels the map."""

import math
from collections.abc import Iterable
from pathlib import Path

from xroute.files.atomic import write_text
from xroute.report import backdrop, before_after, docks, labels, route_map, templating, timeline
from xroute.report.digest import Digest, Trip
from xroute.report.lookup import Row, lookup
from xroute.report.style import numeric

MOST_ROWS, MOST_MOVES = 1000, 30_000
FEW_STOPS = 80
"""Up to this many, the route list names the stops and the sheets start open."""
MANY_STOPS = 2000
"""Above this, the page is shown first, and its script then builds the timeline, the loads and the sheets."""


def write(path: Path, digest: Digest) -> None:
    write_text(path, rendered(digest))


def rendered(digest: Digest) -> str:
    stops = sum(trip.stop_count for trip in digest.trips)
    environment = templating.environment(digest)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    environment.filters.update(numeric=numeric, points=_points)
    environment.globals.update(
        ceiling=_ceiling,
        map_size=(route_map.WIDTH, route_map.HEIGHT),
        backdrop=backdrop,
        before_after=before_after,
        most_open_lines=FEW_STOPS,
        major_roles=route_map.MAJOR_ROLES,
        most_zoom=route_map.MOST_ZOOM,
        timeline_width=timeline.WIDTH,
        several_bases=len({trip.calls[0].place.id for trip in digest.trips}) > 1,
        docks=docks.docks(digest),
        dock_lists=docks.LISTS,
        most_rows=MOST_ROWS,
        few_moves=len(digest.view.moves) <= MOST_MOVES,
        few_stops=stops <= FEW_STOPS,
        many_stops=stops > MANY_STOPS,
    )
    page = environment.get_template("report.html")
    drawing = route_map.route_map(digest)
    known = lookup(digest) | {"markers": [_marker_row(marker) for marker in drawing.markers] if drawing else []}
    return page.render(map=drawing, timeline=timeline.timeline(digest), lookup=known)


def _marker_row(marker: route_map.Marker) -> Row:
    """As ``map.js`` reads it."""
    figures = *marker.point, marker.radius, int(marker.role in route_map.MAJOR_ROLES)
    return [round(figure, 2) for figure in (*figures, *(marker.shift if any(marker.shift) else ()))]


def _points(points: Iterable[labels.Point]) -> str:
    return " ".join(f"{x:.2f},{y:.2f}" for x, y in points)


def _ceiling(trip: Trip, measure: int) -> float:
    """The load at the top of a route's chart."""
    return (trip.capacities if math.isfinite(trip.capacities[measure]) else trip.peaks)[measure] or 1.0
