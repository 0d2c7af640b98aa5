"""Plans as their drivers read them: no early start, and no call that another could make."""

from copy import deepcopy
from dataclasses import replace

import pytest

import xroute
from tests.problems.hub_transfers.backends.test_hybrid import tangled
from tests.problems.hub_transfers.samples import on_a_line, order, sites, solved, swap, vehicle
from xroute.problems.hub_transfers.generate import random_scenario
from xroute.problems.hub_transfers.plans.building import build_plan
from xroute.problems.hub_transfers.plans.trips import Call, Trip

BACKENDS = ["hybrid", "ortools", "exact", "milp"]


def times(plan):
    return [[(round(stop.arrive, 6), round(stop.depart, 6)) for stop in route.stops] for route in plan.routes]


def could_leave_later(scenario, plan, number):
    """Whether a route can start a minute later, with its end and all other routes as they are."""
    routes = deepcopy(plan.routes)
    first, *between, last = routes[number].stops
    for stop in between:
        stop.arrive = stop.depart = None
    first.arrive, first.depart = first.arrive + 1, None
    moves = first.site != last.site or bool(between)
    return moves and xroute.check(scenario, replace(plan, routes=routes)).valid


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_route_leaves_just_in_time(backend):
    places = {"W": 0, "B": (10, {"open": "14:00", "close": "15:00"})}
    plan = solved(on_a_line(places, vehicles=[vehicle("v", "W")], orders=[order("a", "W", "B")]), backend=backend)
    assert times(plan) == [[(830, 830), (840, 840), (850, 850)]]


def test_a_late_window_puts_off_its_own_route_but_not_the_end_of_another():
    fleet = [vehicle("truck", "W", barred="E"), vehicle("van", "H", barred="W")]
    places = {"W": 0, "E": (20, {"open": 100})}
    plan = solved(on_a_line(places, {"H": 10}, vehicles=fleet, orders=[order("a", "W", "E")]))
    assert times(plan) == [[(0, 0), (10, 10), (20, 20)], [(90, 90), (100, 100), (110, 110)]]


def test_a_vehicle_does_not_come_early_to_wait_for_a_swap():
    assert times(solved(swap(east={"open": 30}))) == [[(30, 30), (40, 44), (54, 54)]] * 2


def test_a_van_leaves_early_only_to_make_room_at_the_hub():
    places = {"W": 0, "E": (20, {"open": 500})}
    fleet = [vehicle("truck", "W"), vehicle("later", "W", open=100), vehicle("van", "H", count=2)]
    orders = [order(name, "W", "E", 4) for name in "ab"]
    scenario = on_a_line(places, {"H": (10, {"storage": 4})}, vehicles=fleet, orders=orders)
    trips = [Trip(at, [Call(0, load=[at]), Call(2, [at]), Call(0)]) for at in (0, 1)]
    plan = build_plan(scenario, trips + [Trip(2, [Call(2, load=[at]), Call(1, [at]), Call(2)]) for at in (0, 1)])
    assert xroute.check(scenario, plan).valid
    assert [route[0][1] for route in times(plan)] == [0, 100, 109.98, 490]


@pytest.mark.parametrize("seed", range(6))
def test_no_route_could_leave_later(seed):
    scenario = tangled(seed) if seed % 2 else xroute.load(random_scenario(30, 2, barred=True, seed=seed))
    plan = solved(scenario, 500)
    assert not any(could_leave_later(scenario, plan, number) for number in range(len(plan.routes)))


@pytest.mark.parametrize("backend", BACKENDS[:3])
def test_each_site_on_a_road_gets_one_call(backend):
    places = {"W": 0} | {name: (10 * at, {"service": 15}) for at, name in enumerate("ABC", 1)}
    orders = [order(f"{name}{at}", "W", name) for at in range(3) for name in "ABC"]
    plan = solved(on_a_line(places, vehicles=[vehicle("v", "W", 9, count=2)], orders=orders), 300, backend=backend)
    assert (plan.cost, [(len(route), route[-1][1]) for route in times(plan)]) == (60, [(5, 105)])


def test_calls_on_the_way_are_merged_within_and_between_routes_as_far_as_loads_allow():
    def tidied(capacity):
        orders = [order(str(at), "W", name) for at, name in enumerate("AABAC")]
        fleet = [vehicle("v", "W", capacity, count=2)]
        scenario = on_a_line({"W": 0, "A": 1, "B": 2, "C": 3}, vehicles=fleet, orders=orders)
        one = [Call(0, load=[0, 1, 2]), Call(1, [0]), Call(2, [2]), Call(1, [1]), Call(0)]
        plan = build_plan(
            scenario, [Trip(0, one), Trip(0, [Call(0, load=[3, 4]), Call(1, [3]), Call(3, [4]), Call(0)])]
        )
        assert xroute.check(scenario, plan).valid
        assert plan.cost == 10
        return sum(len(route.stops) - 2 for route in plan.routes)

    assert (tidied(9), tidied(3)) == (3, 4)


def test_a_call_on_the_way_is_made_in_the_direction_that_saves_waiting():
    places = {"W": 0, "A": (10, {"close": 10}), "B": (20, {"service": 30}), "C": (30, {"open": 100})}
    scenario = on_a_line(places, vehicles=[vehicle("v", "W")], orders=[order(name, "W", name) for name in "ABC"])
    plan = build_plan(scenario, [Trip(0, [Call(0, load=[0, 1, 2]), Call(1, [0]), Call(3, [2]), Call(2, [1]), Call(0)])])
    assert sites(plan) == sites(solved(scenario)) == ["W A B C W"]


def test_an_order_may_lie_at_one_hub_twice():
    fleet = [vehicle("truck", "W"), vehicle("holder", "H"), vehicle("van", "H", open=50)]
    scenario = on_a_line({"W": 0, "E": 20}, {"H": (10, {"service": 1})}, vehicles=fleet, orders=[order("a", "W", "E")])
    calls = [
        [Call(0, load=[0]), Call(2, [0]), Call(0)],
        [Call(2, load=[0]), Call(2, [0])],
        [Call(2, load=[0]), Call(1, [0]), Call(2)],
    ]
    verdict = xroute.check(scenario, build_plan(scenario, [Trip(*each) for each in enumerate(calls)]))
    assert (verdict.violations, verdict.details["handovers"]) == ([], 2)


def test_a_route_that_takes_goods_over_also_goes_in_the_direction_that_saves_waiting():
    places = {"W": -10, "A": (10, {"close": 20}), "B": (20, {"service": 30}), "C": (30, {"open": 500})}
    fleet = [vehicle("truck", "W"), vehicle("van", "H")]
    scenario = on_a_line(places, {"H": 0}, vehicles=fleet, orders=[order(name, "W", name) for name in "ABC"])
    feeder = [Call(0, load=[0, 1, 2]), Call(4, [0, 1, 2]), Call(0)]
    van = [Call(4, load=[0, 1, 2]), Call(1, [0]), Call(3, [2]), Call(2, [1]), Call(4)]
    assert sites(build_plan(scenario, [Trip(0, feeder), Trip(1, van)])) == ["H A B C H", "W H W"]
