"""The files that ``--out`` writes, chosen by extension."""

from importlib import import_module
from pathlib import Path
from types import ModuleType

from xroute.files.atomic import require_writable, write_text
from xroute.files.plan_json import plan_json
from xroute.model.errors import InputError
from xroute.model.plan import Plan
from xroute.model.scenario import Scenario

WRITERS = {
    ".csv": "stop_list",
    ".xlsx": "workbook",
    ".html": "page",
    ".png": "picture",
    ".svg": "picture",
    ".geojson": "geojson",
    ".sol": "solution",
}
"""Each is a module here with ``write(path, scenario, plan)``, imported only when it is asked for."""


def require_output(path: Path, scenario: Scenario) -> None:
    """Refuse, before solving, an output that could not be written afterwards."""
    suffix = path.suffix.lower()
    if suffix != ".json" and suffix not in WRITERS:
        raise InputError(f"{path}: the extension picks the output; use one of .json, {', '.join(WRITERS)}")
    if suffix == ".geojson" and any(place.lat is None for place in scenario.places):
        raise InputError(f"{path}: GeoJSON needs every place's lat and lon; add them, or choose .html or .csv")
    if WRITERS.get(suffix) == "picture" and any(place.position is None for place in scenario.places):
        raise InputError(f"{path}: a map needs every place's coordinates (x, y or lat, lon); add them, or choose .html")
    require_writable(path)
    if suffix in WRITERS:
        _writer(suffix)  # its libraries can take a second to load, which is better spent now than after Ctrl-C


def write_output(path: Path, scenario: Scenario, plan: Plan) -> None:
    """Write a checked plan, or the news that there is none, whole or not at all."""
    require_output(path, scenario)
    suffix = path.suffix.lower()
    if suffix == ".json":
        write_text(path, plan_json(plan))
    else:
        _writer(suffix).write(path, scenario, plan)


def _writer(suffix: str) -> ModuleType:
    return import_module(f"xroute.report.{WRITERS[suffix]}")
