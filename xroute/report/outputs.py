"""The files that ``--out`` writes, chosen by extension."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path

from xroute.api.changes import Changes
from xroute.files.atomic import require_writable, write_all, write_text
from xroute.files.plan_json import plan_json
from xroute.files.safe_text import csv_cell, csv_text
from xroute.model.errors import InputError
from xroute.model.numbers import number_text
from xroute.model.plan import Plan
from xroute.model.scenario import Scenario
from xroute.report.digest import Digest, digested
from xroute.report.style import PICTURE_SUFFIXES
from xroute.report.terminal import print_changes, print_plan

SUFFIXES = (".json", ".csv", ".xlsx", ".html", ".zip", *PICTURE_SUFFIXES, ".geojson", ".gpx", ".sol")
STUDY_SUFFIXES = (".csv", ".json", *PICTURE_SUFFIXES)


def require_file(path: Path, suffixes: Sequence[str], inputs: Iterable[Path]) -> None:
    """Refuse, before solving, any command's output that could not be written afterwards, or that is an input."""
    if os.path.exists(path) and any(map(path.samefile, inputs)):
        raise InputError(f"{path}: the command reads this file; choose another name for the output")
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: the extension picks the output; use one of {', '.join(suffixes)}")
    require_writable(path)


def study_csv(rows: Sequence[Mapping[str, object]], decimals: int | None = None) -> str:
    """Rows under a header of their keys. With no ``decimals``, figures keep all their digits."""

    def cell(value: object) -> object:
        return number_text(value, decimals) if decimals and isinstance(value, float) else csv_cell(value)

    return csv_text([rows[0], *(map(cell, row.values()) for row in rows)])


def require_output(path: Path, scenario: Scenario, *other_inputs: Path) -> None:
    """Refuse, before solving, a file that this scenario's plan could not be written to."""
    require_file(path, SUFFIXES, [*scenario.sources, *other_inputs])
    suffix = path.suffix.lower()
    if suffix in (".geojson", ".gpx") and any(place.lat is None for place in scenario.places):
        kind = "GPX" if suffix == ".gpx" else "GeoJSON"
        raise InputError(f"{path}: {kind} needs every place's lat and lon; add them, or choose .html or .csv")
    if suffix in PICTURE_SUFFIXES and any(place.position is None for place in scenario.places):
        raise InputError(f"{path}: a map needs every place's coordinates (x, y or lat, lon); add them, or choose .html")
    if suffix != ".json":
        _writer(suffix)  # its libraries can take a second to load, which is better spent now than after Ctrl-C


def present(
    scenario: Scenario, plan: Plan, paths: Sequence[Path], *, as_json: bool, changes: Changes | None = None
) -> None:
    """Print a plan and write its files, the JSON first. A closed pipe loses no file."""
    try:
        if as_json:
            print(plan_json(plan), end="", flush=True)
            if changes:
                print_changes(scenario, plan, changes)
        else:
            print_plan(scenario, plan, changes)
    finally:
        ordered = sorted(paths, key=lambda path: path.suffix.lower() != ".json")
        write_all(partial(write_output, path, scenario, plan, changes) for path in ordered)


def write_output(path: Path, scenario: Scenario, plan: Plan, changes: Changes | None = None) -> None:
    """Write a checked plan, or the news that there is none, whole or not at all."""
    suffix = path.suffix.lower()
    if suffix == ".json":
        write_text(path, plan_json(plan))
    else:
        _writer(suffix)(path, digested(scenario, plan, changes))


def _writer(suffix: str) -> Callable[[Path, Digest], None]:
    """Each is imported only when it is asked for."""
    if suffix == ".csv":
        from xroute.report.stop_list import write
    elif suffix == ".xlsx":
        from xroute.report.workbook import write
    elif suffix == ".html":
        from xroute.report.page import write
    elif suffix == ".geojson":
        from xroute.report.geojson import write
    elif suffix == ".gpx":
        from xroute.report.gpx import write
    elif suffix == ".zip":
        from xroute.report.driver_files import write
    elif suffix == ".sol":
        from xroute.report.solution import write
    else:
        from xroute.report.picture import write
    return write
