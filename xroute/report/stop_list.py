"""The stop list: one row for each stop of each route, and its CSV file."""

from collections.abc import Callable, Iterator
from datetime import timedelta
from pathlib import Path

from xroute.files.atomic import write_text
from xroute.files.safe_text import csv_cell, csv_text
from xroute.model.scenario import Scenario
from xroute.report import wording
from xroute.report.digest import Digest

Cell = str | float | timedelta | None

COLUMNS = (
    *("route", "vehicle", "stop", "site", "name", "arrive_time", "depart_time", "hours", "unload", "load"),
    *("aboard", "distance", "arrive", "depart", "note"),
)


def header(scenario: Scenario) -> list[str]:
    axes = [axis for axis in ("x", "y", "lat", "lon") if getattr(scenario.places[0], axis) is not None]
    return [*COLUMNS, *axes]


def stop_rows(digest: Digest, clock: Callable[[float], Cell], most_goods: int | None = None) -> Iterator[list[Cell]]:
    """The cells under the ``header``. Each kind of file has its own ``clock``, which writes minutes as a time."""
    columns = header(digest.scenario)
    for trip in digest.trips:
        for position, call in enumerate(trip.calls):
            place, arrive, depart = call.place, _tidy(call.arrive), _tidy(call.depart)
            row: dict[str, Cell] = {
                "route": trip.number,
                "vehicle": trip.vehicle,
                "stop": position,
                "site": place.id,
                "name": place.name,
                "arrive_time": None if arrive is None else clock(arrive),
                "depart_time": None if depart is None else clock(depart),
                "hours": wording.hours_text(place),
                "unload": "; ".join(wording.goods_list(call.unload, most_goods, wording.exact)),
                "load": "; ".join(wording.goods_list(call.load, most_goods, wording.exact)),
                "aboard": _tidy(call.aboard),
                "distance": _tidy(call.leg),
                "arrive": arrive,
                "depart": depart,
                "note": "; ".join(call.notes),
                **{axis: getattr(place, axis) for axis in ("x", "y", "lat", "lon")},
            }
            yield [row[name] for name in columns]


def write(path: Path, digest: Digest) -> None:
    rows = (map(csv_cell, row) for row in stop_rows(digest, wording.time_text))
    text = csv_text([header(digest.scenario), *rows], line_end="\r\n")
    # Excel reads a file as UTF-8 only after a byte-order mark, which scripts would rather not meet without need.
    write_text(path, ("" if text.isascii() else "\ufeff") + text)


def _tidy(value: float | None) -> float | None:
    if value is None:
        return None
    rounded = round(float(value), 6)
    return int(rounded) if rounded.is_integer() else rounded
