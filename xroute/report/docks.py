"""What each site picks for the trucks that call, and receives from them."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from xroute.model.place import Place
from xroute.model.view import ItemMove
from xroute.report.digest import Call, Digest, Trip
from xroute.report.stop_list import Cell

LISTS = (("Pick list", True), ("Receiving list", False))
"""Each list's title, and whether its lines are picked."""
MOVE_COLUMNS = ("from", "to", "item", "units", "route", "item name")


@dataclass(frozen=True)
class Parcel:
    """The lines of one list for one truck, that go to or come from one other site."""

    trip: Trip
    call: Call
    picked: bool
    other: Place
    lines: list[ItemMove] = field(default_factory=list)

    @property
    def units(self) -> int:
        return sum(line.units for line in self.lines)


@dataclass(frozen=True)
class Dock:
    place: Place
    parcels: list[Parcel]
    """In the order in which the trucks arrive."""

    def listed(self, picked: bool) -> list[Parcel]:
        return [parcel for parcel in self.parcels if parcel.picked == picked]

    def units(self, picked: bool) -> int:
        return sum(parcel.units for parcel in self.listed(picked))

    @property
    def trucks(self) -> int:
        return len({parcel.trip.number for parcel in self.parcels})


def docks(digest: Digest) -> list[Dock]:
    sites: dict[int, list[Parcel]] = defaultdict(list)
    for trip in digest.trips:
        for (source, target), lines in trip.moves.items():
            for picked, here, there in ((True, source, target), (False, target, source)):
                call, other = trip.calls[here], trip.calls[there].place
                sites[digest.scenario.index[call.place.id]].append(Parcel(trip, call, picked, other, lines))
    return [
        Dock(digest.scenario.places[site], sorted(sites[site], key=lambda parcel: parcel.call.arrive or 0.0))
        for site in sorted(sites)
    ]


def columns(picked: bool) -> tuple[str, ...]:
    other = "to" if picked else "from"
    return "site", "name", "route", "arrive_time", "good", "quantity", "packs", "item name", other, f"{other} name"


def rows(digest: Digest, picked: bool, clock: Callable[[float], Cell]) -> Iterator[list[Cell]]:
    """The cells of one list under its ``columns``."""
    for dock in docks(digest):
        for parcel in dock.listed(picked):
            time = None if parcel.call.arrive is None else clock(parcel.call.arrive)
            where: list[Cell] = [dock.place.id, dock.place.name, parcel.trip.number, time]
            for line in parcel.lines:
                packs = line.units // line.pack if line.pack > 1 else None
                yield [*where, line.item, line.units, packs, line.name, parcel.other.id, parcel.other.name]


def move_rows(digest: Digest) -> Iterator[list[Cell]]:
    """The cells under ``MOVE_COLUMNS``."""
    numbers = digest.plan.numbers
    for move in digest.view.moves:
        stops = digest.plan.routes[move.route].stops
        yield [stops[move.source].site, stops[move.target].site, move.item, move.units, numbers[move.route], move.name]
