"""Turning rows of places and the ``[travel]`` table into places and travel."""

from dataclasses import replace
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, Field

from xroute.files.document import Document
from xroute.files.fields import Number, Positive, Row
from xroute.files.limits import MAX_MATRIX_PLACES, MAX_PLACES, require_at_most
from xroute.files.matrices import read_matrix
from xroute.files.roads import read_roads
from xroute.files.rows import Rows, unique_ids
from xroute.files.streets.legs import street_table
from xroute.files.traffic import read_traffic
from xroute.files.validation import shown
from xroute.model.numbers import clock_text
from xroute.model.place import Place
from xroute.model.travel import Floats, Metric, Streets, Travel

_PLANE, _GLOBE = "x and y", "lat and lon"


def _at_most(most: float, unit: str) -> AfterValidator:
    """A larger figure is most likely in centimetres, feet or kilograms."""

    def checked(size: float) -> float:
        if size > most:
            raise ValueError(f"{shown(size)} is over {most:g}; give it in {unit}")
        return size

    return AfterValidator(checked)


class TravelSection(Row):
    metric: Metric | None = None
    speed: Annotated[Number, Field(ge=0.001)] = 60.0
    distances: Any = None
    durations: Any = None
    traffic: Any = None
    roads: Any = None
    map: Any = None
    height: Annotated[Positive, _at_most(10, "metres")] | None = None
    width: Annotated[Positive, _at_most(10, "metres")] | None = None
    length: Annotated[Positive, _at_most(50, "metres")] | None = None
    weight: Annotated[Positive, _at_most(100, "tonnes")] | None = None
    top_speed: Annotated[Number, Field(ge=10), _at_most(250, "km/h")] | None = None
    max_snap: Positive = 1.0

    @property
    def vehicle(self) -> dict[str, float]:
        """What is stated of it."""
        return self.model_dump(include={"height", "width", "length", "weight", "top_speed"}, exclude_none=True)


def read_geography(document: Document, *tables: Rows[Any]) -> tuple[tuple[Place, ...], Travel]:
    """The places of the tables, in order, with ids, coordinates and opening hours checked, and the travel between."""
    require_at_most(sum(map(len, tables)), MAX_PLACES, "places", document.source)
    section = document.section("travel", TravelSection)
    if len(given := [key for key in ("distances", "roads", "map") if getattr(section, key) is not None]) > 1:
        document.fail(f"travel: {given[0]} and {given[1]} both give the distances; remove one")
    streets = _streets(document, section)
    if streets:
        require_on_globe(*tables)
    measured = any(each is not None for each in (section.distances, section.roads, document.distances))
    places = checked_places(*tables, missing_cure=None if measured else "or name distances or roads under [travel]")
    positions = [place.position for place in places]
    points = None if None in positions else np.array(positions)
    metric = _metric(document, section, places)
    distances, durations = document.distances, None
    if any(name is not None for name in (section.distances, section.durations, section.roads, section.map)):
        require_at_most(len(places), MAX_MATRIX_PLACES, "places for a matrix or roads", document.source)
    ids = [place.id for place in places]
    if streets:
        distances, durations = street_table(streets, places, section.max_snap, "[travel] max_snap =")
    elif section.roads is not None:
        distances, durations = read_roads(document, section.roads, ids, section.speed)
    elif section.distances is not None:
        distances = _matrix(document, section.distances, "distances", ids)
    if section.durations is not None:
        durations = _matrix(document, section.durations, "durations", ids)
    travel = Travel(len(places), points, metric, section.speed, distances, durations, streets=streets)
    return places, replace(travel, traffic=read_traffic(document, section.traffic, ids))


def require_on_globe(*tables: Rows[Any]) -> None:
    for rows in tables:
        for number, row in enumerate(rows):
            if row.lat is None and row.lon is None:
                hint = rows.heading_hint("lat", "lon")
                rows.fail(number, f"lat and lon are missing; a road map needs them for every place{hint}")


def checked_places(*tables: Rows[Any], missing_cure: str | None) -> tuple[Place, ...]:
    """``missing_cure`` ends the error for a place with no coordinates; None allows such places."""
    unique_ids(*tables)
    places: list[Place] = []
    first: dict[str, Place] = {}
    for rows in tables:
        for number, row in enumerate(rows):
            place = row.place()
            if fault := _coordinate_fault(place, rows) or _hours_fault(place):
                rows.fail(number, fault)
            if place.position is not None:
                pair = _GLOBE if place.x is None else _PLANE
                first.setdefault(pair, place)
                if len(first) > 1:
                    other, earlier = next(iter(first.items()))
                    cause = f"it has {pair}, but {shown(earlier.id)} has {other}"
                    rows.fail(number, f"{cause}; use one kind of coordinates")
            elif missing_cure is not None:
                wanted = next(iter(first), f"{_PLANE} or {_GLOBE}")
                hint = rows.heading_hint(*(("x", "y") if wanted == _PLANE else ("lat", "lon")))
                rows.fail(number, f"it has no coordinates; add {wanted}, {missing_cure}{hint}")
            places.append(place)
    return tuple(places)


def _matrix(document: Document, value: Any, key: str, ids: list[str]) -> Floats:
    """A smaller array may be for the places that remain once a day's orders have left some stores out."""
    file = document.table_file(value, key)
    if (isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim)) and len(value) < len(ids):
        document.later_arrays[key] = file
        return np.broadcast_to(0.0, (len(ids), len(ids)))
    return read_matrix(file, ids, key.removesuffix("s"))


def _streets(document: Document, section: TravelSection) -> Streets | None:
    if section.map is not None:
        return Streets(document.path(section.map, "map"), **section.vehicle)
    if stated := [*section.vehicle, *section.model_fields_set & {"max_snap"}]:
        document.fail(f'travel: {stated[0]} counts only on a map; add map = "region.osm.pbf", or remove it')
    return None


def _coordinate_fault(place: Place, rows: Rows[Any]) -> str | None:
    if (place.x is None) != (place.y is None):
        return f"{'x' if place.x is None else 'y'} is missing; give both x and y{rows.heading_hint('x', 'y')}"
    if (place.lat is None) != (place.lon is None):
        hint = rows.heading_hint("lat", "lon")
        return f"{'lat' if place.lat is None else 'lon'} is missing; give both lat and lon{hint}"
    if place.lat is None or place.lon is None:
        return None
    if place.x is not None:
        return "it has both x and y and lat and lon; keep one pair"
    if abs(place.lat) > 90:
        return f"lat must be from -90 to 90, not {place.lat:.10g}; are the lat and lon columns swapped?"
    if abs(place.lon) > 180:
        return f"lon must be from -180 to 180, not {place.lon:.10g}; give degrees, or use x and y"
    return None


def _hours_fault(place: Place) -> str | None:
    if place.close >= place.open:
        return None
    hours = f"close ({clock_text(place.close)}) is before open ({clock_text(place.open)})"
    return f"{hours}; correct them, or for the next day write {clock_text(place.close + 24 * 60)}"


def _metric(document: Document, section: TravelSection, places: tuple[Place, ...]) -> Metric:
    on_globe = any(place.lat is not None for place in places)
    if section.metric is None:
        return "great-circle" if on_globe else "euclidean"
    if on_globe != (section.metric == "great-circle") and any(place.position for place in places):
        given, needed = (_GLOBE, _PLANE) if on_globe else (_PLANE, _GLOBE)
        document.fail(f"travel: the metric {section.metric!r} needs {needed}, but the places have {given}; remove it")
    return section.metric
