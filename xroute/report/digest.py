"""A plan joined with its scenario and its problem's view: the one source of every output."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count, pairwise
from typing import NamedTuple

from xroute.api.changes import Changes
from xroute.model.numbers import TOLERANCE
from xroute.model.orders import Delivery
from xroute.model.place import Place, Window
from xroute.model.plan import RETURNS, STOCK, Break, Goods, Plan, Route, Stop
from xroute.model.scenario import Scenario
from xroute.model.view import ItemMove, View
from xroute.problems.registry import problem_named
from xroute.report.notes import stop_notes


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
    number: int | None
    """Counted from 1. A route's start, its reloads and its way home have none."""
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
    bound_for: dict[str, str]
    """The site at which this route unloads each transfer or order that it loads here."""
    lines: list[Delivery]
    """The order lines that it brings, if they tell a driver more than its goods do."""
    late: float
    done: bool

    @property
    def unload(self) -> dict[str, float]:
        return self.cargo[0].unload

    @property
    def load(self) -> dict[str, float]:
        return self.cargo[0].load

    @property
    def orders(self) -> list[str]:
        return list(dict.fromkeys(each.line.id for each in self.lines if each.line.id))


class Left(NamedTuple):
    """A site that is not served, or goods from a ``source`` that do not reach it."""

    id: str
    reason: str
    place: Place
    source: Place | None
    orders: list[str]
    """The ids of the site's orders that no call brings."""


@dataclass(frozen=True)
class Trip:
    """A whole route, with any reloads. Its figures do not need its ``calls``, which are slow in a huge plan."""

    scenario: Scenario
    view: View
    position: int
    number: int
    route: Route
    notes: dict[int, list[str]]
    """By the stop's position."""
    moves: dict[tuple[int, int], list[ItemMove]]
    """By the positions of their two stops."""
    lines: dict[int, list[Delivery]]
    """By the stop's position."""

    @property
    def vehicle(self) -> str:
        return self.route.vehicle

    @property
    def one_way(self) -> bool:
        return self.position in self.view.one_way

    @property
    def overtime(self) -> float:
        return self.view.overtime.get(self.position, 0.0)

    @property
    def delay(self) -> float:
        return sum(each.minutes for each in self.route.delays)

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

    @property
    def done_count(self) -> int:
        return sum(call.done for call in self.calls if call.number) if self.route.stops[0].done else 0

    @property
    def reached(self) -> int:
        """The position of its last done stop, or of its start."""
        return max(0, sum(stop.done for stop in self.route.stops) - 1)

    @cached_property
    def calls(self) -> list[Call]:
        scenario, view, coming = self.scenario, self.view, self.breaks
        cargoes = [list(self._cargo(measure)) for measure in self.measures]
        calls, stops, parcels = [], self.route.stops, defaultdict[int, Goods](Goods)
        for (source, target), moves in self.moves.items() if view.item_loads else ():
            units = sum(move.units for move in moves)
            parcels[source].load[stops[target].site] = parcels[target].unload[stops[source].site] = units
        numbers, bound_for = count(1), self._bound_for()
        for at, stop in enumerate(stops):
            reloads = (self.position, at) in view.reloads
            at_base = reloads or not at or (at == len(stops) - 1 and not self.one_way)
            place = scenario.places[scenario.index[stop.site]]
            served = stop.depart if stop.start is None else stop.start
            breaks = [each for each in coming if at and served is not None and (each.start + each.end) / 2 < served]
            coming = coming[len(breaks) :]
            call = Call(
                place=place,
                number=None if at_base else next(numbers),
                role=view.roles.get(stop.site, "site"),
                windows=view.windows(place),
                arrive=stop.arrive,
                start=stop.start,
                depart=stop.depart,
                cargo=[each[at] for each in cargoes],
                leg=self._legs[at],
                reloads=reloads,
                breaks=breaks,
                notes=self.notes.get(at, []),
                items=stop.items,
                parcels=parcels[at],
                bound_for=bound_for[at],
                lines=self.lines.get(at, []),
                late=view.late.get((self.position, at), 0.0),
                done=stop.done,
            )
            calls.append(call)
        return calls

    @cached_property
    def _legs(self) -> list[float]:
        index, distance = self.scenario.index, self.scenario.travel.distance
        sites = [index[stop.site] for stop in self.route.stops]
        return [0.0, *(0.0 if origin == target else distance(origin, target) for origin, target in pairwise(sites))]

    def _bound_for(self) -> list[dict[str, str]]:
        """By stop. An item may go to several sites, which the pick lists name."""
        found, targets = [], dict[str, str]()
        for stop in reversed(self.route.stops):
            found.append({good: targets[good] for good in stop.load if good in targets})
            if not self.view.sizes:
                targets |= {good: stop.site for good in stop.unload if good not in (STOCK, RETURNS)}
        return found[::-1]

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
    deliveries: list[Delivery]
    changes: Changes | None = None

    @cached_property
    def calls_at(self) -> Counter[str]:
        return Counter(stop.site for route in self.plan.routes for stop in route.stops)

    @cached_property
    def unserved(self) -> set[str]:
        return {each.id for each in self.plan.unserved}

    @cached_property
    def left(self) -> dict[str, list[Left]]:
        """What is unserved, by its kind, such as ``store`` or ``transfer``. Sites come first."""
        flows = {flow.id: flow for flow in self.view.flows if not flow.served}
        orders, kinds = defaultdict[str, dict[str, None]](dict), defaultdict[str, list[Left]](list)
        for line in (each.line for each in self.deliveries if each.line.id and not each.call):
            orders[line.store][line.id] = None
        for each in sorted(self.plan.unserved, key=lambda each: each.id in flows):
            if flow := flows.get(each.id):
                left = Left(each.id, each.reason, self.place(flow.target), self.place(flow.source), [])
            else:
                left = Left(each.id, each.reason, self.place(each.id), None, list(orders[each.id]))
            kinds[self.view.flow_noun if flow else self.role(left.place)].append(left)
        return dict(kinds)

    @cached_property
    def item_names(self) -> dict[str, str]:
        """Of the items that are a stop's own goods."""
        return {move.item: move.name for move in self.view.moves if move.name} if self.view.sizes else {}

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


def digested(scenario: Scenario, plan: Plan, changes: Changes | None = None) -> Digest:
    """The digest of a plan that passed its check, or of the news that there is none."""
    if not plan.found:
        return Digest(scenario, plan, View(roles={}, capacities=[]), [], [])
    problem = problem_named(scenario.problem)
    view, deliveries = problem.view(scenario, plan), problem.deliveries(scenario, plan)
    lines = defaultdict[int, dict[int, list[Delivery]]](dict)
    if any(each.line.id or each.line.note or each.line.shown for each in deliveries):
        for each in deliveries:
            if each.call:
                lines[each.call[0]].setdefault(each.call[1], []).append(each)
    notes = stop_notes(plan, view, scenario.measures, deliveries)
    moves = defaultdict[int, dict[tuple[int, int], list[ItemMove]]](dict)
    for move in view.moves:
        moves[move.route].setdefault((move.source, move.target), []).append(move)
    trips = [
        Trip(scenario, view, at, number, route, notes[at], moves[at], lines[at])
        for at, (number, route) in enumerate(zip(plan.numbers, plan.routes, strict=True))
        if route.stops
    ]
    return Digest(scenario, plan, view, trips, deliveries, changes)


def _room(goods: dict[str, float], sizes: dict[str, float]) -> float:
    return sum([units * sizes.get(good, 1.0) for good, units in goods.items()] if sizes else goods.values())
