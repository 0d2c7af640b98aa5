"""The insertion positions of some tours, as named columns, so that a visit is estimated at all of them at once."""

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from itertools import pairwise
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from xroute.engines.features.registry import hooks
from xroute.engines.routes.tour import Tour, path_of
from xroute.model.rich import RichScenario
from xroute.model.travel import Floats

ON_THE_WAY, TRIP_BEFORE, TRIP_AFTER = range(3)
"""A visit joins a trip, or gets a trip of its own before another trip or after the last."""
NOWHERE = -1
"""Where an open route goes after its last stop."""
Leg = tuple[int, int]
Columns = dict[str, Any]
Mask = NDArray[np.bool_]


class Position(NamedTuple):
    rank: int
    """How many of the tour's stops come before it."""
    kind: int
    origin: int
    target: int
    """The visit is reached from ``origin``, and left for ``target``."""
    removed: Leg | None
    """The leg that is no longer driven."""
    added: Leg | None = None
    """The leg to or from the reload that a trip of its own needs."""

    def offset(self, measure: Callable[[int, int], float]) -> float:
        """What an insertion changes apart from the visit's own two legs."""
        return (measure(*self.added) if self.added else 0.0) - (measure(*self.removed) if self.removed else 0.0)

    def detour(self, measure: Callable[[int, int], float], visit: int) -> float:
        onward = 0.0 if self.target == NOWHERE else measure(visit, self.target)
        return measure(self.origin, visit) + onward + self.offset(measure)

    def applied(self, scenario: RichScenario, tour: Tour, visit: int) -> Tour:
        depot = scenario.vehicles[tour.vehicle].reload_depot
        stops = ([visit], [visit, depot], [depot, visit])[self.kind]
        return Tour(tour.vehicle, tour.stops[: self.rank] + stops + tour.stops[self.rank :])


def positions_in(scenario: RichScenario, tour: Tour) -> list[Position]:
    vehicle, path = scenario.vehicles[tour.vehicle], [*path_of(scenario, tour), NOWHERE][: len(tour.stops) + 2]
    found = [
        Position(rank, ON_THE_WAY, *leg, leg if tour.stops and leg[1] != NOWHERE else None)
        for rank, leg in enumerate(pairwise(path))
    ]
    if tour.stops and vehicle.trips > 1 + tour.stops.count(depot := vehicle.reload_depot):
        firsts, last = [each for each in found if each.rank == 0 or each.origin == depot], found[-1]
        found += [each._replace(kind=TRIP_BEFORE, target=depot, added=(depot, each.target)) for each in firsts]
        found.append(last._replace(kind=TRIP_AFTER, origin=depot, added=(last.origin, depot)))
    return found


class Positions:
    """A row for each position in its ``hosts``, which are an idle vehicle of each type and then the tours."""

    def __init__(self, scenario: RichScenario, tours: Sequence[Tour]) -> None:
        self.scenario, self.types = scenario, len(scenario.vehicles)
        self.hosts = [Tour(row, []) for row in range(self.types)]
        self.free = np.array([vehicle.copies(len(scenario.stores)) for vehicle in scenario.vehicles])
        self.columns: Columns = {}
        self._within: dict[int, list[Position]] = {}
        self._rebuild(range(self.types))
        self.update({self.types + number: tour for number, tour in enumerate(tours)})

    def __getitem__(self, name: str) -> Any:
        return self.columns[name]

    def copy(self) -> Self:
        other = copy(self)
        other.hosts, other.free, other._within = list(self.hosts), self.free.copy(), dict(self._within)
        return other

    def tours(self) -> list[Tour]:
        return [host for host in self.hosts if host.stops]

    def update(self, changes: Mapping[int, Tour]) -> None:
        """Replace some hosts. A tour that is given for an idle vehicle takes an empty host's number, or a new one."""
        numbers = []
        for number, tour in changes.items():
            if number < self.types:
                empty = (at for at in range(self.types, len(self.hosts)) if not self.hosts[at].stops)
                number = next(empty, len(self.hosts))
            for old in self.hosts[number : number + 1]:
                self.free[old.vehicle] += bool(old.stops)
            self.free[tour.vehicle] -= bool(tour.stops)
            self.hosts[number : number + 1] = [tour]
            numbers.append(number)
        self._rebuild(numbers)

    def at(self, row: int) -> tuple[int, Position]:
        """The host's number and the position."""
        number = int(self["host"][row])
        return number, self._within[number][self["index"][row]]

    def via(self, inward: Floats, onward: Floats) -> tuple[Floats, Floats]:
        """The legs into and out of a visit at each position, given those from and to every other visit."""
        return inward[self["origin"]], np.where(self["target"] == NOWHERE, 0.0, onward[self["target"]])

    def detours(self, visit: int, rates: Sequence[float]) -> Floats:
        """What a visit adds at each position: its legs at the vehicle type's rate, and an idle one's fixed cost."""
        inward, onward = self.via(self.scenario.travel.costs_to(visit), self.scenario.travel.costs_from(visit))
        return np.take(rates, self["vehicle"]) * (inward + onward + self["offset"]) + self["fixed_cost"]

    def available(self) -> Mask:
        """All positions but those on a vehicle type of which none is free."""
        return (self["host"] >= self.types) | (self.free > 0)[self["vehicle"]]

    def admitting(self, group: Sequence[int]) -> Mask:
        """The positions that no feature's estimate rules out for the first visit of a group that shares a trip."""
        fits = self.available()
        for admits in hooks(self.scenario, "evaluation", "admits"):
            if fits.any():
                fits &= admits(self.scenario, self, group)
        return fits

    def _rebuild(self, numbers: Sequence[int]) -> None:
        scenario, rows = self.scenario, dict[str, list[Any]]()
        for number in numbers:
            host = self.hosts[number]
            if host.stops or number < self.types:
                found = self._within[number] = positions_in(scenario, host)
                new = {
                    "host": [number] * len(found),
                    "index": range(len(found)),
                    "vehicle": [host.vehicle] * len(found),
                    "origin": [each.origin for each in found],
                    "target": [each.target for each in found],
                    "offset": [each.offset(scenario.travel.cost) for each in found],
                    "fixed_cost": [0.0 if host.stops else scenario.vehicles[host.vehicle].fixed_cost] * len(found),
                }
                for margins in hooks(scenario, "evaluation", "margins"):
                    new |= margins(scenario, host, found)
                for name, values in new.items():
                    rows.setdefault(name, []).extend(values)
        if not self.columns:
            self.columns = {name: np.array(values) for name, values in rows.items()}
            return
        stale = np.zeros(len(self.hosts), bool)
        stale[list(numbers)] = True
        kept = np.flatnonzero(~stale[self["host"]])
        self.columns = {
            name: np.concatenate([old[kept], rows[name]]) if rows else old[kept] for name, old in self.columns.items()
        }
