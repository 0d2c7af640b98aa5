"""From a user's sites to matrix files of road distances and times."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path

from xroute.files.atomic import make_folder, replacing, require_writable, write_all
from xroute.files.document import Document
from xroute.files.fields import PlaceRow
from xroute.files.geography import TravelSection, checked_places, require_on_globe
from xroute.files.limits import MAX_MATRIX_PLACES, require_at_most
from xroute.files.matrices import matrix_csv
from xroute.files.rows import Rows
from xroute.files.text import read_text
from xroute.files.toml_reader import parse_toml
from xroute.files.validation import validated
from xroute.model.errors import InputError
from xroute.model.place import Place
from xroute.model.travel import Floats

_PLACE_KEYS = ("depot", "stores", "centers", "plant", "depots", "customers", "sites", "hubs")


class _SiteRow(PlaceRow, extra="ignore"):
    """Only the position counts, so any problem's table of places will do."""


def read_sites(paths: Sequence[Path]) -> tuple[Place, ...]:
    """The places of tables and scenarios. A scenario's other keys are not read: its matrices may not exist yet."""
    tables = [rows for path in paths for rows in _tables(path)]
    require_on_globe(*tables)
    places = checked_places(*tables, missing_cure=None)
    if len(places) < 2:
        raise InputError(f"{paths[0]}: a matrix needs at least two places; add more")
    require_at_most(len(places), MAX_MATRIX_PLACES, "places for a matrix", str(paths[0]))
    return places


def read_map_settings(paths: Sequence[Path], flags: Mapping[str, float | None]) -> TravelSection:
    """What the scenarios among the paths say of the vehicle and of ``max_snap``. The flags that are given win."""
    settings: dict[str, object] = {}
    for path in paths:
        if document := _scenario(path):
            settings |= document.section("travel", TravelSection).model_dump(exclude_unset=True)
    settings |= {key: value for key, value in flags.items() if value is not None}
    return validated(settings, TravelSection, "--map")


def save_road_matrices(
    measure: Callable[[Sequence[Place]], tuple[Floats, Floats]], places: Sequence[Place], folder: Path
) -> tuple[Path, Path]:
    """Write distances.csv and durations.csv, only once every pair is measured."""
    paths = folder / "distances.csv", folder / "durations.csv"
    if folder.suffix.lower() == ".csv" and not folder.is_dir():
        raise InputError(f"{folder}: --out names the folder for {paths[0].name} and {paths[1].name}; name a folder")
    make_folder(folder)
    for path in paths:
        require_writable(path)
    matrices = measure(places)
    ids = [place.id for place in places]
    with ExitStack() as distances, ExitStack() as durations:  # both are written before either is put in place
        for stack, path, matrix in zip((distances, durations), paths, matrices, strict=True):
            stack.enter_context(replacing(path)).write_text(matrix_csv(ids, matrix), encoding="utf-8", newline="")
        write_all([distances.close, durations.close])
    return paths


def _scenario(path: Path) -> Document | None:
    if path.suffix.lower() != ".toml":
        return None
    return Document(parse_toml(read_text(path), str(path)), str(path), path.parent)


def _tables(path: Path) -> list[Rows[_SiteRow]]:
    if not (document := _scenario(path)):
        return [Document({"sites": path}, str(path)).rows("sites", _SiteRow)]
    return [
        document.row(key, _SiteRow)
        if isinstance(document.data[key], dict)
        else document.rows(key, _SiteRow, required=False)
        for key in _PLACE_KEYS
        if key in document.data
    ]
