"""What each site picks for the trucks that call, and receives from them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from xroute.model.place import Place
from xroute.model.view import DockLine
from xroute.report.digest import Call, Digest, Trip
from xroute.report.stop_list import Cell

LISTS = (("Pick list", True), ("Receiving list", False))
"""Each list's title, and whether its lines are picked."""
COLUMNS = ("site", "name", "route", "arrive_time", "good", "quantity", "packs")


@dataclass(frozen=True)
class Delivery:
    """The lines of one list for one truck."""

    trip: Trip
    call: Call
    picked: bool
    lines: list[DockLine] = field(default_factory=list)


@dataclass(frozen=True)
class Dock:
    place: Place
    deliveries: list[Delivery]
    """In the order in which the trucks arrive."""

    def listed(self, picked: bool) -> list[Delivery]:
        return [delivery for delivery in self.deliveries if delivery.picked == picked]

    def units(self, picked: bool) -> float:
        return sum(line.units for delivery in self.listed(picked) for line in delivery.lines)

    @property
    def trucks(self) -> int:
        return len({delivery.trip.number for delivery in self.deliveries})


def docks(digest: Digest) -> list[Dock]:
    trips = {trip.number - 1: trip for trip in digest.trips}
    sites: dict[str, dict[tuple[int, bool], Delivery]] = {}
    for line in digest.view.dock_lines:
        deliveries, trip = sites.setdefault(line.site, {}), trips[line.route]
        if (key := (line.route, line.picked)) not in deliveries:
            deliveries[key] = Delivery(trip, trip.calls[line.stop], line.picked)
        deliveries[key].lines.append(line)
    return [
        Dock(digest.place(site), sorted(deliveries.values(), key=lambda delivery: delivery.call.arrive or 0.0))
        for site, deliveries in sites.items()
    ]


def rows(digest: Digest, picked: bool, clock: Callable[[float], Cell]) -> Iterator[list[Cell]]:
    """The cells of one list under ``COLUMNS``."""
    for dock in docks(digest):
        for delivery in dock.listed(picked):
            time = None if delivery.call.arrive is None else clock(delivery.call.arrive)
            for line in delivery.lines:
                packs = round(line.units / line.pack) if line.pack > 1 else None
                yield [dock.place.id, dock.place.name, delivery.trip.number, time, line.good, line.units, packs]
