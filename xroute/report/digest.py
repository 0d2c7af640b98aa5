"""A plan joined with its scenario and its problem's view: the one source of every output."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from xroute.model.numbers import TOLERANCE
from xroute.model.place import Place, Window
from xroute.model.plan import Break, Goods, Plan, Route, Stop
from xroute.model.scenario import Scenario
from xroute.model.view import ItemMove, View
from xroute.problems.registry import problem_named


class Cargo(NamedTuple):
    """What a stop moves, and the room taken on leaving it, in one measure."""

    measure: str
    """Empty if the scenario names none."""
    unload: dict[str, float]
    load: dict[str, float]
    aboard: float


class Call(NamedTuple):
    """A stop, with the distance driven to reach it and the breaks taken since the last service."""

    place: Place
    role: str
    windows: tuple[Window, ...]
    """Empty if it is always open."""
    arrive: float | None
    start: float | None
    depart: float | None
    cargo: list[Cargo]
    """By measure."""
    leg: float
    reloads: bool
    breaks: list[Break]
    notes: list[str]
    items: Goods | None
    parcels: Goods
    """Its ``items`` as a driver handles them: the units that come from, or go to, each other site."""

    @property
    def unload(self) -> dict[str, float]:
        return self.cargo[0].unload

    @property
    def load(self) -> dict[str, float]:
        return self.cargo[0].load


@dataclass(frozen=True)
class Trip:
    """A whole route, with any reloads. Its figures do not need its ``calls``, which are slow in a huge plan."""

    scenario: Scenario
    view: View
    position: int
    route: Route
    notes: dict[int, list[str]]
    """By the stop's position."""
    moves: dict[tuple[int, int], list[ItemMove]]
    """By the positions of their two stops."""

    @property
    def number(self) -> int:
        return self.position + 1

    @property
    def vehicle(self) -> str:
        return self.route.vehicle

    @property
    def one_way(self) -> bool:
        return self.position in self.view.one_way

    @property
    def measures(self) -> tuple[str, ...]:
        return self.scenario.measures or ("",)

    @cached_property
    def capacities(self) -> list[float]:
        """By measure, like ``peaks``."""
        others = (self.view.other_capacities[name] for name in self.measures[1:])
        return [each[self.position] for each in (self.view.capacities, *others)]

    @cached_property
    def peaks(self) -> list[float]:
        return [max(self._aboard(measure)) for measure in self.measures]

    @property
    def distance(self) -> float:
        return sum(self._legs)

    @property
    def breaks(self) -> list[Break]:
        return sorted(self.route.breaks, key=lambda pause: pause.start)

    @property
    def last_breaks(self) -> list[Break]:
        """Those that follow the last service."""
        return self.breaks[sum(len(call.breaks) for call in self.calls) :]

    @cached_property
    def reloads(self) -> int:
        reloads = self.view.reloads
        return sum((self.position, at) in reloads for at in range(len(self.route.stops))) if reloads else 0

    @cached_property
    def span(self) -> tuple[float, float] | None:
        """When it begins and ends, if the plan gives every time."""
        times = [time for stop in self.route.stops for time in (stop.arrive, stop.depart) if time is not None]
        return (times[0], times[-1]) if len(times) == 2 * len(self.route.stops) else None

    @property
    def inner_calls(self) -> list[Call]:
        """All but its start and its way home."""
        return self.calls[1:] if self.one_way else self.calls[1:-1]

    @property
    def stop_count(self) -> int:
        return max(0, len(self.route.stops) - (1 if self.one_way else 2)) - self.reloads

    @cached_property
    def calls(self) -> list[Call]:
        scenario, view, coming = self.scenario, self.view, self.breaks
        cargoes = [list(self._cargo(measure)) for measure in self.measures]
        calls, stops, parcels = [], self.route.stops, defaultdict[int, Goods](Goods)
        for (source, target), moves in self.moves.items() if view.item_loads else ():
            units = sum(move.units for move in moves)
            parcels[source].load[stops[target].site] = parcels[target].unload[stops[source].site] = units
        for at, stop in enumerate(self.route.stops):
            place = scenario.places[scenario.index[stop.site]]
            served = stop.depart if stop.start is None else stop.start
            breaks = [each for each in coming if at and served is not None and (each.start + each.end) / 2 < served]
            coming = coming[len(breaks) :]
            call = Call(
                place=place,
                role=view.roles.get(stop.site, "site"),
                windows=view.windows(place),
                arrive=stop.arrive,
                start=stop.start,
                depart=stop.depart,
                cargo=[each[at] for each in cargoes],
                leg=self._legs[at],
                reloads=(self.position, at) in view.reloads,
                breaks=breaks,
                notes=self.notes.get(at, []),
                items=stop.items,
                parcels=parcels[at],
            )
            calls.append(call)
        return calls

    @cached_property
    def _legs(self) -> list[float]:
        index, distance = self.scenario.index, self.scenario.travel.distance
        sites = [index[stop.site] for stop in self.route.stops]
        return [0.0, *(0.0 if origin == target else distance(origin, target) for origin, target in pairwise(sites))]

    def _goods(self, measure: str) -> Sequence[Stop | Goods]:
        stops = self.route.stops
        return stops if measure == self.measures[0] else [stop.measures.get(measure, Goods()) for stop in stops]

    def _aboard(self, measure: str) -> Iterator[float]:
        aboard, sizes, items = 0.0, self.view.sizes, self.view.item_loads.get(self.position)
        for at, goods in enumerate(self._goods(measure)):
            aboard += _room(goods.load, sizes) - _room(goods.unload, sizes)
            aboard = 0.0 if abs(aboard) < TOLERANCE else aboard
            yield aboard if items is None else aboard + float(items[at, self.measures.index(measure)])

    def _cargo(self, measure: str) -> Iterator[Cargo]:
        for goods, aboard in zip(self._goods(measure), self._aboard(measure), strict=True):
            yield Cargo(measure, goods.unload, goods.load, aboard)


@dataclass(frozen=True)
class Digest:
    scenario: Scenario
    plan: Plan
    view: View
    trips: list[Trip]

    @cached_property
    def has_hours(self) -> bool:
        """Whether some site has opening hours."""
        return any(map(self.view.windows, self.scenario.places))

    @cached_property
    def has_time_of_day(self) -> bool:
        """Whether something ties the plan to a clock. If not, its times count from its start."""
        return self.has_hours or min((trip.span[0] for trip in self.trips if trip.span), default=0) > 0

    @property
    def distance_unit(self) -> str:
        """What follows a distance: the unit is known only where xroute measured it on the globe."""
        travel = self.scenario.travel
        return " km" if travel.streets or (travel.metric == "great-circle" and travel.distances is None) else ""

    def place(self, site: str) -> Place:
        return self.scenario.places[self.scenario.index[site]]

    def role(self, place: Place) -> str:
        return self.view.roles.get(place.id, "site")


def digested(scenario: Scenario, plan: Plan) -> Digest:
    """The digest of a plan that passed its check, or of the news that there is none."""
    if not plan.found:
        return Digest(scenario, plan, View(roles={}, capacities=[]), [])
    view = problem_named(scenario.problem).view(scenario, plan)
    notes, moves = _notes(plan, view), defaultdict[int, dict[tuple[int, int], list[ItemMove]]](dict)
    for move in view.moves:
        moves[move.route].setdefault((move.source, move.target), []).append(move)
    trips = [
        Trip(scenario, view, at, route, notes[at], moves[at]) for at, route in enumerate(plan.routes) if route.stops
    ]
    return Digest(scenario, plan, view, trips)


def _room(goods: dict[str, float], sizes: dict[str, float]) -> float:
    return sum([units * sizes.get(good, 1.0) for good, units in goods.items()] if sizes else goods.values())


def _notes(plan: Plan, view: View) -> dict[int, dict[int, list[str]]]:
    """What drivers must know beyond times and goods, by the route's and the stop's position."""
    orders: dict[tuple[int, int, str], list[str]] = defaultdict(list)
    for each in view.handovers:
        orders[each.from_route, each.from_stop, f"Leave for route {each.to_route + 1}"].append(each.order)
    for each in view.handovers:
        orders[each.to_route, each.to_stop, f"Take from route {each.from_route + 1}"].append(each.order)
    left = {flow.id for flow in view.flows if not flow.served}
    for route, driven in enumerate(plan.routes if left else ()):
        for stop, made in enumerate(driven.stops):
            if goods := [good for good in made.load if good in left]:
                home = next((at for at in range(stop, len(driven.stops)) if (route, at) in view.reloads), -1)
                kept = home < 0 and route in view.one_way
                action = "keep aboard" if kept else f"bring back to {driven.stops[home].site}"
                orders[route, stop, f"Not delivered; {action}"] = goods
    notes: dict[int, dict[int, list[str]]] = defaultdict(dict)
    for route, stop in sorted(view.reloads):
        notes[route][stop] = [f"Reload for trip {len(notes[route]) + 2}"]
    for route in view.one_way:
        notes[route][len(plan.routes[route].stops) - 1] = ["One way: the route ends here"]
    for (route, stop, action), names in orders.items():
        notes[route].setdefault(stop, []).append(f"{action}: {', '.join(names)}")
    return notes
