import pytest

from tests.problems.hub_transfers.samples import in_a_matrix, on_a_line, order, solved, swap, vehicle

STOCK = [{"site": "A", "item": "box", "on_hand": 4}]


def one_way(*orders, source=None, target=None, stock=(), **keys):
    sites = {"base": 0, "A": (10, source or {}), "B": (30, target or {})}
    return on_a_line(sites, vehicles=[vehicle("van", "base", **keys)], orders=list(orders), stock=list(stock))


@pytest.mark.parametrize(
    ("scenario", "fact"),
    [
        (one_way(order("a", "A", "B", 11)), "its quantity is 11, and the largest vehicle takes 10"),
        (
            one_way(order("a", "A", "B"), target={"close": 25}),
            "B closes at 00:25 (minute 25), and the earliest arrival is 00:30",
        ),
        (one_way(order("a", "A", "B"), source={"close": 5}), "A closes at 00:05"),
        (one_way(order("a", "A", "B"), close=59), "would not be back"),
        (one_way(order("a", "A", "B"), barred="B"), "barred from B"),
        (one_way(order("a", "A", "B", 5, item="box"), stock=STOCK), "no source has more than 4"),
        (one_way(*(order(name, "A", "B", 3, item="box") for name in "ab"), stock=STOCK), "is 4, but 2 orders"),
        (one_way(order("a", "A", "B", penalty=1), end="B", must_run=True, close=20), "Vehicle van must run"),
        (swap(hub={"storage": 3}), "no hubs with the storage and visits"),
        (swap(hub={"close": 5}), "hub that has closed"),
    ],
)
def test_what_no_plan_can_do_is_proven_with_its_numbers(scenario, fact):
    plan = solved(scenario)
    assert plan.status == "infeasible"
    assert fact in plan.reason


@pytest.mark.parametrize(
    ("scenario", "fact"),
    [
        (one_way(order("left", "A", "B", penalty=59)), "by van, costs 60, against its penalty of 59"),
        (one_way(order("left", "A", "B", 11, penalty=99)), "the largest vehicle takes 10"),
        (
            one_way(
                order("a", "A", "B", 3, item="box"), order("left", "A", "B", 3, item="box", penalty=99), stock=STOCK
            ),
            "the other orders leave at most 1",
        ),
        (one_way(order("a", "A", "B", 6), order("left", "A", "B", 6, penalty=99), close=70), "the load would be 12"),
    ],
)
def test_an_order_that_is_left_gets_a_computed_reason(scenario, fact):
    (left,) = solved(scenario).unserved
    assert left.id == "left"
    assert fact in left.reason


def test_a_plan_that_was_not_found_is_not_called_impossible():
    # Each order fits alone, but the shift allows one trip and the van holds one order.
    plan = solved(one_way(order("a", "A", "B", 6), order("b", "A", "B", 6), close=70))
    assert plan.status == "unknown"
    assert "no room for 1 order" in plan.reason
    assert "add a vehicle" in plan.reason


@pytest.mark.parametrize("penalty", [None, 999])
@pytest.mark.parametrize(
    "keys",
    [
        {"open": "22:00", "target": {"open": "01:00", "close": "03:00"}},
        {"open": "22:00", "source": {"open": "01:00", "close": "03:00"}},
        {"source": {"open": "22:00"}, "target": {"close": "01:00"}},
        {"source": {"open": "22:00"}, "close": "01:00"},
    ],
)
def test_hours_after_midnight_get_a_hint(keys, penalty):
    plan = solved(one_way(order("a", "A", "B", penalty=penalty), **keys))
    assert "01:00 after a 22:00 start is written 25:00" in (plan.unserved[0].reason if penalty else plan.reason)


def test_a_window_that_is_only_too_tight_gets_no_such_hint():
    assert "midnight" not in solved(one_way(order("a", "A", "B"), target={"close": 25})).reason


def short_of_stock():
    stock = [{"site": name, "item": "box", "on_hand": 5} for name in "AB"]
    orders = [order(name, ["A", "B"], "C", 3, item="box") for name in "abc"]
    return on_a_line({"A": 0, "B": 1, "C": 2}, vehicles=[vehicle("van", "A")], orders=orders, stock=stock)


def by_a_closed_short_cut():
    fleet, legs = [vehicle("van", "A", open=10, close=50)], {"A X": 1, "X B": 1, "B A": 1}
    return in_a_matrix(legs, 500, {"X": {"close": 5}}, vehicles=fleet, orders=[order("a", "A", "B")])


@pytest.mark.parametrize("options", [{}, {"backend": "exact", "iterations": None, "time_limit": 120}])
@pytest.mark.parametrize(
    ("scenario", "cause"), [(short_of_stock(), "add stock"), (by_a_closed_short_cut(), "by way of")]
)
def test_a_vehicle_is_not_advised_where_it_would_not_help(scenario, cause, options):
    plan = solved(scenario, **options)
    assert cause in plan.reason
    assert "add a vehicle" not in plan.reason.lower()


@pytest.mark.parametrize("penalty", [None, 999])
@pytest.mark.parametrize(
    ("start", "opens", "warned"), [("22:00", "01:00", True), ("22:00", "25:00", False), ("14:00", "06:00", False)]
)
def test_an_opening_after_midnight_that_is_taken_as_past_gets_a_warning(caplog, start, opens, warned, penalty):
    one_way(order("a", "A", "B", penalty=penalty), target={"open": opens}, open=start, close="31:00")
    assert ("01:00 after a 22:00 start is written 25:00" in caplog.text) == bool(caplog.text) == warned


def test_daytime_hours_get_no_warning_on_an_evening_shift(caplog):
    one_way(order("a", "A", "B"), target={"open": "06:00", "close": "22:00"}, open="19:00")
    assert not caplog.text


def one_load(count):
    """The shift allows one trip, and the van holds one order."""
    return one_way(*(order(str(number), "A", "B", 6) for number in range(count)), close=70)


def test_a_full_fleet_says_by_how_much_it_is_short():
    assert "no room for 2 orders, and fell short by 12" in solved(one_load(3)).reason
    left = solved(one_load(150), 50, partial=True).unserved
    assert len(left) == 149
    assert all("this plan falls short by 894 in 149 orders" in each.reason for each in left)


def test_partial_gives_a_plan_even_if_the_backend_has_no_time_for_one():
    assert solved(one_load(3), None, backend="ortools", time_limit=1e-6, partial=True).partial


def test_no_vehicle_drives_to_an_order_that_is_left():
    orders = [order("a", "W", "A"), order("left", "A", "far", penalty=2)]
    scenario = on_a_line({"W": 0, "A": -5, "far": 100}, vehicles=[vehicle("van", "W", count=3)], orders=orders)
    assert [len(route.stops) for route in solved(scenario).routes] == [3]
