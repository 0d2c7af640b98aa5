"""The stop list: one row for each stop of each route, and its CSV file."""

from collections.abc import Callable, Iterable, Iterator
from datetime import timedelta
from pathlib import Path

from xroute.files.atomic import write_text
from xroute.files.safe_text import csv_cell, csv_text
from xroute.files.tables.headings import folded
from xroute.model.numbers import clock_text
from xroute.report import wording
from xroute.report.digest import Digest

Cell = str | float | timedelta | None

COLUMNS = (
    *("route", "vehicle", "stop", "site", "name", "arrive_time", "depart_time", "hours", "unload", "load"),
    *("aboard", "distance", "arrive", "depart", "note"),
)
DAY_COLUMNS = ("trip", "start_time", "start", "break")


def header(digest: Digest) -> list[str]:
    """What only some scenarios have comes last, so that every column keeps its place."""
    scenario = digest.scenario
    axes = [axis for axis in ("x", "y", "lat", "lon") if getattr(scenario.places[0], axis) is not None]
    measured = [f"{column} {name}" for name in scenario.measures[1:] for column in ("unload", "load", "aboard")]
    items = ["unload items", "load items"] if digest.view.item_loads else []
    used = {
        "done": digest.plan.now is not None,
        "late": digest.view.late,
        "overtime": digest.view.overtime,
        "address": any(place.address for place in scenario.places),
        "phone": any(place.phone for place in scenario.places),
        "site note": any(place.note for place in scenario.places),
        "orders": any(each.line.id for each in digest.deliveries),
    }
    own = [*COLUMNS, *axes, *measured, *(DAY_COLUMNS if digest.view.full_day else ()), *items, *filter(used.get, used)]
    return own + distinct_headings(_shown_headings(digest), own, "site")


def distinct_headings(headings: Iterable[str], taken: Iterable[str], owner: str) -> list[str]:
    """A user's column that is headed like one of ours is marked with its owner, so that the table reads back."""
    ours = set(map(folded, taken))
    return [f"{name} ({owner})" if folded(name) in ours else name for name in headings]


def _shown_headings(digest: Digest) -> list[str]:
    return list(dict.fromkeys(heading for place in digest.scenario.places for heading, _ in place.shown))


def stop_rows(digest: Digest, clock: Callable[[float], Cell], most_goods: int | None = None) -> Iterator[list[Cell]]:
    """The cells under the ``header``. Each kind of file has its own ``clock``, which writes minutes as a time."""
    columns, further = header(digest), _shown_headings(digest)
    columns = columns[: len(columns) - len(further)]
    for trip in digest.trips:
        loadings = 1
        for position, call in enumerate(trip.calls):
            place, loadings = call.place, loadings + call.reloads
            breaks = call.breaks + (trip.last_breaks if call is trip.calls[-1] else [])
            row: dict[str, Cell] = {
                "route": trip.number,
                "vehicle": trip.vehicle,
                "stop": position,
                "site": place.id,
                "name": place.name,
                "hours": wording.hours_text(call.windows, _running_clock),
                "distance": _tidy(call.leg),
                "note": "; ".join(call.notes),
                "trip": loadings,
                "break": wording.hours_text([(pause.start, pause.end) for pause in breaks], _running_clock),
                "x": place.x,
                "y": place.y,
                "lat": place.lat,
                "lon": place.lon,
                "done": "yes" if call.done else "",
                "late": _tidy(call.late or None),
                "overtime": _tidy(trip.overtime or None) if call is trip.calls[-1] else None,
                "address": place.address,
                "phone": place.phone,
                "site note": place.note,
                "orders": "; ".join(call.orders),
            }
            if digest.plan.partial and call is digest.trips[0].calls[0]:
                row["note"] = "; ".join(["Partial plan: it leaves work that is required", *call.notes])
            for name in ("arrive", "start", "depart"):
                minutes = _tidy(getattr(call, name))
                row[name], row[f"{name}_time"] = minutes, None if minutes is None else clock(minutes)
            for cargo in call.cargo:
                suffix = "" if cargo is call.cargo[0] else f" {cargo.measure}"
                for name, goods in (("unload", cargo.unload), ("load", cargo.load)):
                    named = {good: units for good, units in goods.items() if units} if suffix else goods
                    listed = wording.goods_list(named, most_goods, wording.exact) if named else ()
                    row[name + suffix] = "; ".join(listed)
                row[f"aboard{suffix}"] = _tidy(cargo.aboard)
            for name in ("unload", "load"):
                row[f"{name} items"] = "; ".join(wording.goods_list(getattr(call.items, name, {}), most_goods))
            yield [*(row[name] for name in columns), *map(dict(place.shown).get, further)]


def write(path: Path, digest: Digest) -> None:
    rows = (map(csv_cell, row) for row in stop_rows(digest, _running_clock))
    text = csv_text([map(csv_cell, header(digest)), *rows], line_end="\r\n")
    # Excel reads a file as UTF-8 only after a byte-order mark, which scripts would rather not meet without need.
    write_text(path, ("" if text.isascii() else "\ufeff") + text)


def _running_clock(minutes: float) -> str:
    """Hours go on past 24, which a spreadsheet reads as a time."""
    return clock_text(round(minutes))


def _tidy(value: float | None) -> float | None:
    if value is None:
        return None
    rounded = round(float(value), 6)
    return int(rounded) if rounded.is_integer() else rounded
