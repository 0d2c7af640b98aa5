import pytest

import xroute


def reason(fleets, demands, service=0):
    depots = [{"id": f"D{number}", "x": 0, "y": 0, **fleet} for number, fleet in enumerate(fleets)]
    customers = [{"id": f"C{n}", "x": 30, "y": 40, "demand": q, "service": service} for n, q in enumerate(demands)]
    plan = xroute.solve(
        xroute.load({"problem": "depot-transfers", "depots": depots, "customers": customers}), workers=1
    )
    assert (plan.status, plan.cost) == ("infeasible", None)
    return plan.reason


def fleet(vehicles, capacity, **more):
    return {"vehicles": vehicles, "capacity": capacity, **more}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([fleet(0, 9)], [4]), "0 vehicles, for 1 customer with a demand of 4"),
        (([fleet(2, 9), fleet(0, 50)], [4, 9.5]), "C1 needs 9.5, and the largest vehicle holds 9"),
        (([fleet(1, 9), fleet(1, 5)], [5, 5, 5]), "demand of 15, and the 2 vehicles can hold 14. Add at least 1 more"),
        (([fleet(1, 9), fleet(9, 3)], [4, 4, 4]), "need more than 3 have a demand of 12"),
        (([fleet(2, 10)], [6, 6, 6]), "3 customers each fill over half"),
        (([fleet(1, 9, max_duration=104), fleet(1, 2)], [4], 5), "take 105 minutes, and its max_duration is 104"),
        (([fleet(1, 9, max_duration=160)], [1, 1, 1], 60), "Service alone takes 180 minutes"),
        (([fleet(2, 10)], [4, 4, 4, 4, 4]), "The demand is 20 and the fleet holds 20, but a delivery is never split"),
    ],
)
def test_a_scenario_with_no_plan_is_explained_in_numbers(arguments, message):
    assert message in reason(*arguments)
