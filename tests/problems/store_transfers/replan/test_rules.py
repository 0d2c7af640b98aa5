"""Each rule of a replan, on a morning that can be worked out by hand."""

import pytest

import xroute
from tests.problems.store_transfers.replan.samples import line, morning, reasons, replanned, sites
from xroute.model.plan import Break, Delay

both = pytest.mark.parametrize("backend", ["hybrid", "ortools"])
AS_PLANNED = {1: "DC A B C DC", 2: "DC N DC"}


@pytest.mark.parametrize(("now", "done"), [(0, [1, 1]), (10, [2, 1]), (45, [3, 2]), (100, [4, 3]), (500, [5, 3])])
def test_with_nothing_changed_only_the_marks_are_new(now, done):
    plan = replanned(line(), now)
    assert (sites(plan), plan.cost, plan.now, plan.status) == (AS_PLANNED, 180, now, "feasible")
    assert [sum(stop.done for stop in route.stops) for route in plan.routes] == done
    assert [stop.start for stop in plan.routes[0].stops] == [0, 10, 40, 70, 130]


def test_before_the_first_loading_the_whole_day_is_planned_anew():
    day = line({"open": 60, "capacity": 20})
    plan = replanned(day, 30, morning(day))
    assert (len(plan.routes), plan.routes[0].stops[0].start) == (1, 60)


@pytest.mark.parametrize(("now", "begins"), [(15, 20), (25, 40)])
def test_a_delay_follows_the_service_or_the_leg_under_way(now, begins):
    route = replanned(line(), now, late={1: 25}).routes[0]
    assert (route.delays, [stop.arrive for stop in route.stops]) == ([Delay(begins, 25)], [0, 10, 65, 95, 155])
    assert route.stops[1].depart == 20


def test_a_route_that_has_not_begun_begins_late():
    day = line({"open": 60})
    plan = replanned(day, 30, morning(day), late={2: 25})
    assert [route.stops[0].start for route in plan.routes] == [60, 85]


def test_delays_add_up_over_replans():
    plan = replanned(line(), 30, replanned(line(), 25, late={1: 25}), late={1: 10})
    assert [stop.arrive for stop in plan.routes[0].stops] == [0, 10, 75, 105, 165]


@both
def test_what_is_aboard_changes_its_order_but_not_its_truck(backend):
    day = line(C={"close": 85})
    assert sites(replanned(day, 15, None, backend, late={1: 20}))[1] == "DC A C B DC"
    plan = replanned(day, 25, None, backend, late={1: 20})
    assert (sites(plan)[1], plan.partial, plan.routes[0].stops[-1].unload) == ("DC A B DC", True, {"stock": 5})
    assert reasons(plan) == {"C": "its goods are aboard route 1, where a call runs into a closing time"}
    assert sites(replanned(line(), 30, plan, backend))[1] == "DC A B C DC"


def test_a_truck_passes_a_store_that_closes_before_it_comes():
    plan = replanned(line(B={"close": 45}), 25, late={1: 20})
    passed = plan.routes[0].stops[2]
    assert (sites(plan)[1], passed.arrive, passed.start, passed.depart) == (AS_PLANNED[1], 60, None, 60)
    assert list(reasons(plan)) == ["B"]


def test_a_truck_that_cannot_keep_its_shift_drives_back():
    plan = replanned(line({"close": 140}), 15, late={1: 200})
    assert (sites(plan)[1], plan.routes[0].stops[-1].arrive) == ("DC A DC", 230)
    assert "drives straight back" in reasons(plan)["C"]


def test_the_time_so_far_counts_toward_a_break():
    day = line({"break_after": 135, "break_minutes": 30})
    assert replanned(day, 75, morning(day), late={1: 20}).routes[0].breaks == [Break(135, 165)]
    assert replanned(day, 75, morning(day), late={1: 90}).routes[0].breaks == [Break(135, 165)]


@pytest.mark.parametrize("limit", [{"max_distance": 105}, {"max_driving": 105}, {"max_duration": 145}])
def test_the_day_so_far_counts_toward_a_limit(limit):
    urgent = [{"from": "C", "to": "N"}]
    assert not replanned(line(None, urgent), 65).partial
    assert list(reasons(replanned(line(limit, urgent), 65))) == ["C>N"]


@both
def test_a_lost_trucks_stores_are_supplied_anew(backend):
    day = line({"trips": 2}, [{"from": "A", "to": "C", "quantity": 1}])
    plan = replanned(day, 25, morning(day), backend, lost=[1])
    assert sites(plan) in ({1: "DC A", 2: f"DC N DC {order} DC"} for order in ("B C", "C B"))
    assert (plan.cost, plan.routes[0].lost) == (10 + 80 + 100, True)
    assert reasons(plan) == {"A>C": "it was picked up by route 1, which is lost"}
    assert sites(replanned(day, 60, plan, backend)) == sites(plan)


def test_a_truck_that_is_lost_before_it_loads_stays_lost():
    day = line({"open": 60})
    plan = replanned(day, 40, replanned(day, 30, morning(day), lost=[2]))
    assert (sites(plan)[2], len(plan.unserved)) == ("", 1)


@both
def test_an_urgent_transfer_goes_on_a_truck_that_is_out(backend):
    plan = replanned(line(None, [{"from": "C", "to": "A", "quantity": 9}]), 25, None, backend)
    assert (sites(plan)[1], plan.cost, plan.routes[0].stops[4].unload) == ("DC A B C A DC", 180, {"C>A": 9})


def test_a_transfer_between_open_calls_makes_no_other():
    plan = replanned(line(None, [{"from": "B", "to": "C", "quantity": 9}]), 25)
    assert (sites(plan), plan.routes[0].stops[-1].arrive) == (AS_PLANNED, 130)


@both
def test_a_store_that_needs_more_gets_another_call(backend):
    plan = replanned(line({"count": 3}, A={"demand": 8}, B={"demand": 7}), 25, None, backend)
    assert {stop.site: stop.unload.get("stock") for stop in plan.routes[2].stops} == {"DC": None, "A": 3, "B": 2}
    assert (plan.numbers, plan.routes[2].stops[0].start, plan.cost) == ([1, 2, 3], 25, 240)
    assert reasons(replanned(line(B={"demand": 7}), 25, None, backend)) == {
        "B": "it gets 5; for the rest, no truck that is left may load its goods"
    }


def test_goods_that_are_no_longer_wanted_ride_back():
    plan = replanned(line(B={"demand": 2}, C=None), 25, morning(line(None, [{"from": "A", "to": "C", "quantity": 1}])))
    assert (sites(plan)[1], plan.routes[0].stops[-1].unload, plan.cost) == ("DC A B DC", {"stock": 8, "A>C": 1}, 140)


def test_items_aboard_go_to_their_store_or_ride_back():
    stock = [{"store": "A", "item": "coat", "on_hand": 4}, {"store": "C", "item": "coat", "demand": 4}]
    tables = {
        "items": [{"id": "coat", "shortage_cost": 20, "size": 1}],
        "stock": [{"on_hand": 0, "demand": 0} | row for row in stock],
    }
    earlier = morning(line(**tables))
    assert replanned(line(**tables), 25, earlier, late={1: 5}).routes[0].stops[3].items.unload == {"coat": 4}
    plan = replanned(line(C={"close": 71}, **tables), 25, earlier, late={1: 5})
    assert (plan.routes[0].stops[-1].items.unload, plan.costs["shortage"]) == ({"coat": 4}, 80)


def test_a_store_whose_order_is_gone_keeps_its_done_stop(tmp_path):
    def ordering(names):
        rows = {name: {"demand": 0} for name in "ABCN"}
        return line(**rows, orders=[{"store": name, "demand": 5} for name in names])

    plan, day = replanned(ordering("N"), 25, morning(ordering("ABCN"))), xroute.load(ordering("N"))
    assert (sites(plan)[1], plan.routes[0].stops[2].start, plan.unserved) == ("DC A B DC", None, [])
    assert xroute.check(day, plan).cost == 140
    assert len(xroute.tables(day, plan)["stops"]) == 7


def test_a_locked_route_takes_nothing_else():
    urgent = line(None, [{"from": "C", "to": "A"}])
    plan = replanned(urgent, 25, lock=[1])
    assert sites(plan) == {1: AS_PLANNED[1], 2: "DC N C A DC"}
    with pytest.raises(xroute.InputError, match=r"route 1 cannot be locked: .* a closing time"):
        replanned(line(C={"close": 85}), 15, late={1: 20}, lock=[1])


def test_a_change_cost_keeps_stores_on_their_routes():
    day = line({"open": 60, "capacity": 20})
    plans = [replanned(day, 30, morning(day), change_cost=price) for price in (20, 30)]
    assert [len(plan.routes) for plan in plans] == [1, 2]
    assert plans[1].cost == 180


def test_a_plain_fleet_is_replanned_too():
    day = line(fleet={"capacity": 15})
    del day["vehicles"]
    assert replanned(day, 25, morning(day), lost=[1]).cost == 10 + 80 + 100
