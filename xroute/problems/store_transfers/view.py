"""A store-transfers plan in the terms that reports use."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count

from xroute.model.numbers import number_text
from xroute.model.plan import Plan
from xroute.model.view import Flow, View
from xroute.problems.stock.view import with_stock
from xroute.problems.store_transfers.check.routes import ledger_of
from xroute.problems.store_transfers.plans.deliveries import supplying_calls
from xroute.problems.store_transfers.reasons.delays import with_delays
from xroute.problems.store_transfers.reasons.shortages import ShortageReasons
from xroute.problems.store_transfers.scenario import StoreScenario

FULL_DAY_KEYS = frozenset(
    {"visit.hours", "visit.ready", "travel.traffic"}
    | {f"vehicle.{key}" for key in ("trips", "break_after", "break_after_driving", "break_hours")}
)


def view(scenario: StoreScenario, plan: Plan) -> View:
    left = {each.id for each in plan.unserved}
    givers = {good: stop.site for route in plan.routes for stop in route.stops for good in stop.load}
    flows = [
        Flow(each.id, givers.get(each.id, each.source), each.target, each.id not in left) for each in scenario.transfers
    ]
    called = {stop.site for route in plan.routes for stop in route.stops}
    stores = sum(not scenario.visits[at].idle or scenario.places[at].id in called for at in scenario.stores)
    unserved = sum(not flow.served for flow in flows)
    headline = [("Stores", f"{stores:,}")]
    if len(left) > unserved:
        headline = [("Stores served", f"{stores - len(left) + unserved:,} of {stores:,}")]
    if flows:
        headline.append(("Transfers served", f"{len(flows) - unserved} of {len(flows)}"))
    rows = [scenario.vehicle_named(route.vehicle) or 0 for route in plan.routes]
    vehicles = [scenario.vehicles[row] for row in rows]
    numbers: list[Iterator[int]] = [count(first) for first in scenario.first_numbers]
    first, *others = ([vehicle.capacity[measure] for vehicle in vehicles] for measure in range(scenario.width))
    own = View(
        roles={place.id: "depot" if at < scenario.depots else "store" for at, place in enumerate(scenario.places)},
        capacities=first,
        other_capacities=dict(zip(scenario.measures[1:], others, strict=True)),
        vehicle_numbers=[next(numbers[row]) for row in rows] if len(scenario.vehicles) > 1 else [],
        one_way={
            number
            for number, route in enumerate(plan.routes)
            if route.stops and scenario.index[route.stops[-1].site] >= scenario.depots
        },
        reloads={
            (number, at)
            for number, route in enumerate(plan.routes)
            for at, stop in enumerate(route.stops[1:-1], 1)
            if scenario.index[stop.site] < scenario.depots
        },
        hours={
            place.id: visit.hours for place, visit in zip(scenario.places, scenario.visits, strict=True) if visit.hours
        },
        parts={
            where: (part, len(calls))
            for site, calls in supplying_calls(plan).items()
            if calls[1:] and scenario.index[site] >= scenario.depots
            for part, (where, _) in enumerate(calls, 1)
        },
        full_day=not FULL_DAY_KEYS.isdisjoint(scenario.rich_keys),
        headline=headline,
        flows=flows,
    )
    own = with_delays(own, scenario, plan)
    if not (ledger := ledger_of(scenario, plan)):
        return own
    if (without := plan.details.get("cost_without_moves")) is None or plan.cost is None:
        saving = [("Saving on these routes", number_text(scenario.idle_cost - sum(ledger.costs().values())))]
    else:
        share = f" ({1 - plan.cost / without:.1%})" if without else ""
        saving = [
            ("Cost if no stock moves", number_text(without)),
            ("Saving", number_text(without - plan.cost) + share),
        ]
    own = replace(own, headline=headline + saving, item_loads=ledger.loads)
    return with_stock(own, ShortageReasons(scenario, plan, ledger))
