import pytest

import xroute
from tests.problems.depot_transfers.samples import OPTIMUM, best_plan, trip, two_depots
from xroute.files.plan_json import plan_from
from xroute.problems.depot_transfers.view import view


def faults(routes, data=None):
    return "\n".join(xroute.check(xroute.load(data or two_depots()), {"routes": routes}).violations)


def bare(*sites):
    return {"stops": [{"site": site} for site in sites]}


def test_the_cost_is_every_trip_and_its_owners_fixed_cost():
    verdict = xroute.check(xroute.load(two_depots()), best_plan())
    assert verdict.valid
    assert verdict.costs == {"distance": 200 + 80 + 60 + 60, "fixed": 50 + 3 * 5}
    assert verdict.cost == OPTIMUM
    assert verdict.details == {"plant_trips": 1, "shuttles": 1, "tours": 2}


@pytest.mark.parametrize(
    ("position", "route", "message"),
    [
        (0, trip("P", "West", 9), "depot West receives 9 and sends on 10"),
        (0, trip("P", "West", 11), "load of 11 is over the capacity of 10"),
        (0, trip("P", "A", 10), "a plant truck goes out to one depot"),
        (0, bare("P", "West", "East", "P"), "a plant truck goes out to one depot"),
        (1, trip("West", "East", 9), "load of 9 is over the capacity of 8"),
        (1, trip("East", "West", -7), "load of -7 is negative"),
        (1, trip("West", "P", 7), "it calls at P"),
        (2, trip("West", "A", 2), "it unloads 2 at A, where 3 is due"),
        (2, bare("West", "A", "East"), "starts at West and ends at East"),
        (2, bare("West", "A", "East", "West"), "it calls at East"),
        (2, bare("A", "West", "A"), "must start at a depot or the plant"),
        (2, bare(), "customer A is not visited"),
        (2, bare("West", "Z", "West"), "there is no site 'Z'"),
        (2, trip("West", "A", 3) | {"distance": 59}, "distance is given as 59, but it is 60"),
        (3, trip("West", "A", 3), "customer A is visited 2 times"),
        (3, trip("West", "B", 7), "duration of 110 minutes is over the max_duration of 90"),
        (3, trip("West", "B", 7), "West sends out 2 tours and 1 shuttle, but has 2 vehicles"),
    ],
)
def test_each_broken_rule_is_named(position, route, message):
    routes = best_plan()["routes"]
    routes[position] = route
    assert message in faults(routes)


def test_a_depot_may_not_keep_goods():
    assert "depot East receives 8 and sends on 7" in faults([*best_plan()["routes"], trip("P", "East", 1)])


def test_stated_times_may_wait_but_not_hurry_or_outlast_the_limit():
    def with_times(arrive, depart):
        routes = best_plan()["routes"]
        routes[3]["stops"][0] |= {"arrive": 500, "depart": 500}
        routes[3]["stops"][1] |= {"arrive": arrive, "depart": depart}
        return faults(routes)

    assert with_times(535, 550) == ""
    assert "arrives at B at 08:45, but cannot before 08:50" in with_times(525, 550)
    assert "leaves B at 08:55, but cannot before 09:00" in with_times(530, 535)
    assert "duration of 100 minutes" in with_times(530, 570)


def test_a_plan_with_no_quantities_is_valid_if_some_would_do():
    routes = [bare(*(stop["site"] for stop in route["stops"])) for route in best_plan()["routes"]]
    assert faults(routes) == ""
    assert "bring at most 3" in faults([routes[0], *routes[2:]])


def test_with_no_plant_stock_is_free():
    data = two_depots()
    del data["plant"]
    assert faults(best_plan()["routes"][2:], data) == ""


def test_the_view_shows_shuttles_and_each_depots_balance():
    scenario = xroute.load(two_depots())
    shown = view(scenario, plan_from(best_plan()))
    assert shown.roles == {"West": "depot", "East": "depot", "A": "customer", "B": "customer", "P": "plant"}
    assert shown.capacities == [10, 8, 8, 8]
    assert [(flow.source, flow.target) for flow in shown.flows] == [("West", "East")]
    assert shown.listings[0].rows == [
        ["West", "2 of 2", "1", "10", "0", "7", "3"],
        ["East", "1 of 2", "1", "0", "7", "0", "7"],
    ]


def test_no_stock_comes_from_nowhere():
    data, routes = two_depots(), best_plan()["routes"]
    data["customers"][0]["demand"] = 3.001
    assert "unloads 3 at A, where 3.001 is due" in faults(routes, data)
    routes[2] = trip("West", "A", 3.001)
    assert "depot West receives 10 and sends on 10.001" in faults(routes, data)


def test_rounding_does_not_add_up_to_hide_a_long_trip():
    """The truck waits until 50.03 at B, so it is out for 90.03 minutes, whatever the later times say."""
    routes = best_plan()["routes"]
    for stop, times in zip(routes[3]["stops"], [(0, 0), (50.03, 60.02), (90.01, 90.01)], strict=True):
        stop["arrive"], stop["depart"] = times
    assert "duration of 90.03 minutes" in faults(routes)
