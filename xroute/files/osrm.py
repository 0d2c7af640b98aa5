"""A client for the table service of an OSRM server."""

import http.client
import json
import logging
import time
import urllib.error
import urllib.request
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any
from urllib.parse import quote, urlsplit

import numpy as np

from xroute.files.validation import shown
from xroute.model.errors import InputError
from xroute.model.place import Place
from xroute.model.travel import Floats

FAR_SNAP = 500.0
"""Metres from a place to its nearest road at which the user is warned."""
_LONGEST_ANSWER = 200_000_000


@dataclass(frozen=True)
class Server:
    url: str
    profile: str = "driving"
    tile: int = 100
    """The most sources, and the most destinations, in one request."""
    timeout: float = 20.0
    retries: int = 2
    pause: float = 0.5
    """Seconds before the first retry. Each further one waits twice as long."""

    def __post_init__(self) -> None:
        try:
            parts = urlsplit(self.url)
            usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
            usable = usable and not (parts.query or parts.fragment or parts.username)
        except ValueError:
            usable = False
        if not usable or not self.url.isascii() or not self.url.isprintable() or " " in self.url:
            raise InputError("--osrm must be a plain address such as http://localhost:5000, with no login or query")


class _PassingError(Exception):
    """A failure that another try may not meet."""


class _TooBigError(InputError):
    """The server allows smaller tables than were asked for."""


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """The coordinates go to the server that the user named and to no other."""

    def redirect_request(self, *arguments: Any) -> None:
        return None


def road_table(server: Server, places: Sequence[Place]) -> tuple[Floats, Floats]:
    """Kilometres and minutes between places that have ``lat`` and ``lon``, row = from."""
    size = len(places)
    distances, durations = np.zeros((size, size)), np.zeros((size, size))
    tiles = [range(start, min(start + server.tile, size)) for start in range(0, size, server.tile)]
    warned: set[int] = set()
    for done, (rows, columns) in enumerate(product(tiles, tiles), 1):
        try:
            answer = _ask(server, _address(server, places, rows, columns))
        except _TooBigError:
            if max(len(rows), len(columns)) == 1:
                raise
            return road_table(replace(server, tile=max(len(rows), len(columns)) // 2), places)
        for key, matrix, unit in (("distances", distances, 1000), ("durations", durations, 60)):
            matrix[np.ix_(rows, columns)] = _cells(server, answer, key, (len(rows), len(columns))) / unit
        _warn_of_far_roads(answer.get("sources"), places, rows, warned)
        _warn_of_far_roads(answer.get("destinations"), places, columns, warned)
        if done % 25 == 0:
            logging.getLogger("xroute").info("%d of %d requests done", done, len(tiles) ** 2)
    np.fill_diagonal(distances, 0)
    np.fill_diagonal(durations, 0)
    if len(missing := np.argwhere(np.isnan(distances + durations))):
        origin, target = (shown(places[number].id) for number in missing[0])
        more = f" (and {len(missing) - 1:,} more)" if len(missing) > 1 else ""
        cure = "check their coordinates, and that the server's map covers them"
        raise InputError(f"{server.url}: there is no route from {origin} to {target}{more}; {cure}")
    return distances, durations


def _address(server: Server, places: Sequence[Place], rows: range, columns: range) -> str:
    sent = {number: position for position, number in enumerate(dict.fromkeys([*rows, *columns]))}
    points = [f"{places[number].lon:.6f},{places[number].lat:.6f}" for number in sent]
    points *= 2 if len(points) == 1 else 1  # OSRM refuses a table of one coordinate
    sources, destinations = (";".join(str(sent[number]) for number in side) for side in (rows, columns))
    service = f"{server.url.rstrip('/')}/table/v1/{quote(server.profile, safe='')}"
    return f"{service}/{';'.join(points)}?sources={sources}&destinations={destinations}&annotations=duration,distance"


def _ask(server: Server, address: str) -> dict[str, Any]:
    for attempt in range(server.retries + 1):
        if attempt:
            time.sleep(server.pause * 2 ** (attempt - 1))
        try:
            return _answer(server, *_fetch(address, server.timeout))
        except _PassingError as error:
            cause = str(error)
    tries = f" after {server.retries + 1} tries" if server.retries else ""
    raise InputError(f"{server.url}: {cause}{tries}; check the address and that the server is running")


def _fetch(address: str, timeout: float) -> tuple[int, bytes]:
    deadline = time.monotonic() + timeout
    request = urllib.request.Request(address, headers={"User-Agent": "xroute"})
    try:
        try:
            response = urllib.request.build_opener(_NoRedirects).open(request, timeout=timeout)
        except urllib.error.HTTPError as refusal:
            response = refusal  # its body holds OSRM's code
        with response:
            body = bytearray()
            while block := response.read1(1 << 16):
                body += block
                if time.monotonic() > deadline:  # the socket's own timeout starts again with every byte
                    raise TimeoutError("timed out")
                if len(body) > _LONGEST_ANSWER:
                    raise _PassingError("the answer is far too long for a table")
            return response.status, bytes(body)
    except (OSError, http.client.HTTPException, UnicodeError) as error:
        raise _PassingError(f"no answer ({str(getattr(error, 'reason', error))[:100]})") from None


def _answer(server: Server, status: int, body: bytes) -> dict[str, Any]:
    if status >= 500 or status in (408, 429):
        raise _PassingError(f"HTTP {status}")
    try:
        answer = json.loads(body)
    except (ValueError, RecursionError):
        answer = None
    code = answer.get("code") if isinstance(answer, dict) else None
    if code == "Ok" and status == 200:
        return dict(answer)
    if code == "TooBig" or status == 414:
        raise _TooBigError(f"{server.url}: the server refuses even the smallest table (TooBig); raise its table size")
    if code is not None:
        said = f"{shown(code)}, {shown(answer.get('message', ''))}"
        raise InputError(f"{server.url}: the server refused the request ({said}); check the coordinates and --profile")
    if status == 200:
        raise _PassingError("the answer is not OSRM's JSON")
    raise InputError(f"{server.url}: HTTP {status}, not an answer from OSRM; give its address without /table/v1")


def _cells(server: Server, answer: dict[str, Any], key: str, shape: tuple[int, int]) -> Floats:
    """Null, which means no route, becomes NaN."""
    try:
        cells = np.array(answer.get(key), dtype=float)
    except (TypeError, ValueError, OverflowError):
        cells = np.empty(0)
    # Between two points on one stretch of road, OSRM's rounding can give a little less than zero.
    if cells.shape != shape or (cells < -1).any() or np.isinf(cells).any():
        cause = f"the answer has no usable {shape[0]} x {shape[1]} table of {key}"
        raise InputError(f"{server.url}: {cause}; use an OSRM server that gives both durations and distances")
    return np.maximum(cells, 0)


def _warn_of_far_roads(waypoints: object, places: Sequence[Place], numbers: range, warned: set[int]) -> None:
    for number, waypoint in zip(numbers, waypoints if isinstance(waypoints, list) else [], strict=False):
        metres = waypoint.get("distance") if isinstance(waypoint, dict) else None
        if isinstance(metres, int | float) and FAR_SNAP < metres < 1e9 and number not in warned:
            warned.add(number)
            notice = "%s was snapped to a road %.1f km away; check its lat and lon, and the server's map"
            logging.getLogger("xroute").warning(notice, shown(places[number].id), metres / 1000)
