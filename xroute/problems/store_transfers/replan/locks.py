"""``--lock`` during the day: a locked route gets today's goods and times, and the search does without it."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from xroute.engines.features.stock.evaluation import loadings_of
from xroute.engines.routes.evaluation import evaluate
from xroute.model.errors import InputError
from xroute.model.measures import goods_at
from xroute.model.plan import Plan, Route, Stop
from xroute.problems.store_transfers.plans import loaded_plan, tours_of
from xroute.problems.store_transfers.replan.progress import with_goods
from xroute.problems.store_transfers.scenario import StoreScenario


def locked_apart(
    scenario: StoreScenario, start: Plan, lock: Collection[int]
) -> tuple[StoreScenario, Plan, list[Route]]:
    """A scenario in which no truck calls where these routes do, its start, and the routes.

    Each of them is a vehicle type of its own, and has no call with a lot.
    """
    routes = [route for route in start.routes if route.number in lock]
    tours = tours_of(scenario, Plan(routes=routes))
    numbers = {scenario.vehicle_named(route.vehicle): route.number for route in routes}
    for tour in tours:
        if violation := evaluate(scenario, tour).violation:
            raise InputError(
                f"route {numbers[tour.vehicle]} cannot be locked: its stops in their order now run into "
                f"{violation.constraint}; replan without locking it"
            )
    locked, calls = loaded_plan(scenario, tours, loadings_of(scenario, tours)), {at for _, own in tours for at in own}
    calls, left = calls.intersection(scenario.stores), {each.id for each in locked.unserved}
    visits = [replace(each, penalty=0.0, idle=True) if each.place in calls else each for each in scenario.visits]
    vehicles = [replace(at, barred=at.barred | calls) for row, at in enumerate(scenario.vehicles) if row not in numbers]
    transfers = tuple(each for each in scenario.transfers if each.id in left)
    rest = replace(scenario, visits=tuple(visits), vehicles=tuple(vehicles), transfers=transfers)
    return rest, replace(start, routes=[each for each in start.routes if each.number not in lock]), locked.routes


def beside(locked: Sequence[Route], plan: Plan, scenario: StoreScenario) -> list[Route]:
    """All the routes. A locked one does not pick up a transfer that another does."""
    taken = {good for route in plan.routes for stop in route.stops for good in stop.load}
    taken &= {each.id for each in scenario.transfers}

    def kept(stop: Stop) -> Stop:
        goods = ({good: side[good] for good in side if good not in taken} for side in goods_at(stop, scenario.measures))
        return with_goods(scenario, stop, *goods)

    return [*plan.routes, *(replace(route, stops=list(map(kept, route.stops))) for route in locked)]
