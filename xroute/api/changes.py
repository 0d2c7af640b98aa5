"""How a plan differs from the one that it started from. A route goes on from the earlier one with its number."""

from collections import Counter, defaultdict
from collections.abc import Container
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from xroute.api.checking import judged, worked_out
from xroute.api.plan_files import GivenPlan
from xroute.api.totals import Totals, totals
from xroute.model.plan import Delay, Plan, Route, Stop
from xroute.model.scenario import Scenario
from xroute.problems.registry import problem_named

BASES = ("plant", "depot", "hub")
HOME = 0
Key = tuple[str, int]
"""A site, and which of a route's calls there it is, counted from 1. The way home is ``HOME``."""


class OpenStop(NamedTuple):
    position: int
    stop: Stop
    earlier: Stop | None
    retimed: bool
    other_goods: bool


@dataclass(frozen=True)
class RouteChange:
    """What differs in the work that one driver has still to do."""

    number: int
    before: Route | None
    after: Route | None
    stops: list[OpenStop]
    added: list[str]
    dropped: list[str]
    """Like ``added``, without depots, plants and hubs."""
    same_way: bool
    """Whether it calls at the same sites in the same order."""
    reordered: bool
    """Whether the stops that it keeps come in another order."""

    @property
    def lost(self) -> bool:
        """Whether that is news."""
        return bool(self.after and self.after.lost and not (self.before and self.before.lost))

    @property
    def delays(self) -> list[Delay]:
        """Those that are news."""
        return self.after.delays[len(self.before.delays) if self.before else 0 :] if self.after else []

    @property
    def differs(self) -> bool:
        if not (self.before and self.after and self.same_way) or self.lost or self.delays:
            return True
        return self.other_breaks or any(each.retimed or each.other_goods for each in self.stops)

    @property
    def other_breaks(self) -> bool:
        if not (self.before and self.after and self.stops) or any(at.depart is None for at in self.before.stops):
            return False
        before, after = ([round(each.start) for each in route.breaks] for route in (self.before, self.after))
        return before != after


@dataclass(frozen=True)
class Changes:
    routes: list[RouteChange]
    """Those that differ, by number."""
    unchanged: list[int]
    names: dict[int, str]
    """By number, what the earlier file calls a route, where that is something else."""
    before: Totals
    after: Totals
    broken: list[str]
    """The rules that the earlier plan breaks in today's scenario."""
    holds: bool
    """Whether it breaks none, or only leaves what is required."""
    earlier_partial: bool
    states_cost: bool

    @cached_property
    def takers(self) -> dict[str, list[int]]:
        """By site, the routes that add it."""
        return _by_site({route.number: route.added for route in self.routes})

    @cached_property
    def givers(self) -> dict[str, list[int]]:
        """By site, the routes that drop it."""
        return _by_site({route.number: route.dropped for route in self.routes})

    @property
    def moved(self) -> list[str]:
        return [site for site in self.takers if site in self.givers]


def changes(scenario: Scenario, earlier: GivenPlan, plan: Plan) -> Changes:
    roles = problem_named(scenario.problem).view(scenario, plan).roles
    bases, given = {site for site, role in roles.items() if role in BASES}, earlier.unpriced()
    verdict = judged(scenario, given, partial=True)
    former = worked_out(scenario, given) if verdict.valid else earlier.plan
    before, after = (dict(zip(each.numbers, each.routes, strict=True)) for each in (former, plan))
    states_goods = any(stop.load for route in former.routes for stop in route.stops) and former.cost is not None
    routes = [
        _route_change(number, before.get(number), after.get(number), bases, states_goods)
        for number in sorted({*before, *after})
    ]
    partial = "required_left" in verdict.details
    named = zip(earlier.plan.numbers, earlier.route_names, strict=False)
    return Changes(
        routes=[route for route in routes if route.differs],
        unchanged=[route.number for route in routes if not route.differs],
        names={number: name for number, name in named if name != str(number)},
        before=totals(scenario, former),
        after=totals(scenario, plan),
        broken=(judged(scenario, given) if partial else verdict).violations,
        holds=verdict.valid,
        earlier_partial=partial,
        states_cost=earlier.plan.cost is not None,
    )


def _route_change(
    number: int, before: Route | None, after: Route | None, bases: Container[str], states_goods: bool
) -> RouteChange:
    done = sum(stop.done for stop in after.stops) if after else 0
    old, new = (dict(list(_keyed(route, bases).items())[done:]) for route in (before, after))
    stops = []
    for at, (key, stop) in enumerate(new.items(), done):
        was = old.get(key)
        times = [] if was is None else [time_at(each, at) for each in (was, stop)]
        retimed = len({round(time) for time in times if time is not None}) > 1
        stops.append(OpenStop(at, stop, was, retimed, bool(was and states_goods and _goods(was) != _goods(stop))))
    added, dropped = (
        [site for site, call in these if call != HOME and site not in bases and (site, call) not in those]
        for these, those in ((new, old), (old, new))
    )
    reordered = [key for key in old if key in new] != [key for key in new if key in old]
    return RouteChange(number, before, after, stops, added, dropped, list(old) == list(new), reordered)


def time_at(stop: Stop, position: int) -> float | None:
    """The time that a driver goes by: when the route leaves its start, and when it arrives anywhere else."""
    return stop.arrive if position else stop.depart


def _keyed(route: Route | None, bases: Container[str]) -> dict[Key, Stop]:
    stops, calls, keyed = route.stops if route else [], Counter[str](), {}
    for at, stop in enumerate(stops):
        calls[stop.site] += 1
        home = 0 < at == len(stops) - 1 and (stop.site in bases or stop.site == stops[0].site)
        keyed[stop.site, HOME if home else calls[stop.site]] = stop
    return keyed


def _goods(stop: Stop) -> list[dict[str, float]]:
    moved = [stop.unload, stop.load, *((stop.items.unload, stop.items.load) if stop.items else ({}, {}))]
    return [{good: round(units, 6) for good, units in goods.items()} for goods in moved]


def _by_site(sites: dict[int, list[str]]) -> dict[str, list[int]]:
    found: dict[str, list[int]] = defaultdict(list)
    for number, own in sites.items():
        for site in dict.fromkeys(own):
            found[site].append(number)
    return dict(found)
