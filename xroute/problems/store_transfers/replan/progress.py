"""How far each route has come: what is done, where the truck is bound, and when it is free to take another course."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise, takewhile

from xroute.model.events import Events
from xroute.model.measures import Load, goods_at, less, stop_with, total
from xroute.model.plan import STOCK, Break, Delay, Plan, Route, Stop
from xroute.model.vehicle import Vehicle
from xroute.problems.store_transfers.check.history import begin_of
from xroute.problems.store_transfers.check.legs import leg_of
from xroute.problems.store_transfers.check.walk import ROUNDING
from xroute.problems.store_transfers.replan.driver import SLACK, Driver
from xroute.problems.store_transfers.scenario import StoreScenario


@dataclass(eq=False)
class Progress:
    number: int
    row: int
    """Of ``vehicles``."""
    past: Route
    """The done stops, and the breaks and delays until the truck is free."""
    ahead: list[Stop] = field(default_factory=list)
    """The stops that it still had, at the sites that are still there."""
    vehicle: Vehicle | None = None
    """For a truck under way: its state when it is free, and as its ``start`` the place where it is then."""
    heading: Stop | None = None
    """Its arrival at the stop that it has left for, unless it still stands at a done one."""
    trip: list[Stop] = field(default_factory=list)
    """Those ``ahead`` on the trip that it has loaded."""
    reserved: dict[str, Load] = field(default_factory=dict)
    """By store, the stock that is aboard for it."""
    at_depot: bool = False
    """Whether its ``heading`` is a depot, where its trip ends."""
    locked: bool = False

    @property
    def waiting(self) -> bool:
        """Whether it has yet to begin."""
        return not self.past.stops and not self.past.lost

    @property
    def held_until(self) -> float:
        return max((each.at + each.minutes for each in self.past.delays), default=0.0)


def marked(scenario: StoreScenario, plan: Plan, now: float) -> list[Route]:
    """Its routes with their numbers, and with the done stops and the stock aboard at a time.

    What a replan put at its own ``now`` had not begun by then.
    """

    def is_done(stop: Stop) -> bool:
        return stop.done or (now != plan.now and (begin_of(stop) < now if stop.start is None else stop.start <= now))

    routes = []
    for number, route in zip(plan.numbers, plan.routes, strict=True):
        stops = [replace(stop, done=is_done(stop)) for stop in route.stops]
        routes.append(replace(route, number=number, stops=stops, aboard=_reserved(scenario, route, stops)))
    return routes


def _reserved(scenario: StoreScenario, route: Route, stops: list[Stop]) -> dict[str, list[float]]:
    """What the loaded trip is to unload at each store, and what an earlier replan had to leave aboard."""
    depots, nothing = {place.id for place in scenario.places[: scenario.depots]}, scenario.no_load

    def stock(stop: Stop) -> Load:
        return goods_at(stop, scenario.measures)[0].get(STOCK, nothing)

    reserved = {store: tuple(load) for store, load in route.aboard.items() if len(load) == scenario.width}
    for stop in (stop for stop, was in zip(stops, route.stops, strict=True) if stop.done and not was.done):
        reserved = {} if stop.site in depots else reserved
        if stop.site in reserved:
            reserved[stop.site] = less(reserved[stop.site], stock(stop))
    for stop in takewhile(lambda stop: stop.site not in depots, (stop for stop in stops if not stop.done)):
        reserved[stop.site] = tuple(map(max, reserved.get(stop.site, nothing), stock(stop)))
    return {store: list(load) for store, load in reserved.items()}


def done_part(route: Route) -> Route:
    """The route as if it were lost now."""
    stops = list(takewhile(lambda stop: stop.done, route.stops))
    end = begin_of(stops[-1]) if stops else 0.0
    breaks, delays = [at for at in route.breaks if at.start < end], [at for at in route.delays if at.at < end]
    return replace(route, stops=stops, breaks=breaks, delays=delays, distance=None, aboard={}, lost=True)


def aboard_after(scenario: StoreScenario, stops: Sequence[Stop]) -> tuple[dict[str, Load], Counter[str]]:
    """The goods and the items on a truck that has made these stops."""
    goods: dict[str, Load] = {}
    items, nothing = Counter[str](), scenario.no_load
    for stop in stops:
        unload, load = goods_at(stop, scenario.measures)
        if scenario.index[stop.site] < scenario.depots:
            goods, items = load, Counter()
            continue
        goods = {good: less(each, unload.get(good, nothing)) for good, each in goods.items()}
        goods = {good: each for good, each in goods.items() if any(each) or good not in unload}
        goods |= {good: total([goods.get(good, nothing), each], scenario.width) for good, each in load.items()}
        if stop.items:
            items = items + Counter(stop.items.load) - Counter(stop.items.unload)
    return goods, items


def with_goods(scenario: StoreScenario, stop: Stop, unload: Mapping[str, Load], load: Mapping[str, Load]) -> Stop:
    moved = stop_with(stop.site, scenario.measures, unload, load)
    return replace(stop, unload=moved.unload, load=moved.load, measures=moved.measures)


def progress_of(scenario: StoreScenario, route: Route, events: Events) -> Progress:
    """Takes a ``marked`` route whose vehicle is known, and whose done part has passed its check."""
    number, row = route.number or 0, scenario.vehicle_named(route.vehicle) or 0
    vehicle, past, minutes = scenario.vehicles[row], done_part(route), events.late.get(number, 0.0)
    if route.lost or number in events.lost:
        return Progress(number, row, past)
    done, rest = past.stops, route.stops[len(past.stops) :]
    own = Progress(number, row, replace(past, lost=False, delays=list(route.delays)), locked=number in events.lock)
    if not done:
        due = max(events.now, own.held_until, *map(begin_of, rest[:1]))
        own.past.delays += [Delay(due, minutes)] if minutes else []
    elif not rest and vehicle.end is not None:
        if vehicle.end != vehicle.start or _loadings(scenario, done[:-1]) >= vehicle.trips:
            return replace(own, past=replace(route, aboard={}))
        rest, minutes = [done.pop()], 0.0  # it is back, and may load again
    elif not rest and (done[-1].depart or 0.0) < events.now:
        return replace(own, past=replace(route, aboard={}))
    own.ahead = [stop for stop in rest if stop.site in scenario.index]
    if done:
        _follow(scenario, own, route, events.now, minutes)
    if done and not own.at_depot:
        own.trip = list(takewhile(lambda stop: scenario.index[stop.site] >= scenario.depots, own.ahead))
        own.reserved = {store: tuple(load) for store, load in route.aboard.items()}
    return own


def _follow(scenario: StoreScenario, own: Progress, route: Route, now: float, minutes: float) -> None:
    """Find when, where and in what state the truck is free, once it has been held up for some more minutes."""
    vehicle, done, following = scenario.vehicles[own.row], own.past.stops, route.stops[len(own.past.stops) :]
    sites = [scenario.index[stop.site] for stop in done]
    driver = Driver(vehicle, begin_of(done[0]), route.breaks)
    delays = sorted(route.delays, key=lambda each: each.at)
    for stop, site, before in zip(done, sites, [None, *sites], strict=False):
        if before is not None:
            driver.drive(leg_of(scenario.travel, before, site, vehicle.speed_factor), by=begin_of(stop))
        driver.stand(stop.depart or 0.0)
        driver.improvising = stop is done[-1]
        for delay in delays:
            if delay.at <= driver.clock + ROUNDING:
                driver.stand(delay.at + delay.minutes)
    coming = [each for each in delays if each.at > driver.clock + ROUNDING]
    own.past.delays = [each for each in delays if each not in coming]

    def hold(earliest: float, minutes: float) -> None:
        driver.stand(earliest)
        own.past.delays.append(Delay(driver.clock, minutes))
        driver.stand(driver.clock + minutes)

    target = scenario.index[own.ahead[0].site] if own.ahead else vehicle.end
    if driver.clock < now and target is not None:
        own.heading, own.at_depot = Stop(scenario.places[target].id), target < scenario.depots
        planned = (following[0].arrive or 0.0) if following[0].site == own.heading.site else now
        driver.planned = [each for each in driver.planned if each.start < max(now, planned)]
        driver.drive(leg_of(scenario.travel, sites[-1], target, vehicle.speed_factor))
        arrived = driver.clock - ROUNDING <= planned <= now
        for delay in coming:
            hold(delay.at, delay.minutes)
        own.heading.arrive = planned if arrived else max(planned, driver.clock)
        if own.at_depot:
            driver.planned = [_cut_short(vehicle, each, now) for each in driver.planned]
        driver.stand(max([own.heading.arrive, *(each.end for each in driver.planned)]))
        if minutes:
            hold(now, minutes)
            own.heading.arrive = own.heading.arrive if arrived else driver.clock
        if target != vehicle.end:  # there it may stay, so that its route has ended on arrival
            driver.stand(now)
        sites.append(target)
    elif driver.clock >= now:
        driver.planned = []
        if minutes:
            hold(now, minutes)
    else:  # a one-way route whose other stores are gone
        return
    own.past.breaks = driver.breaks
    own.vehicle = replace(
        driver.under_way(),
        start=sites[-1],
        depot=vehicle.start,
        trips=1 if own.at_depot and sites[-1] != vehicle.start else 1 + vehicle.trips - _loadings(scenario, done),
        driven=sum(scenario.travel.distance(*leg) for leg in pairwise(sites)),
    )


def _cut_short(vehicle: Vehicle, pause: Break, now: float) -> Break:
    """A break that fills a long wait ends now, if what is left of it would make another."""
    end = max(now, pause.start + vehicle.break_minutes)
    return Break(pause.start, end) if pause.end - end >= vehicle.break_minutes - SLACK else pause


def _loadings(scenario: StoreScenario, stops: Sequence[Stop]) -> int:
    return sum(scenario.index[stop.site] < scenario.depots and stop.start is not None for stop in stops)
