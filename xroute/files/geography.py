"""Turning rows of places and the ``[travel]`` table into places and travel."""

from typing import Any

import numpy as np

from xroute.files.document import Document, Rows, unique_ids
from xroute.files.fields import Positive, Row
from xroute.model.place import Place
from xroute.model.travel import Metric, Travel


class TravelSection(Row):
    metric: Metric | None = None
    speed: Positive = 60.0


def read_geography(document: Document, *tables: Rows[Any]) -> tuple[tuple[Place, ...], Travel]:
    """The places of the tables, in order, with ids, coordinates and opening hours checked, and the travel between."""
    unique_ids(*tables)
    places = tuple(row.place() for rows in tables for row in rows)
    section = document.section("travel", TravelSection)
    if document.distances is not None:
        return places, Travel(len(places), distances=document.distances)
    metric: Metric = section.metric or ("euclidean" if places[0].x is not None else "great-circle")
    return places, Travel(len(places), np.array([place.position for place in places]), metric, section.speed)
