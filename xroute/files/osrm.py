"""A client for the table service of an OSRM server."""

import http.client
import ipaddress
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

from xroute.files.snapping import require_on_map, warn_of_far_roads
from xroute.files.validation import shown
from xroute.model.errors import InputError
from xroute.model.place import Place
from xroute.model.travel import Floats

ROUNDING = {"distances": (25.0, "m"), "durations": (5.0, "s")}
"""How far below zero a cell may be. OSRM gives such cells for two points on one stretch of road."""
_LONGEST_ANSWER = 200_000_000
_SAFE_ADDRESS = 2000
"""Characters that every server takes. A longer address may be the reason for a dropped connection."""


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
    max_snap: float = 5.0
    """Kilometres from a place to its nearest road beyond which it counts as off the map."""

    def __post_init__(self) -> None:
        try:
            parts = urlsplit(self.url)
            usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
            usable = usable and not (parts.query or parts.fragment or parts.username)
        except ValueError:
            usable = False
        if not usable or not self.url.isascii() or not self.url.isprintable() or " " in self.url:
            raise InputError("--osrm must be a plain address such as http://localhost:5000, with no login or query")
        if not self.max_snap > 0:
            raise InputError(f"--max-snap is {self.max_snap:g}; give a number of kilometres above 0")

    @property
    def on_this_machine(self) -> bool:
        host = (urlsplit(self.url).hostname or "").rstrip(".")
        try:
            address = ipaddress.ip_address(host)
        except ValueError:
            return host.rpartition(".")[2] == "localhost"
        return address.is_loopback or address.is_unspecified  # osrm-routed announces itself as 0.0.0.0


class _PassingError(Exception):
    """A failure that another try may not meet."""


class _DroppedError(_PassingError):
    """The server took the connection, and closed it with no answer."""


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
    snaps: dict[int, float] = {}
    for done, (rows, columns) in enumerate(product(tiles, tiles), 1):
        try:
            answer = _ask(server, _address(server, places, rows, columns))
        except _TooBigError:
            if max(len(rows), len(columns)) == 1:
                raise
            return road_table(replace(server, tile=max(len(rows), len(columns)) // 2), places)
        snaps |= _snaps(answer.get("sources"), rows) | _snaps(answer.get("destinations"), columns)
        if columns.stop == size:  # a row of tiles has seen every place
            require_on_map(server.url, places, snaps, server.max_snap, "--max-snap")
        origins, targets = places[rows.start : rows.stop], places[columns.start : columns.stop]
        for key, matrix, unit in (("distances", distances, 1000), ("durations", durations, 60)):
            matrix[np.ix_(rows, columns)] = _cells(server, answer, key, origins, targets) / unit
        if done % 25 == 0:
            logging.getLogger("xroute").info("%d of %d requests done", done, len(tiles) ** 2)
    warn_of_far_roads(places, snaps)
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
            return _answer(server, *_fetch(server, address))
        except _PassingError as error:
            cause = error
    if isinstance(cause, _DroppedError) and len(address) > _SAFE_ADDRESS:  # osrm-routed sends no HTTP 414
        raise _TooBigError(f"{server.url}: {cause}; give a shorter address")
    tries = f" after {server.retries + 1} tries" if server.retries else ""
    raise InputError(f"{server.url}: {cause}{tries}; check the address and that the server is running")


def _fetch(server: Server, address: str) -> tuple[int, bytes]:
    deadline = time.monotonic() + server.timeout
    proxies = urllib.request.ProxyHandler({} if server.on_this_machine else None)
    request = urllib.request.Request(address, headers={"User-Agent": "xroute"})
    try:
        try:
            response = urllib.request.build_opener(_NoRedirects, proxies).open(request, timeout=server.timeout)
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
        reason = getattr(error, "reason", error)
        dropped = isinstance(reason, ConnectionResetError | ConnectionAbortedError | BrokenPipeError)
        raise (_DroppedError if dropped else _PassingError)(f"no answer ({str(reason)[:100]})") from None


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
        raise InputError(f"{server.url}: the server refused the request ({said}); check the coordinates")
    if status == 200:
        raise _PassingError("the answer is not OSRM's JSON")
    raise InputError(f"{server.url}: HTTP {status}, not an answer from OSRM; give its address without /table/v1")


def _cells(server: Server, answer: dict[str, Any], key: str, rows: Sequence[Place], columns: Sequence[Place]) -> Floats:
    """Null, which means no route, becomes NaN."""
    try:
        cells = np.array(answer.get(key), dtype=float)
    except (TypeError, ValueError, OverflowError):
        cells = np.empty(0)
    if cells.shape != (len(rows), len(columns)) or np.isinf(cells).any():
        cause = f"the answer has no usable {len(rows)} x {len(columns)} table of {key}"
        raise InputError(f"{server.url}: {cause}; use an OSRM server that gives both durations and distances")
    slack, unit = ROUNDING[key]
    if len(negative := np.argwhere(cells < -slack)):
        row, column = negative[0]
        cause = f"it gives {cells[row, column]:g} {unit} from {shown(rows[row].id)} to {shown(columns[column].id)}"
        raise InputError(f"{server.url}: {cause}; move one of the two a little, or rebuild the server's map")
    return np.maximum(cells, 0)


def _snaps(waypoints: object, numbers: range) -> dict[int, float]:
    """Kilometres from each place to the road that the server took for it."""
    pairs = zip(numbers, waypoints if isinstance(waypoints, list) else [], strict=False)
    metres = {number: waypoint.get("distance") for number, waypoint in pairs if isinstance(waypoint, dict)}
    return {number: each / 1000 for number, each in metres.items() if isinstance(each, int | float) and 0 < each < 1e9}
