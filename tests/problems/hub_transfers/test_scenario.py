import pytest

import xroute
from tests.problems.hub_transfers.samples import on_a_line, order, vehicle


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"orders": [order("a", "A", "A")]}, "from and to are both 'A'"),
        ({"orders": [order("a", "A", "Z")]}, "no site or hub 'Z'"),
        ({"orders": [order("a", "A", "B")] * 2}, "used twice"),
        ({"orders": [{"id": "a", "to": "B", "quantity": 1}]}, "has no source"),
        ({"orders": [{"id": "a", "to": "B", "quantity": 1, "item": "box"}]}, "no site stocks the item 'box'"),
        ({"orders": [order("a", [], "B", item="box")]}, "orders row 1.*from is an empty list"),
        ({"stock": [{"site": "A", "item": "box", "on_hand": 1}] * 2}, "listed twice"),
        ({"vehicles": [vehicle("v", "A", barred=["A"])]}, "out of barred"),
        ({"vehicles": [vehicle("v", "A", open="09:00", close="08:00")]}, "before it opens"),
        ({"vehicles": [vehicle("v", [])]}, "start is an empty list"),
        ({"vehicles": [vehicle("v", "A", end="B", one_way=True)]}, "remove one of the two"),
        ({"vehicles": [vehicle("v", ["A", "B"], end="B", must_run=True)]}, "give it one start"),
        ({"orders": [order("a", "A", "B", lot=1e-9)]}, "give at least 0.001"),
        ({"orders": [order("a", "A", "B", 1e9, lot=1)]}, "give them a larger lot"),
        ({"orders": [order("a", "A", "B", {"kg": 1})]}, "orders row 1"),
    ],
)
def test_bad_rows_are_refused(tables, message):
    with pytest.raises(xroute.InputError, match=message):
        on_a_line({"A": 0, "B": 1}, **{"vehicles": [vehicle("v", "A")], "orders": [order("a", "A", "B")], **tables})
