"""Between a plan with split deliveries and the divided scenario, in which each call is at a store of its own."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

from xroute.engines.features.splitting.evaluation import with_amounts, with_further_calls
from xroute.model.plan import RETURNS, STOCK, Plan, Stop
from xroute.problems.store_transfers.check.goods import Pickups
from xroute.problems.store_transfers.scenario import DEPOT, StoreScenario


def apart(scenario: StoreScenario, plan: Plan, least: Mapping[int, int] = {}) -> tuple[StoreScenario, Plan]:
    """A divided scenario with the plan's calls, or with the ``least`` for a store, and the plan in its terms.

    Amounts that no longer make up a store's demand are cut to it, or the last call takes what is missing.
    """
    plan = replace(plan, routes=[replace(each, stops=list(map(replace, each.stops))) for each in plan.routes])
    stops = divisible_stops(scenario, plan)
    counts = {store: max(least.get(store, 1), len(stops.get(store, ()))) for store in sorted({*stops, *least})}
    divided = with_further_calls(scenario, [store for store, count in counts.items() for _ in range(count - 1)])
    amounts = {}
    for store, own in stops.items():
        own.sort(key=_kept_for_the_first_call, reverse=True)
        left = (lots := scenario.lots(store)).ticks
        for stop, call in zip(own, divided.calls[store], strict=False):
            ticks = left if stop is own[-1] else lots.ticks_in(stop.unload.get(STOCK, 0.0), left)
            ticks = ticks or (call == store) * min(left, 2)
            stop.site, amounts[call], left = divided.places[call].id, lots.amount(ticks), left - ticks
    return with_amounts(divided, amounts), plan


def together(divided: StoreScenario, plan: Plan) -> Plan:
    """A plan of a divided scenario, with each call under its store's id."""
    if not divided.calls:
        return plan
    stores = {place.id: divided.places[at.place].id for place, at in zip(divided.places, divided.visits, strict=True)}
    routes = [
        replace(route, stops=[replace(stop, site=stores.get(stop.site, stop.site)) for stop in route.stops])
        for route in plan.routes
    ]
    return replace(plan, routes=routes)


def as_planned(divided: StoreScenario, plan: Plan) -> StoreScenario:
    """A divided scenario with the amounts of one of its plans."""
    stops = divisible_stops(divided, plan)
    return with_amounts(divided, {call: own[0].unload[STOCK] for call, own in stops.items()}) if stops else divided


def as_stated(scenario: StoreScenario, plan: Plan) -> tuple[StoreScenario, Plan]:
    """Like ``apart``, but returns and transfers belong to the calls that the plan gives them to."""
    if not scenario.calls:
        return scenario, plan
    divided, renamed = apart(scenario, plan)
    pickups = Pickups(scenario, [route.stops for route in plan.routes], {each.id for each in plan.unserved})
    visits, sources, targets = list(divided.visits), dict[str, str](), dict[str, str]()
    for route, copy in zip(plan.routes, renamed.routes, strict=True):
        for stop, name in zip(route.stops, (each.site for each in copy.stops), strict=True):
            sources |= {each.id: name for each in pickups.given_at.get(id(stop), ())}
            targets |= {each.id: name for each in pickups.due_at.get(id(stop), ())}
            if (call := divided.index.get(name)) is not None and visits[call].lot:
                returns = scenario.visits[visits[call].place if id(stop) in pickups.returning else DEPOT].returns
                visits[call] = replace(visits[call], returns=returns)
    transfers = []
    for own, each in zip(scenario.transfers, divided.transfers, strict=True):
        if own.id in sources and each.sources != own.sources:
            each = each.with_sources(sources[own.id])
        transfers.append(replace(each, target=targets.get(own.id, own.target)))
    return replace(divided, visits=tuple(visits), transfers=tuple(transfers)), renamed


def divisible_stops(scenario: StoreScenario, plan: Plan) -> dict[int, list[Stop]]:
    """By visit, the stops at which the plan chooses the amount."""
    stops = defaultdict(list)
    for stop in (stop for route in plan.routes for stop in route.stops) if scenario.calls else ():
        if (at := scenario.index.get(stop.site)) is not None and scenario.visits[at].place in scenario.calls:
            stops[at].append(stop)
    return dict(stops)


def _kept_for_the_first_call(stop: Stop) -> int:
    items = bool(stop.items and (stop.items.load or stop.items.unload))
    return len(stop.unload.keys() - {STOCK}) + (RETURNS in stop.load) + items
