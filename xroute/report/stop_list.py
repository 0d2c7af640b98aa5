"""The stop list: one row for each stop of each route, and its CSV file."""

import csv
import io
from collections.abc import Iterator
from pathlib import Path

from xroute.files.atomic import write_text
from xroute.files.safe_text import csv_cell
from xroute.model.plan import Plan
from xroute.model.scenario import Scenario
from xroute.report import wording
from xroute.report.digest import Digest, digested

Cell = str | float | None

CLOCK_COLUMNS = ("arrive_time", "depart_time")
COLUMNS = (
    *("route", "vehicle", "stop", "site", "name", *CLOCK_COLUMNS, "hours", "unload", "load"),
    *("aboard", "distance", "arrive", "depart", "note"),
)


def header(scenario: Scenario) -> list[str]:
    axes = [axis for axis in ("x", "y", "lat", "lon") if getattr(scenario.places[0], axis) is not None]
    return [*COLUMNS, *axes]


def stop_rows(digest: Digest, most_goods: int | None = None) -> Iterator[dict[str, Cell]]:
    """Rows by column name, without the clock columns, which each kind of file writes in its own way."""
    for trip in digest.trips:
        for position, call in enumerate(trip.calls):
            place = call.place
            yield {
                "route": trip.number,
                "vehicle": trip.vehicle,
                "stop": position,
                "site": place.id,
                "name": place.name,
                "hours": wording.hours_text(place),
                "unload": "; ".join(wording.goods_list(call.unload, most_goods, wording.exact)),
                "load": "; ".join(wording.goods_list(call.load, most_goods, wording.exact)),
                "aboard": _tidy(call.aboard),
                "distance": _tidy(call.leg),
                "arrive": _tidy(call.arrive),
                "depart": _tidy(call.depart),
                "note": "; ".join(call.notes),
                **{axis: getattr(place, axis) for axis in ("x", "y", "lat", "lon")},
            }


def minutes_of(row: dict[str, Cell], clock_column: str) -> float | None:
    minutes = row[clock_column.removesuffix("_time")]
    return None if minutes is None else float(minutes)


def write(path: Path, scenario: Scenario, plan: Plan) -> None:
    columns = header(scenario)
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(columns)
    for row in stop_rows(digested(scenario, plan)):
        row |= {name: wording.time_text(minutes_of(row, name)) for name in CLOCK_COLUMNS}
        writer.writerow(csv_cell(row[name]) for name in columns)
    # Excel reads a file as UTF-8 only after a byte-order mark, which scripts would rather not meet without need.
    write_text(path, ("" if text.getvalue().isascii() else "\ufeff") + text.getvalue())


def _tidy(value: float | None) -> float | None:
    if value is None:
        return None
    rounded = round(float(value), 6)
    return int(rounded) if rounded.is_integer() else rounded
