"""The trade-off curve as a table, CSV, JSON, a plot and plan files."""

import json
import math
from functools import partial
from pathlib import Path
from typing import Any

from xroute.files.atomic import make_folder, require_writable, write_all, write_text
from xroute.files.plan_json import plan_json
from xroute.files.safe_text import plain
from xroute.model.numbers import number_text
from xroute.model.scenario import Scenario
from xroute.report.outputs import STUDY_SUFFIXES, require_file, study_csv
from xroute.report.style import MUTED, PICTURE_SUFFIXES, color, console, saved_figure, table
from xroute.studies.tradeoff import Curve, Point

MOST_LABELLED = 25


def require_outputs(scenario: Scenario, paths: list[Path], plans: Path | None) -> None:
    """Refuse, before the searches, whatever could not be written after them."""
    for path in paths:
        require_file(path, STUDY_SUFFIXES, scenario.sources)
    if plans is not None:
        make_folder(plans)
        for path in {plans / "served-0.json", *plans.glob("served-*.json")}:
            require_writable(path)


def write_outputs(curve: Curve, paths: list[Path], plans: Path | None) -> None:
    writes = [partial(_write_curve, path, curve) for path in paths]
    if plans is not None:
        for point in curve.found:
            writes.append(partial(write_text, plans / f"served-{point.at_least}.json", plan_json(curve.plan(point))))
    write_all(writes)


def _write_curve(path: Path, curve: Curve) -> None:
    if path.suffix.lower() in PICTURE_SUFFIXES:
        _plot(path, curve)
    else:
        write_text(path, _csv(curve) if path.suffix.lower() == ".csv" else curve_json(curve))


def curve_json(curve: Curve) -> str:
    points = [_row(curve, point) for point in curve.points]
    return json.dumps({"scenario": curve.scenario.name, "seed": curve.seed, "points": points}, indent=2) + "\n"


def print_curve(curve: Curve) -> None:
    priced = _priced(curve)
    header = ["Served", "Distance", *(["Cost"] if priced else []), "Extra", "Trucks", "Best at penalty", "Transfers"]
    rows: list[list[object]] = []
    for point in curve.points:
        if point.cost is None or point.distance is None:
            rows.append([point.at_least, *[None] * (len(header) - 2), point.reason])
            continue
        figures = [number_text(point.distance), *([number_text(point.cost)] if priced else [])]
        extra, served = f"{_extra_percent(curve, point):+.1f}%", ", ".join(point.transfers) or None
        rows.append([point.at_least, *figures, extra, len(point.tours), _range_text(curve.penalties(point)), served])
    screen = console()
    screen.print(table(header, rows, _title(curve)))
    screen.print("Each row is the best plan found that serves at least so many. Their penalties are not counted.")


def _row(curve: Curve, point: Point) -> dict[str, Any]:
    found = point.cost is not None
    low, high = curve.penalties(point) or (math.inf, math.inf)
    return {
        "served": point.at_least,
        "distance": point.distance,
        "cost": point.cost,
        "extra_percent": round(_extra_percent(curve, point), 4) if found else None,
        "trucks": len(point.tours) if found else None,
        "penalty_from": round(low, 6) if low < math.inf else None,
        "penalty_to": round(high, 6) if high < math.inf else None,
        "transfers": list(point.transfers),
        "reason": point.reason or None,
    }


def _csv(curve: Curve) -> str:
    return study_csv([_row(curve, point) | {"transfers": "|".join(point.transfers)} for point in curve.points])


def _plot(path: Path, curve: Curve) -> None:
    hull = [point for point in curve.found if curve.penalties(point)]
    others = [point for point in curve.found if not curve.penalties(point)]
    with saved_figure(path) as figure:
        axes = figure.subplots()
        styles: list[tuple[list[Point], dict[str, Any]]] = [
            (curve.found, {"color": color(0)}),
            (hull, {"color": color(0), "marker": "o", "linestyle": ":", "label": "best at some penalty"}),
            (others, {"color": color(1), "marker": "D", "linestyle": "", "label": "chosen by no single penalty"}),
        ]
        for points, style in styles:
            if points:
                axes.plot([point.at_least for point in points], [point.cost or 0.0 for point in points], **style)
        for point in curve.found[1:] if len(curve.found) <= MOST_LABELLED else ():
            text, spot = f"{_extra_percent(curve, point):+.1f}%", (point.at_least, point.cost or 0.0)
            axes.annotate(text, spot, (2, 7), textcoords="offset points", ha="right", size=8, color=MUTED)
        axes.set(title=plain(_title(curve)), xlabel=f"transfers served, of {len(curve.points) - 1}")
        axes.set_ylabel("cost without the transfers' penalties" if _priced(curve) else "distance")
        axes.locator_params(axis="x", integer=True)
        axes.margins(0.05, 0.1)
        if hull:
            axes.legend(loc="upper left")


def _title(curve: Curve) -> str:
    return f"{curve.scenario.name}: the price of serving transfers"


def _priced(curve: Curve) -> bool:
    """Whether the cost is more than the distance."""
    return not curve.scenario.plain or bool(curve.scenario.truck.fixed_cost) or curve.scenario.travel.costs is not None


def _extra_percent(curve: Curve, point: Point) -> float:
    least = curve.points[0].cost
    return 100 * ((point.cost or 0.0) / least - 1) if least else 0.0


def _range_text(penalties: tuple[float, float] | None) -> str:
    if penalties is None:
        return "none"
    low, high = map(number_text, penalties)
    return f"{low} or more" if penalties[1] == math.inf else low if low == high else f"{low} to {high}"
