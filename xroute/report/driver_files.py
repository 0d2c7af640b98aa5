"""A zip file with each driver's own sheet and GPX route. None holds anything of another route."""

from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

from xroute.files.atomic import replacing
from xroute.report import templating
from xroute.report.courses import trip_courses
from xroute.report.digest import Digest
from xroute.report.gpx import gpx_text


def write(path: Path, digest: Digest) -> None:
    page = templating.environment(digest).get_template("driver.html")
    on_globe = all(place.lat is not None for place in digest.scenario.places)
    with replacing(path) as scratch, ZipFile(scratch, "w", ZIP_DEFLATED) as archive:
        for trip in digest.trips:
            archive.writestr(f"route-{trip.number}.html", page.render(trip=trip))
        for trip, legs in zip(digest.trips, trip_courses(digest), strict=True) if on_globe else ():
            archive.writestr(f"route-{trip.number}.gpx", gpx_text(digest, [(trip, legs)]))
