"""The files that ``--out`` writes, chosen by extension."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from xroute.files.atomic import require_writable, write_text
from xroute.files.plan_json import plan_json
from xroute.files.safe_text import csv_cell, csv_text
from xroute.model.errors import InputError
from xroute.model.numbers import number_text
from xroute.model.plan import Plan
from xroute.model.scenario import Scenario
from xroute.report.digest import Digest, digested
from xroute.report.style import PICTURE_SUFFIXES

SUFFIXES = (".json", ".csv", ".xlsx", ".html", *PICTURE_SUFFIXES, ".geojson", ".sol")
STUDY_SUFFIXES = (".csv", ".json", *PICTURE_SUFFIXES)


def require_suffix(path: Path, known: Sequence[str]) -> None:
    if path.suffix.lower() not in known:
        raise InputError(f"{path}: the extension picks the output; use one of {', '.join(known)}")


def study_csv(rows: Sequence[Mapping[str, object]], decimals: int | None = None) -> str:
    """Rows under a header of their keys. With no ``decimals``, figures keep all their digits."""

    def cell(value: object) -> object:
        return number_text(value, decimals) if decimals and isinstance(value, float) else csv_cell(value)

    return csv_text([rows[0], *(map(cell, row.values()) for row in rows)])


def require_output(path: Path, scenario: Scenario) -> None:
    """Refuse, before solving, an output that could not be written afterwards."""
    require_suffix(path, SUFFIXES)
    suffix = path.suffix.lower()
    if suffix == ".geojson" and any(place.lat is None for place in scenario.places):
        raise InputError(f"{path}: GeoJSON needs every place's lat and lon; add them, or choose .html or .csv")
    if suffix in PICTURE_SUFFIXES and any(place.position is None for place in scenario.places):
        raise InputError(f"{path}: a map needs every place's coordinates (x, y or lat, lon); add them, or choose .html")
    require_writable(path)
    if suffix != ".json":
        _writer(suffix)  # its libraries can take a second to load, which is better spent now than after Ctrl-C


def write_output(path: Path, scenario: Scenario, plan: Plan) -> None:
    """Write a checked plan, or the news that there is none, whole or not at all."""
    require_output(path, scenario)
    suffix = path.suffix.lower()
    if suffix == ".json":
        write_text(path, plan_json(plan))
    else:
        _writer(suffix)(path, digested(scenario, plan))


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
    elif suffix == ".sol":
        from xroute.report.solution import write
    else:
        from xroute.report.picture import write
    return write
