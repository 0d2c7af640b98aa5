"""Split deliveries: the checker's rules, the solvers against brute force, and stop lists."""

import math
import random
from dataclasses import replace
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import xroute
from tests.problems.store_transfers.clock_brute_force import random_day
from tests.problems.store_transfers.fleet_brute_force import bare_plan, every_plan, random_fleet
from tests.problems.store_transfers.samples import day
from tests.problems.store_transfers.stock_brute_force import random_stock
from xroute.engines.features.splitting.evaluation import with_further_calls
from xroute.model.errors import InputError, UnsupportedError
from xroute.model.plan import Plan, Route, Stop, Unserved
from xroute.problems.store_transfers.check import check
from xroute.problems.store_transfers.plans.calls import together

seeds = st.integers(0, 10**6)
LARGE = {"demand": 34, "lot": 1, "service": 10, "service_per_unit": 2}
TRUCKS = {"capacity": 26, "count": 3}


def solved(scenario, backend="hybrid", iterations=3000, **more):
    return xroute.solve(scenario, backend, iterations=iterations, workers=1, **more)


def calls_at(plan, site):
    return sorted(stop.unload["stock"] for route in plan.routes for stop in route.stops if stop.site == site)


def routes(*trips, unserved=()):
    """A stop is a site, or a site with its amount and any goods that it loads."""

    def stop(site, amount=None, *loaded):
        return Stop(site, unload={"stock": amount} if amount else {}, load=dict(loaded))

    listed = (Route("van", stops=[stop(*at) if isinstance(at, tuple) else stop(at) for at in trip]) for trip in trips)
    return Plan(routes=list(listed), unserved=list(map(Unserved, unserved)))


def with_lots(scenario, seed, stores):
    """The first stores order more, in two or three lots and perhaps a remainder."""
    draw, visits = random.Random(seed), list(scenario.visits)
    for store in scenario.stores[:stores]:
        demand = tuple(draw.choice([1, 2, 3]) * each for each in visits[store].demand)
        lot = round(demand[0] / draw.choice([2, 2.5, 3]), 3) or None
        visits[store] = replace(visits[store], demand=demand, lot=lot, service_per_unit=draw.choice([0, 0, 1.5]))
    return replace(scenario, visits=tuple(visits))


def best_with_two_calls(scenario):
    """For one store with a lot. Returns and transfers belong to the calls that the checker gives them to."""
    least = math.inf
    for further in ([], list(scenario.calls)):
        divided = with_further_calls(scenario, further)
        for tours in every_plan(divided):
            plan = together(divided, bare_plan(divided, tours))
            plan.unserved = [each for each in plan.unserved if "(call" not in each.id]
            stops = [stop for route in plan.routes for stop in route.stops if stop.site in scenario.divisible]
            for amounts in _divisions(scenario, len(stops)):
                for stop, amount in zip(stops, amounts, strict=True):
                    stop.unload = {"stock": amount}
                least = min(least, verdict.cost) if (verdict := check(scenario, plan)).valid else least
    return least


def _divisions(scenario, calls):
    if not calls:
        return [()]
    lots = scenario.lots(*scenario.calls)
    shares = (each for each in product(range(1, lots.ticks + 1), repeat=calls) if sum(each) == lots.ticks)
    return [tuple(map(lots.amount, each)) for each in shares if sum(n % 2 for n in each) <= 1]


@pytest.mark.parametrize("backend", ["hybrid", "ortools"])
def test_an_order_larger_than_a_truck(backend):
    # DC A DC and DC A B DC drive 180. They take that, three calls of 10 minutes, and 44 pallets at 2 minutes.
    b = {"x": 30, "y": 40, "demand": 10, "service": 10, "service_per_unit": 2}
    plan = solved(day(van=TRUCKS | {"time_cost": 60}, a=LARGE | {"x": 30}, b=b), backend, 300)
    assert plan.cost == pytest.approx(478) and sum(calls_at(plan, "A")) == 34


@pytest.mark.parametrize("backend", ["exact", "milp", "ta-ns"])
def test_the_other_backends_refuse_a_lot(backend):
    with pytest.raises(UnsupportedError, match=f"{backend} cannot take lot"):
        solved(day(a={"lot": 1}), backend)


@pytest.mark.parametrize(
    ("store", "words"),
    [({}, "demand of 34, and a truck holds 26. Raise the capacity or give it a lot"), ({"lot": 30}, "a lot of 30")],
)
def test_an_order_or_a_lot_that_no_truck_holds(store, words):
    plan = solved(day(van=TRUCKS, a={"demand": 34} | store))
    assert plan.status == "infeasible" and words in plan.reason


def test_absurd_amounts_are_refused_at_once():
    with pytest.raises(InputError, match="the lot of 'A' is 1e-06; give at least"):
        day(a={"lot": 1e-6})
    with pytest.raises(UnsupportedError, match="the demand of A have one unit"):
        solved(day(van={"count": 10**8}, a={"demand": 10**8, "lot": 1}))


@pytest.mark.parametrize(
    ("trips", "fault"),
    [
        ([["DC", ("A", 24), "DC"], ["DC", ("A", 10), "B", "DC"]], None),
        ([["DC", ("A", 24), "DC"], ["DC", ("A", 8), "B", "DC"]], "store A gets 32 in all, and its demand is 34"),
        ([["DC", ("A", 23), "DC"], ["DC", ("A", 11), "B", "DC"]], "only one call may break a lot of 4"),
        ([["DC", ("A", 24), "DC"], ["DC", "A", "B", "DC"]], "each must unload some of its demand"),
        ([["DC", ("A", 24), "DC"], ["DC", ("A", 4), "B", ("A", 6), "DC"]], "one of its trips calls at A 2 times"),
        ([["DC", ("A", 10), "DC"], ["DC", ("A", 24), "B", "DC"]], "with a load of 29"),
    ],
)
def test_the_checker_follows_the_amounts(trips, fault):
    verdict = check(day(van=TRUCKS, a={"demand": 34, "lot": 4}), routes(*trips))
    assert verdict.valid if fault is None else fault in " ".join(verdict.violations)


def test_returns_and_transfers_belong_to_the_call_that_names_them():
    scenario = day(
        van=TRUCKS, a=LARGE | {"returns": 20}, transfers=[{"id": "t", "from": "A", "to": "B", "quantity": 9}]
    )
    returns, transfer = ("returns", 20), ("t", 9)
    apart = routes(["DC", ("A", 14, transfer), "B", "DC"], ["DC", ("A", 20, returns), "DC"])
    assert check(scenario, apart).valid
    assert check(scenario, xroute.api.checking.worked_out(scenario, xroute.api.plan_files.GivenPlan(apart))).valid
    both = routes(["DC", ("A", 14, transfer, returns), "B", "DC"], ["DC", ("A", 20), "DC"])
    assert "over the capacity" in check(scenario, both).violations[0]
    elsewhere = routes(["DC", ("A", 14), "B", "DC"], ["DC", ("A", 20, transfer), "DC"])
    assert "transfer t is required" in " ".join(check(scenario, elsewhere).violations)
    assert solved(scenario).cost == 80


def test_of_equally_cheap_plans_it_takes_the_one_with_fewer_calls():
    stores = [
        {"id": str(n), "x": 10, "y": 0, "demand": demand, "lot": 1} for n, demand in enumerate([7, 3, 6, 4, 5, 5])
    ]
    plan = solved(day(van={"capacity": 10, "count": 5}, stores=stores))
    assert plan.cost == 60 and sum(len(route.stops) - 2 for route in plan.routes) == 6


def test_a_store_is_served_in_full_or_left_whole():
    # Its two trips cost 20 each, and B's trip has no room.
    for penalty, calls in ((30, 0), (50, 2)):
        for backend in ("hybrid", "ortools"):
            scenario = day(van=TRUCKS, a={"demand": 27, "lot": 1, "penalty": penalty}, b={"demand": 26})
            assert len(calls_at(solved(scenario, backend, 500), "A")) == calls


def test_an_edited_stop_list_keeps_its_amounts(tmp_path):
    scenario, path = day(van=TRUCKS | {"time_cost": 60}, a=LARGE), tmp_path / "stops.csv"
    path.write_text("route,site,unload\n1,A,stock: 15\n2,A,\n2,B,stock: 99\n")
    assert xroute.check(scenario, path).valid
    assert calls_at(solved(scenario, iterations=1, start_from=path), "A") == [15, 19]
    path.write_text("route,site,unload\n1,A,stock: 15\n2,B,\n")
    assert xroute.check(scenario, path).violations == ["row 2: store A gets 15 in all, and its demand is 34"]


@settings(max_examples=50)
@given(seeds)
def test_hybrid_is_as_good_as_brute_force(seed):
    scenario = with_lots(random_fleet(seed, 2 + seed % 2), seed, 1)
    least, plan = best_with_two_calls(scenario), solved(scenario, iterations=20_000)
    assert least == math.inf or plan.cost <= least + 1e-6


@settings(max_examples=90)
@given(seeds, st.sampled_from([random_fleet, random_stock, random_day]), st.sampled_from(["hybrid", "ortools"]))
def test_with_any_keys_a_plan_passes_its_check_and_serves_as_a_start(seed, maker, backend):
    scenario = with_lots(maker(seed, 4), seed, 3)
    plan = solved(scenario, backend, 300 if backend == "hybrid" else 20, partial=True)
    assert xroute.check(scenario, plan, partial=True).valid
    again = solved(scenario, iterations=50, start_from=plan, partial=True)
    assert plan.partial or again.cost <= plan.cost + 1e-6
