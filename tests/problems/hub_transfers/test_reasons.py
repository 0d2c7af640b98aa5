import pytest

from tests.problems.hub_transfers.samples import on_a_line, order, solved, swap, vehicle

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
