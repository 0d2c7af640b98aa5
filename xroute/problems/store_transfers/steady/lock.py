"""``--lock``: some routes stay as they are, and the backend plans the other stores with the other vehicles."""

from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import replace

from xroute.model.errors import InputError
from xroute.model.itinerary import Itinerary
from xroute.model.measures import total
from xroute.model.plan import STOCK, Plan, Route, Stop
from xroute.model.run import Run
from xroute.model.vehicle import Vehicle
from xroute.model.visit import Transfer
from xroute.problems.store_transfers.check import check
from xroute.problems.store_transfers.check.goods import Pickups
from xroute.problems.store_transfers.partial import required_ids
from xroute.problems.store_transfers.plans.calls import as_stated, divisible_stops, together
from xroute.problems.store_transfers.plans.itineraries import filled_in, plan_along
from xroute.problems.store_transfers.reasons.proofs import infeasibility_proofs
from xroute.problems.store_transfers.scenario import StoreScenario


def solve_with_locks(
    solve: Callable[[StoreScenario, Run], Plan],
    routes: list[Route],
    others: list[Route],
    scenario: StoreScenario,
    run: Run,
) -> Plan:
    """The cost that is reported to the run is that of the other routes."""
    divided, locked = _locked(_given_elsewhere(scenario, routes, others), routes, others)
    rest, numbers = _rest(divided, locked), [route.number for route in routes]
    names = {divided.places[divided.visits[divided.index[at.id]].place].id: at.id for at in rest.places}
    start = [
        replace(each, stops=[replace(at, site=names.get(at.site, at.site)) for at in each.stops])
        for each in (run.start_from or Plan()).routes
        if each.number not in numbers
    ]

    def whole(plan: Plan) -> Plan:
        if not plan.found:
            return Plan(status="unknown", reason=plan.reason and f"With those routes locked: {plan.reason}")
        ids = {each.id for each in rest.transfers}
        left = [*plan.unserved, *(each for each in locked.unserved if each.id not in ids)]
        joined = filled_in(scenario, together(divided, Plan(routes=locked.routes + plan.routes, unserved=left)))
        for route, part in zip(joined.routes, routes + plan.routes, strict=True):
            route.number = part.number
        return joined

    if not rest.stores:
        return whole(Plan())
    if proofs := infeasibility_proofs(rest):
        return whole(Plan(status="infeasible", reason=proofs[0]))
    return whole(solve(rest, run.translated(whole, Plan(routes=start))))


def _given_elsewhere(scenario: StoreScenario, routes: list[Route], others: list[Route]) -> StoreScenario:
    """Without the locked sources of the transfers that other routes pick up.

    One that they serve must then stay served. One that is left goes aboard at the first source that has a call.
    """
    locked, elsewhere = ({stop.site for route in some for stop in route.stops} for some in (routes, others))
    only_locked, (required, _) = locked - elsewhere, required_ids(scenario)
    pickups = Pickups(scenario, [route.stops for route in routes + others])
    givers = {each.id: stop.site for route in others for stop in route.stops for each in pickups.given_at[id(stop)]}

    def released(each: Transfer) -> Transfer:
        if locked.isdisjoint(each.sources) or scenario.may_stay(each):
            return each
        if each.id in pickups.served:
            if each.id not in givers:
                return each
            sources = [name for name in each.sources if name not in locked or name == givers[each.id]]
            return replace(each.with_sources(*sources), penalty=None)
        sources = [name for name in each.sources if name not in only_locked]
        if each.penalty is None:
            return each.with_sources(*sources) if sources and each.target not in only_locked else each
        first = next((name for name in each.sources if name in only_locked or name in required), None)
        return each.with_sources(*sources) if first in sources else each

    return replace(scenario, transfers=tuple(map(released, scenario.transfers)))


def _locked(scenario: StoreScenario, routes: list[Route], others: list[Route]) -> tuple[StoreScenario, Plan]:
    """A divided scenario, and its plan of these routes with today's goods and times.

    A store that they share with other routes has one more call, for all that they do not bring.
    """
    own, shared = divisible_stops(scenario, Plan(routes=routes)), divisible_stops(scenario, Plan(routes=others))
    remaining = [_joined(stops) for store, stops in shared.items() if store in own]
    divided, plan = as_stated(scenario, Plan(routes=[*routes, *(Route(stops=[stop]) for stop in remaining)]))
    visits = tuple(replace(each, lot=None) for each in divided.visits)
    fixed = replace(
        divided, visits=visits, vehicles=tuple(_barred_from_calls(divided, each) for each in divided.vehicles)
    )
    outline = plan_along(fixed, [Itinerary(route.stops, route.vehicle) for route in plan.routes[: len(routes)]])
    assert outline is not None
    for route, earlier in zip(outline.routes, routes, strict=True):
        route.number = earlier.number
    called = {stop.site: route.number for route in outline.routes for stop in route.stops}
    left = {each.id for each in outline.unserved}
    faults = [fault for fault in check(fixed, outline).violations if fault.startswith(("route ", "the plan uses"))]
    for each in divided.transfers:
        cut_off = each.target in called or called.keys() >= {*each.sources}
        if each.penalty is None and each.id in left and cut_off:
            number = called.get(each.target) or called[each.source]
            faults.append(f"route {number}: the transfer {each.id} is required, and the route does not serve it")
    if faults:
        raise InputError(f"a locked route no longer holds: {faults[0]}; change the route, or do not lock it")
    return divided, filled_in(fixed, outline)


def _joined(stops: list[Stop]) -> Stop:
    joined = Stop(stops[0].site)
    for stop in stops:
        amount = joined.unload.get(STOCK, 0.0) + stop.unload.get(STOCK, 0.0)
        joined.unload, joined.load = joined.unload | stop.unload | {STOCK: amount}, joined.load | stop.load
    return joined


def _rest(divided: StoreScenario, locked: Plan) -> StoreScenario:
    """Without the locked calls and vehicles. Goods for a locked store that ride to the depot count as returns."""
    called = {stop.site for route in locked.routes for stop in route.stops}
    left, riding = {each.id for each in locked.unserved}, defaultdict[str, list[Transfer]](list)
    transfers = []
    for each in divided.transfers:
        sources = [name for name in each.sources if name not in called]
        if sources and each.target not in called:
            transfers.append(each.with_sources(*sources))
        elif each.id in left and divided.if_left == "depot":
            for name in sources:
                riding[name].append(each)
    visits = list(divided.visits)
    begun = {visits[divided.index[name]].place for name in called}
    for at, (place, visit) in enumerate(zip(divided.places, visits, strict=True)):
        returns = total([visit.returns, *(each.load for each in riding[place.id])], divided.width)
        visits[at] = replace(visit, returns=returns, penalty=None if visit.place in begun else visit.penalty)
    used = Counter(divided.vehicle_named(route.vehicle) for route in locked.routes)
    vehicles = tuple(
        replace(_barred_from_calls(divided, each), count=each.count and each.count - used[row])
        for row, each in enumerate(divided.vehicles)
    )
    free = [
        at
        for at in divided.stores
        if divided.places[at].id not in called and (visits[at].place == at or any(visits[at].demand))
    ]
    rest = replace(divided, visits=tuple(visits), vehicles=vehicles, transfers=tuple(transfers), orders=())
    return rest.among([*range(divided.depots), *free])


def _barred_from_calls(divided: StoreScenario, vehicle: Vehicle) -> Vehicle:
    return replace(vehicle, barred=frozenset(at for at in divided.stores if divided.visits[at].place in vehicle.barred))
