"""``--lock`` and ``--change-cost``."""

import math
import random
from dataclasses import replace
from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import xroute
from tests.problems.store_transfers.clock_brute_force import random_day
from tests.problems.store_transfers.fleet_brute_force import bare_plan, every_plan, random_fleet
from tests.problems.store_transfers.samples import day, day_keys
from tests.problems.store_transfers.stock_brute_force import random_stock
from tests.problems.store_transfers.test_splitting import calls_at, routes, solved, with_lots
from xroute.model.errors import InputError
from xroute.problems.store_transfers.check import check

BACKENDS = ["hybrid", "ortools"]
seeds = st.integers(0, 10**6)


def orders(plan):
    return {route.number: (route.vehicle, [stop.site for stop in route.stops]) for route in plan.routes}


def apart():
    """It costs 80, where one van would do for 60."""
    plan = routes(["DC", "A", "DC"], ["DC", "B", "DC"])
    plan.routes[0].number, plan.routes[1].number = 4, 7
    return plan


def moves(earlier, plan, numbers):
    before = {stop.site: route.number for route in earlier.routes for stop in route.stops if stop.site[0] == "S"}
    return sum(
        before.get(stop.site, number) != number
        for route, number in zip(plan.routes, numbers, strict=True)
        for stop in route.stops
    )


def least_with_changes(scenario, earlier, price):
    """Over every plan, and every way to give its routes the earlier numbers of their vehicles or new ones."""
    least, vehicles = math.inf, {route.number: route.vehicle for route in earlier.routes}
    for tours in every_plan(scenario):
        if (verdict := check(scenario, plan := bare_plan(scenario, tours))).valid and verdict.cost < least:
            for numbers in set(permutations([*vehicles, *[None] * len(tours)], len(tours))):
                if all(
                    vehicles.get(n, each.vehicle) == each.vehicle for n, each in zip(numbers, plan.routes, strict=True)
                ):
                    least = min(least, verdict.cost + price * moves(earlier, plan, numbers))
    return least


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize(("price", "cost"), [(19, 60), (21, 80), (1e12, 80)])
def test_a_store_moves_only_if_that_pays_and_the_price_is_not_reported(backend, price, cost):
    plan = solved(day(van={"count": 2}), backend, 300, start_from=apart(), change_cost=price)
    assert (plan.cost, plan.status, plan.bound) == (cost, "feasible", None)
    assert set(plan.numbers) <= {4, 7}


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_locked_route_takes_no_other_store(backend):
    plan = solved(day(van={"count": 2}), backend, 300, start_from=apart(), lock=[7])
    assert orders(plan) == orders(apart()) and (plan.status, plan.bound) == ("feasible", None)


@pytest.mark.parametrize("column", [np.array, pd.Series])
def test_the_numbers_to_lock_may_be_a_column_of_a_table(column):
    plan = solved(day(van={"count": 2}), iterations=300, start_from=apart(), lock=column([4, 7]))
    assert orders(plan) == orders(apart())


@pytest.mark.parametrize("locked", [["B"], ["C", "B"]])
def test_a_locked_route_need_not_load_what_an_earlier_source_sends_to_the_depot(locked):
    # The transfer is left, so A, its first source, hands it over. Beside B's returns it would not fit.
    transfer = {"id": "T", "from": ["A", "B"], "to": "C", "quantity": 12, "penalty": 1}
    keys = day_keys(van={"count": 3}, b={"returns": 10}, transfers=[transfer])
    keys["stores"].append({"id": "C", "x": -10, "y": 0, "demand": 5})
    others = (["DC", store, "DC"] for store in "AC" if store not in locked)
    earlier = routes(["DC", *locked, "DC"], *others, unserved=["T"])
    plan = solved(xroute.load(keys), iterations=300, start_from=earlier, lock=[1])
    assert orders(plan)[1] == ("van", ["DC", *locked, "DC"])
    assert [stop.site for route in plan.routes for stop in route.stops if "T" in stop.load] == ["A"]


@pytest.mark.parametrize(
    ("locked", "other"),
    [
        ([("A", 2)], [("B", None, ("T", 0)), "C", ("A", 3)]),
        ([("B", None, ("T", 0)), ("C", 2), ("A", 2)], [("C", 3), ("A", 3)]),
    ],
    ids=["the other route serves it", "the locked route serves it"],
)
def test_a_transfer_keeps_its_source_where_a_locked_route_shares_a_store(locked, other):
    keys = day_keys(van={"count": 2}, a={"lot": 1}, transfers=[{"id": "T", "from": ["A", "B"], "to": "C"}])
    keys["stores"].append({"id": "C", "x": -10, "y": 0, "demand": 5, "lot": 1})
    earlier = routes(["DC", *locked, "DC"], ["DC", *other, "DC"])
    plan = solved(xroute.load(keys), iterations=300, start_from=earlier, lock=[1])
    assert orders(plan)[1] == ("van", [stop.site for stop in earlier.routes[0].stops]) and not plan.unserved


def test_a_locked_call_keeps_its_amount_and_the_others_bring_the_rest():
    earlier = routes(["DC", ("A", 12), "DC"], ["DC", ("A", 10), "B", "DC"])
    plan = solved(day(van={"count": 3}, a={"demand": 40, "lot": 1}), start_from=earlier, lock=[1])
    assert plan.routes[0].stops[1].unload == {"stock": 12} and sum(calls_at(plan, "A")) == 40


@pytest.mark.parametrize(
    ("today", "words"),
    [
        ({"b": {"demand": 21, "penalty": 5}}, "route 7: it leaves DC with a load of 21"),
        ({"b": {"close": 5, "penalty": 5}}, "route 7: it reaches B at 00:30"),
        ({"b": {"id": "C"}}, "route 7: there is no site 'B'"),
        ({"transfers": [{"id": "t", "from": "A", "to": "B"}]}, "route 7: the transfer t is required"),
    ],
)
def test_a_lock_that_no_longer_holds_says_why(today, words):
    with pytest.raises(InputError, match=f"a locked route no longer holds: {words}"):
        solved(day(van={"count": 2}, **today), start_from=apart(), lock=[7])


def test_locks_that_leave_no_plan_prove_nothing_of_the_scenario():
    plan = solved(day(), start_from=apart(), lock=[4])
    assert plan.status == "unknown" and plan.reason.startswith("With those routes locked")
    assert [each.id for each in solved(day(), start_from=apart(), lock=[4], partial=True).unserved] == ["B"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"lock": [1]}, "--lock needs an earlier plan"),
        ({"lock": [1], "start_from": apart()}, "there is no route 1 to lock; the earlier plan has 4, 7"),
        ({"lock": 4, "start_from": apart()}, "give a list of route numbers"),
        ({"change_cost": -1, "start_from": apart()}, "give a number from 0 up"),
    ],
)
def test_bad_arguments(arguments, words):
    with pytest.raises(InputError, match=words):
        solved(day(), **arguments)


@settings(max_examples=40)
@given(seeds)
def test_hybrid_finds_the_least_cost_with_changes(seed):
    scenario, price = random_fleet(seed, 3), random.Random(seed).choice([3, 20])
    plans = (bare_plan(scenario, tours) for tours in every_plan(scenario))
    if valid := [plan for plan in plans if check(scenario, plan).valid]:
        earlier = random.Random(seed).choice(valid)
        earlier.routes = [replace(route, number=number) for number, route in enumerate(earlier.routes, 1)]
        plan = solved(scenario, start_from=earlier, change_cost=price)
        paid = plan.cost + price * moves(earlier, plan, plan.numbers)
        assert paid == pytest.approx(least_with_changes(scenario, earlier, price))


@settings(max_examples=60)
@given(seeds, st.sampled_from([random_fleet, random_stock, random_day]), st.sampled_from(BACKENDS))
def test_with_any_keys_locked_routes_stay(seed, maker, backend):
    scenario = with_lots(maker(seed, 5), seed, seed % 3)
    if (earlier := solved(scenario, iterations=30)).routes:
        lock, price = earlier.numbers[::2], seed % 2 * 10
        plan = solved(scenario, backend, 20, start_from=earlier, lock=lock, change_cost=price)
        assert all(orders(plan)[number] == orders(earlier)[number] for number in lock)
        assert plan.cost <= earlier.cost + 1e-6 and plan.status == "feasible"
