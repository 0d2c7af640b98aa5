"""The checker on replanned plans that have been tampered with."""

from copy import deepcopy

import pytest

import xroute
from tests.problems.store_transfers.replan.samples import line, morning, replanned

DAY = line({"count": 3}, [{"id": "T", "from": "A", "to": "C", "quantity": 1}])


@pytest.fixture(scope="module")
def noon():
    """At 25, route 1 has served A and is bound for B, where it is held up until 50."""
    return replanned(DAY, 25, morning(DAY), late={1: 10})


def faults(plan, edit, day=DAY):
    data = deepcopy(plan.to_dict()) | {"cost": None, "costs": {}}
    edit(data, data["routes"][0], data["routes"][0]["stops"])
    return "\n".join(xroute.check(xroute.load(day), data).violations)


EDITS = {
    "it is under way, but the plan has no now": lambda plan, route, stops: plan.pop("now"),
    "its stop at A at 00:10 is not done": lambda plan, route, stops: stops[1].pop("done"),
    "its stop at B at 00:50 cannot be done by 00:25": lambda plan, route, stops: stops[2].update(done=True),
    "arrives at A at 00:05, but cannot before": lambda plan, route, stops: stops[1].update(arrive=5, start=5),
    "held up from 00:40 to 00:50, but goes on": lambda plan, route, stops: stops[2].update(arrive=40, start=41),
    "it is lost, so it cannot go on to B": lambda plan, route, stops: route.update(lost=True),
    "has no start": lambda plan, route, stops: stops[3].pop("start"),
    "has no times": lambda plan, route, stops: stops[3].pop("depart"),
    "it must end at the depot": lambda plan, route, stops: stops.pop(),
    "at C, but has 0 aboard for it": lambda plan, route, stops: route["aboard"].pop("C"),
    "lists more stock than is on the truck": lambda plan, route, stops: route["aboard"].update(N=[5]),
    "it unloads 5 of stock at C, but has 2 aboard": lambda plan, route, stops: stops[0]["load"].update(stock=12),
    "with a load of 20, over the capacity of 15": lambda plan, route, stops: stops[0]["load"].update(stock=20),
    "it unloads 1 of T at C, but has 0 aboard": lambda plan, route, stops: stops[1]["load"].clear(),
    "it unloads T at B, which is not to get it": lambda plan, route, stops: stops[2]["unload"].update(T=1),
    "it loads T at B, which does not give it": lambda plan, route, stops: stops[2]["load"].update(T=1),
    "it unloads 0 of T at DC, where 1 is due": lambda plan, route, stops: stops[3]["unload"].pop("T"),
    "store B is not served in full": lambda plan, route, stops: stops[2]["unload"].update(stock=4),
    "unserved lists 'B', but nothing of it is left": lambda plan, route, stops: plan.update(unserved=["B"]),
    "the plan uses 4 vans": lambda plan, route, stops: plan["routes"].extend([{"stops": [], "lost": True}] * 2),
}


def test_the_plan_itself_holds(noon):
    assert faults(noon, lambda *_: None) == ""


@pytest.mark.parametrize("fault", EDITS)
def test_a_false_history_or_cargo_is_found(noon, fault):
    assert fault in faults(noon, EDITS[fault])


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"B": {"demand": 3}}, "store B is to get 5 more, and needs 3"),
        ({"B": {"close": 45}}, "route 1: it reaches B at 00:50, after it closes"),
        ({"van": {"max_duration": 135}}, "over the max_duration"),
        ({"van": {"break_after": 135, "break_minutes": 5}}, "has no break"),
        ({"transfers": [*DAY["transfers"], {"from": "B", "to": "N"}]}, "transfer B>N is not picked up"),
        ({"A": {"close": 5, "demand": 1, "ready": 90}}, None),
    ],
)
def test_the_open_stops_are_held_to_todays_scenario(noon, changes, fault):
    found = faults(noon, lambda *_: None, line(**{"transfers": DAY["transfers"]} | changes))
    assert fault in found if fault else not found
