"""The rules and cost of a plan that has a ``now``: the whole day, with what is done and what has happened."""

from collections import Counter
from collections.abc import Iterator

from xroute.model.ledger import Ledger
from xroute.model.plan import Plan, Route
from xroute.model.verdict import Verdict
from xroute.problems.store_transfers.check.aboard import Account
from xroute.problems.store_transfers.check.history import course_faults, is_homebound, replanned_times, unlimited
from xroute.problems.store_transfers.check.routes import (
    Driven,
    costs_of,
    count_faults,
    ledger_of,
    length_faults,
    name_faults,
    with_items,
)
from xroute.problems.store_transfers.scenario import StoreScenario

Left = dict[str, float | None]
"""Penalties by id."""


def check_replanned(scenario: StoreScenario, plan: Plan) -> Verdict:
    """It may leave what is required, at no price, if it lists that."""
    account, ledger = Account(scenario), ledger_of(scenario, plan)
    broken, driven = _followed(scenario, plan, account, ledger)
    transfers, stores = account.left()
    broken += [*account.faults(), *_unserved_faults(scenario, plan, transfers, stores)]
    costs = costs_of(scenario, driven, [*transfers.values(), *stores.values()])
    return with_items(Verdict(broken, costs), plan, ledger)


def route_faults(scenario: StoreScenario, plan: Plan) -> list[str]:
    """Those of its routes and its fleet, whatever it leaves."""
    broken, _ = _followed(scenario, plan, Account(scenario), ledger := ledger_of(scenario, plan))
    return with_items(Verdict(broken), plan, ledger).violations


def left_by(scenario: StoreScenario, plan: Plan) -> tuple[Left, Left]:
    """The penalties of the transfers and of the stores that a plan with known sites and vehicles leaves."""
    account = Account(scenario)
    for route in plan.routes:
        account.load_faults(scenario.vehicle_of(route), route, scenario.sites_of(route), None)
    return account.left()


def route_verdict(scenario: StoreScenario, route: Route, now: float) -> Verdict:
    """On its course and its times, whatever its goods."""
    faults, driven = _judged(scenario, route, now)
    return Verdict(faults, costs_of(scenario, [driven] if driven else [], ()))


def _judged(scenario: StoreScenario, route: Route, now: float) -> tuple[list[str], Driven | None]:
    row = scenario.vehicle_named(route.vehicle)
    if (faults := name_faults(scenario, route, row)) or row is None or not route.stops:
        return faults, None
    vehicle, sites = scenario.vehicles[row], scenario.sites_of(route)
    faults = course_faults(scenario, vehicle, route, sites, now)
    times = replanned_times(scenario, vehicle, route, sites)
    faults += length_faults(scenario, unlimited(vehicle) if is_homebound(scenario, route) else vehicle, route, sites)
    return faults + times.faults, (vehicle, sites, times)


def _followed(
    scenario: StoreScenario, plan: Plan, account: Account, ledger: Ledger | None
) -> tuple[list[str], list[Driven]]:
    """A truck that is lost before it has begun costs nothing, but is one of the fleet."""
    broken, routes, used = [], [], Counter[str]()
    for position, (number, route) in enumerate(zip(plan.numbers, plan.routes, strict=True)):
        faults, driven = _judged(scenario, route, plan.now or 0.0)
        if driven:
            routes.append(driven)
            faults += account.load_faults(driven[0], route, driven[1], ledger.loads[position] if ledger else None)
        if (row := scenario.vehicle_named(route.vehicle)) is not None:
            used[scenario.vehicles[row].id] += bool(route.stops) or route.lost
        broken += [f"route {number}: {fault}" for fault in faults]
    return broken + count_faults(scenario, used), routes


def _unserved_faults(scenario: StoreScenario, plan: Plan, transfers: Left, stores: Left) -> Iterator[str]:
    listed, known = {each.id for each in plan.unserved}, {*scenario.index, *(each.id for each in scenario.transfers)}
    for kind, left, state in (("transfer", transfers, "served"), ("store", stores, "served in full")):
        yield from (
            f"{kind} {name} is not {state}, and is missing from unserved" for name in left if name not in listed
        )
    for name in sorted(listed.difference(transfers, stores)):
        cause = "nothing of it is left" if name in known else "there is no such transfer or store"
        yield f"unserved lists {name!r}, but {cause}"
