"""The routes as GPX 1.1, for a navigation app."""

from collections.abc import Sequence
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from xroute.files.atomic import write_text
from xroute.files.safe_text import plain
from xroute.model.numbers import number_text
from xroute.model.travel import Floats
from xroute.report import wording
from xroute.report.backdrop import CREDIT
from xroute.report.courses import trip_courses
from xroute.report.digest import Call, Digest, Trip


def write(path: Path, digest: Digest) -> None:
    write_text(path, gpx_text(digest, list(zip(digest.trips, trip_courses(digest), strict=True))))


def gpx_text(digest: Digest, courses: Sequence[tuple[Trip, list[Floats]]]) -> str:
    """Apps differ in what they show, so a stop is a waypoint and a point of its route. Streets make a track.

    A route that is under way begins at its last done stop, so that no app sends the driver back.
    """
    streets = digest.scenario.travel.streets
    root = Element("gpx", version="1.1", creator="xroute", xmlns="http://www.topografix.com/GPX/1/1")
    _described(SubElement(root, "metadata"), digest.scenario.name, CREDIT if streets else "")
    for trip, _ in courses:
        for call in trip.inner_calls[trip.reached :]:
            _stop(root, "wpt", trip, call)
    for trip, _ in courses:
        route = _described(SubElement(root, "rte"), wording.route_title(trip), wording.trip_text(digest, trip))
        for call in trip.calls[trip.reached :]:
            _stop(route, "rtept", trip, call)
    for trip, legs in courses if streets else ():
        segment = SubElement(_described(SubElement(root, "trk"), wording.route_title(trip)), "trkseg")
        for lon, lat in (point for at, leg in enumerate(legs[trip.reached :]) for point in leg[bool(at) :].tolist()):
            _point(segment, "trkpt", lon, lat)
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'


def _stop(parent: Element, tag: str, trip: Trip, call: Call) -> None:
    assert call.place.position
    name = f"{trip.number}.{call.number} " * bool(call.number) + wording.site_text(call.place)
    texts = ["Done" * call.done, wording.time_text(call.arrive), *call.notes, *wording.remarks(call.place)]
    texts += [wording.line_text(each, trip.measures) for each in call.lines]
    _described(_point(parent, tag, *call.place.position), name, "; ".join(filter(None, texts)))


def _point(parent: Element, tag: str, lon: float, lat: float) -> Element:
    return SubElement(parent, tag, lat=number_text(lat, 6), lon=number_text(lon, 6))


def _described(element: Element, name: str, description: str = "") -> Element:
    for tag, text in (("name", name), ("desc", description)):
        if text:
            SubElement(element, tag).text = plain(text)
    return element
