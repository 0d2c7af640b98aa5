import pytest

import xroute
from tests.problems.hub_transfers.samples import on_a_line, order, swap, vehicle, written

SWAP = {"west": "W +a, H -a +b, W -b", "east": "E +b, H -b +a, E -a"}


def faults(scenario, plan):
    return "\n".join(xroute.check(scenario, plan).violations)


def timed(plan, *routes):
    for route, times in zip(plan["routes"], routes, strict=False):
        for stop, (arrive, depart) in zip(route["stops"], times, strict=True):
            stop.update(arrive=arrive, depart=depart)
    return plan


def test_two_vehicles_may_swap_loads():
    verdict = xroute.check(swap(), written(swap(), **SWAP))
    assert verdict.valid
    assert verdict.cost == 40
    assert verdict.details["handovers"] == 2


@pytest.mark.parametrize(("close", "valid"), [(24, True), (23.9, False)])
def test_a_hub_stop_takes_service_for_each_half(close, valid):
    # 10 to the hub, 2 to unload, 2 to load, 10 back.
    scenario = swap(west={"close": close})
    assert xroute.check(scenario, written(scenario, **SWAP)).valid == valid


def test_a_vehicle_waits_for_the_goods_it_takes():
    # East leaves at 30, so b is ready at 42 and reaches W at 54.
    scenario = swap(west={"close": 53}, east={"open": 30})
    assert "late at W: it arrives at 54" in faults(scenario, written(scenario, **SWAP))


def test_a_load_taken_before_it_arrives():
    scenario = swap(east={"open": 30})
    plan = timed(written(scenario, **SWAP), [(0, 0), (10, 14), (24, 24)])
    assert "takes b before it arrives: it is ready at 42" in faults(scenario, plan)


def test_stated_times_may_wait_and_round_but_not_hurry():
    plan = written(swap(), **SWAP)
    assert not faults(swap(), timed(plan, [(0, 5), (14.996, 20), (31, 31)]))
    assert "arrives at H at 9" in faults(swap(), timed(plan, [(0, 0), (9, 14), (24, 24)]))


def test_vehicles_that_wait_for_each_other_in_a_circle():
    scenario = swap(hub={"visits": 2})
    plan = written(scenario, west="W +a, H +b, H -a, W -b", east="E +b, H +a, H -b, E -a")
    assert "in a circle" in faults(scenario, plan)


@pytest.mark.parametrize(("storage", "valid"), [(8, True), (7, False), (0, False)])
def test_swapped_loads_both_lie_at_the_hub(storage, valid):
    scenario = swap(hub={"storage": storage})
    assert ("overfull" not in faults(scenario, written(scenario, **SWAP))) == valid


def test_a_later_drop_keeps_a_hub_within_its_storage():
    scenario = on_a_line(
        {"W": 0, "E": 20},
        {"H": (10, {"storage": 4})},
        vehicles=[vehicle("west", "W", count=2), vehicle("early", "H"), vehicle("late", "H", open=50)],
        orders=[order("a", "W", "E", 4), order("b", "W", "E", 4)],
    )
    plan = written(scenario, west="W +a, H -a, W", west_="W +b, H -b, W", late="H +a, E -a, H", early="H +b, E -b, H")
    assert "holds 8 at 10" in faults(scenario, plan)
    assert not faults(scenario, timed(plan, [(0, 30), (40, 40), (50, 50)]))


@pytest.mark.parametrize(
    ("routes", "fault"),
    [
        ({"west": "W +a, E -a +b, W -b"}, "barred"),
        ({"west": "W +a, H -a, W"}, "a is left at H"),
        ({"west": "W +a, H -a, W"}, "b is not delivered"),
        ({"east": "E, H +a, E -a"}, "a is loaded at H"),
        ({"west": "W +a, W"}, "still aboard"),
        ({"west": "W, H -a, W"}, "does not have it aboard"),
        ({"west": "H, W"}, "starts at H"),
        ({"west": "W"}, "lists its start and its end"),
        ({"west": "W, X, W"}, "unknown site"),
        ({"west": "W +c, W -c"}, "unknown order"),
        ({"wets": "W, W"}, "did you mean 'west'"),
        ({**SWAP, "west_": "W, H, W"}, "its count is 1"),
        ({**SWAP, "west": "W +a, H -a, W, H +b, W -b"}, "visits allows 1"),
    ],
)
def test_a_broken_rule_is_named(routes, fault):
    assert fault in faults(swap(), written(swap(), **routes))


def test_an_order_travels_whole():
    plan = written(swap(), **SWAP)
    plan["routes"][0]["stops"][0]["load"]["a"] = 3
    assert "travels whole" in faults(swap(), plan)


def test_goods_change_vehicle_only_at_hubs_and_arrive_only_once():
    scenario = on_a_line({"A": 0, "B": 1, "C": 2}, vehicles=[vehicle("v", "A", count=2)], orders=[order("a", "A", "C")])
    assert "not a hub" in faults(scenario, written(scenario, v="A +a, B -a, A", v_="A, B +a, C -a, A"))
    assert "once already" in faults(scenario, written(scenario, v="A +a, C -a, A", v_="A +a, C -a, A"))


def test_capacity_and_stock():
    scenario = on_a_line(
        {"A": 0, "B": 1},
        vehicles=[vehicle("v", "A", 5)],
        orders=[order(name, "A", "B", 3, item="box") for name in "ab"],
        stock=[{"site": "A", "item": "box", "on_hand": 4}],
    )
    found = faults(scenario, written(scenario, v="A +a +b, B -a -b, A"))
    assert "a load of 6, over its capacity of 5" in found
    assert "A gives 6 of box, but its stock is 4" in found


def test_costs_count_only_the_vehicles_that_move():
    scenario = on_a_line(
        {"A": 0, "B": 10},
        vehicles=[
            vehicle("bus", "A", end="B", must_run=True, fixed_cost=7, distance_cost=2),
            vehicle("spare", "A", fixed_cost=100),
        ],
        orders=[order("a", "B", "A", penalty=3)],
    )
    verdict = xroute.check(scenario, written(scenario, bus="A, B", spare="A, A"))
    assert verdict.valid
    assert verdict.costs == {"distance": 20, "fixed": 7, "penalties": 3}
    assert "must run" in faults(scenario, written(scenario, spare="A, A"))


@pytest.mark.parametrize(("route", "ends"), [("A +a, B -a, A", 25), ("A, B +b, A -b", 25), ("A +a, B -a +b, A -b", 30)])
def test_first_and_last_stops_take_service_only_with_goods(route, ends):
    def valid(close):
        scenario = on_a_line(
            {"A": (0, {"service": 5}), "B": 10},
            vehicles=[vehicle("v", "A", close=close)],
            orders=[order("a", "A", "B", penalty=1), order("b", "B", "A", penalty=1)],
        )
        return xroute.check(scenario, written(scenario, v=route)).valid

    assert valid(ends)
    assert not valid(ends - 0.1)


def test_rounding_does_not_add_up_along_a_route():
    # Each stated leg is 0.009 short, which would bring the van to the last site 0.027 early.
    places = {"A": 0, "B": 1.009, "C": 2.018, "D": (3.027, {"close": 3.02})}
    scenario = on_a_line(places, vehicles=[vehicle("v", "A", end="D")], orders=[order("a", "A", "D")])
    plan = timed(written(scenario, v="A +a, B, C, D -a"), [(at, at) for at in range(4)])
    assert "late at D" in faults(scenario, plan)


@pytest.mark.parametrize(("taken", "close", "valid"), [(10.004, 30, True), (10.02, 30, False), (10.009, 11, False)])
def test_rounding_makes_no_room_in_a_hub(taken, close, valid):
    # b comes at 10, and fits only once a has been taken. It is at E a minute after that.
    fleet = [vehicle("first", "W", end="H"), vehicle("second", "W", end="H", open=9)]
    fleet += [vehicle("one", "H", end="E", open=taken), vehicle("two", "H", end="E", close=close)]
    orders = [order(name, "W", "E") for name in "ab"]
    scenario = on_a_line({"W": 0, "E": 2}, {"H": (1, {"storage": 1})}, vehicles=fleet, orders=orders)
    plan = written(scenario, first="W +a, H -a", second="W +b, H -b", one="H +a, E -a", two="H +b, E -b")
    assert xroute.check(scenario, plan).valid == valid


def test_quantities_get_no_allowance_for_rounding():
    scenario = on_a_line({"A": 0, "B": 1}, vehicles=[vehicle("v", "A", 1)], orders=[order("a", "A", "B", 1.004)])
    plan = written(scenario, v="A +a, B -a, A")
    plan["routes"][0]["stops"][0]["load"]["a"] = 1
    assert "travels whole" in faults(scenario, plan)
    assert "over its capacity" in faults(scenario, plan)
