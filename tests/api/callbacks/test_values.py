"""Prices, times and penalties from callbacks reach every backend and the check alike."""

from collections import Counter

import pytest

import xroute
from tests.api.callbacks.triangles import legs, triangle
from xroute.problems.registry import PROBLEM_NAMES, problem_named

EVERY_BACKEND = [(problem, backend) for problem in PROBLEM_NAMES for backend in problem_named(problem).backends]


def solve(data, callbacks, backend="hybrid"):
    return xroute.solve(xroute.load(data), backend, iterations=30, workers=1, callbacks=callbacks)


@pytest.mark.parametrize(("problem", "backend"), EVERY_BACKEND)
def test_every_backend_drives_around_a_one_way_toll(problem, backend):
    """Each leg costs double, so the tour costs 32. Its distance, which limits apply to, stays 16."""
    for tolled in (("A", "B"), ("B", "A")):

        def arc_cost(origin, target, distance, tolled=tolled):
            return 2 * distance + (50 if (origin.id, target.id) == tolled else 0)

        plan = solve(triangle(problem), {"arc_cost": arc_cost}, backend)
        assert plan.cost == pytest.approx(32)
        assert tolled[::-1] in legs(plan)
        assert sum(route.distance for route in plan.routes) == pytest.approx(16)
        assert xroute.check(xroute.load(triangle(problem)), plan, callbacks={"arc_cost": arc_cost}).valid
        assert not xroute.check(xroute.load(triangle(problem)), plan).valid


@pytest.mark.parametrize("problem", PROBLEM_NAMES)
def test_travel_times_move_the_clock_and_not_the_cost(problem):
    slow = {"travel_time": lambda origin, target, minutes: 3 * minutes}
    plan = solve(triangle(problem), slow)
    assert plan.cost == pytest.approx(16)
    assert max(route.stops[-1].arrive - route.stops[0].depart for route in plan.routes) == pytest.approx(48)
    assert xroute.check(xroute.load(triangle(problem)), plan, callbacks=slow).valid


@pytest.mark.parametrize("backend", ["hybrid", "ortools", "exact"])
def test_a_slow_road_can_split_a_tour(backend):
    """With 60 minutes between the stores, one truck cannot reach both by minute 30. Two drive 10 + 12."""
    data = triangle()
    data["stores"] = [store | {"close": 30} for store in data["stores"]]
    slow = {"travel_time": lambda origin, target, minutes: minutes if "D" in (origin.id, target.id) else 60}
    assert solve(data, slow, backend).cost == 22


@pytest.mark.parametrize(("price", "cost", "left"), [(2, 24, 1), (None, None, 0)])
def test_a_penalty_makes_a_transfer_optional_or_required(price, cost, left):
    """The two stores do not fit one truck, so the transfer can only be left: 22 for two tours, and its penalty."""
    data = triangle() | {"fleet": {"capacity": 8}, "transfers": [{"from": "A", "to": "B", "penalty": 100}]}
    plan = solve(data, {"penalty": lambda transfer: price})
    assert (plan.cost, len(plan.unserved)) == (cost, left)


def test_a_penalty_prices_the_orders_of_hub_transfers():
    """Leaving B's order for 1 saves 16 - 10."""
    plan = solve(triangle("hub-transfers"), {"penalty": lambda order: 1 if order.id == "to B" else None})
    assert (plan.cost, [order.id for order in plan.unserved]) == (11, ["to B"])


def test_each_value_is_asked_for_once():
    asked = Counter()

    def leg(origin, target, value):
        asked[origin.id, target.id] += 1
        return value

    data = triangle() | {"transfers": [{"from": "A", "to": "B"}]}
    solve(data, {"arc_cost": leg, "penalty": lambda transfer: asked.update([transfer.id]), "on_best": lambda _: None})
    assert asked == Counter([("D", "A"), ("D", "B"), ("A", "D"), ("A", "B"), ("B", "D"), ("B", "A"), "A>B"])


def test_callbacks_leave_the_loaded_scenario_as_it_was():
    scenario = xroute.load(triangle())
    xroute.solve(scenario, iterations=30, workers=1, callbacks={"arc_cost": lambda *leg: 100})
    assert xroute.solve(scenario, iterations=30, workers=1).cost == 16


@pytest.mark.parametrize("problem", PROBLEM_NAMES)
@pytest.mark.parametrize("backend", ["hybrid", "ortools"])
def test_the_observer_sees_checked_plans_and_can_stop_the_run(problem, backend):
    seen, scenario = [], xroute.load(triangle(problem))

    def on_best(plan):
        seen.append(plan)
        return True

    plan = xroute.solve(scenario, backend, time_limit=120, workers=1, callbacks={"on_best": on_best})
    assert len(seen) == 1
    assert xroute.check(scenario, seen[0]).valid
    assert plan.cost <= seen[0].cost
    assert plan.seconds < 120, "it ran to its limit"
    assert not plan.interrupted


def test_an_object_with_methods_serves_as_callbacks():
    class Fuel:
        price = 1.5

        def arc_cost(self, origin, target, distance):
            return self.price * distance

    assert solve(triangle(), Fuel()).cost == 24
