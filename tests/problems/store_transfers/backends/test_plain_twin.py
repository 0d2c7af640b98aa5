"""A scenario that is plain in effect is solved as a plain one, and no other is."""

import math
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import xroute
from tests.problems.store_transfers.fleet_brute_force import optimum, with_odd_matrices
from tests.problems.store_transfers.samples import day
from tests.problems.store_transfers.test_splitting import routes
from xroute.problems.store_transfers.backends.common.plain_twin import twin_of
from xroute.problems.store_transfers.generate import random_scenario

SHIFT, CAR = {"open": 10, "close": 110}, {"id": "car", "capacity": 10}
BY_WEIGHT = {"van": {"capacity": {"pallets": 8, "kg": 800}, "count": 2}, "a": {"demand": {"pallets": 5, "kg": 500}}}
PLAIN_IN_EFFECT = {
    "a rate": {"van": {"distance_cost": 1.01, "fixed_cost": 7}},
    "a shift": {"van": SHIFT},
    "limits beyond the shift": {"van": SHIFT | {"max_duration": 100, "break_after": 200, "break_minutes": 45}},
    "paid hours with no waiting": {"van": {"time_cost": 30}, "depot": {"service": 9}, "b": {"service": 4}},
    "service by amount": {"a": {"service_per_unit": 2, "close": 50}},
    "goods ready before the shift": {"van": SHIFT, "a": {"ready": 10}},
    "named trucks": {"van": {"capacity": 5, "count": 1}, "others": [CAR | {"capacity": 5, "count": 1}]},
    "a smaller and dearer kind": {"van": {"count": 2}, "others": [CAR | {"fixed_cost": 5}]},
    "a kind too small for any store": {"van": {"count": 1}, "others": [CAR | {"capacity": 4, "distance_cost": 0.5}]},
    "a measure that fills first": BY_WEIGHT | {"b": {"demand": {"pallets": 4, "kg": 100}}},
}
RICH = {
    "a limit within the shift": {"van": SHIFT | {"max_duration": 99}},
    "paid waiting": {"van": {"time_cost": 30}, "b": {"open": 50}},
    "goods ready later": {"van": SHIFT, "a": {"ready": 11}},
    "a smaller and cheaper kind": {"van": {"fixed_cost": 5, "count": 2}, "others": [CAR]},
    "too few of the better kind": {"van": {"count": 1}, "others": [CAR]},
    "free driving": {"van": {"distance_cost": 0}},
    "two measures that bind": BY_WEIGHT
    | {"a": {"demand": {"pallets": 5, "kg": 100}}, "b": {"demand": {"pallets": 4, "kg": 750}}},
}


@pytest.mark.parametrize("name", PLAIN_IN_EFFECT)
def test_it_gets_the_plain_proof(name):
    scenario = day(**PLAIN_IN_EFFECT[name])
    plan = xroute.solve(scenario, iterations=200, workers=1)
    assert not scenario.plain and twin_of(scenario).scenario.plain
    assert plan.status == "optimal" and plan.cost == pytest.approx(optimum(scenario))


@pytest.mark.parametrize("name", RICH)
def test_a_key_that_can_have_an_effect_stays(name):
    assert twin_of(day(**RICH[name])) is None


def nearly_plain(seed):
    """Few rich keys, each with values on both sides of where it starts to matter."""
    draw = random.Random(seed)
    names, measures = [f"S{n}" for n in range(draw.randint(2, 4))], draw.choice([(), (), ("pallets", "kg")])

    def some(chance, **choices):
        return {key: draw.choice(values) for key, values in choices.items() if draw.random() < chance}

    def load(amount):
        return {each: amount * draw.choice([1, 1, 1, 2]) for each in measures} or amount

    van = {"id": "van", "capacity": load(14)} | some(0.4, count=[1, 2, 5], fixed_cost=[9], distance_cost=[0.3, 2.5])
    van |= some(0.3, open=[5, 30], close=[110, 200], time_cost=[45], max_distance=[100])
    van |= some(0.1, max_duration=[80, 200], max_driving=[80, 200])
    other = van | {"id": "car"} | some(0.25, capacity=[load(2), load(9), load(20)], fixed_cost=[0, 20], close=[90, 300])
    stores = [
        {"id": name, "x": draw.randint(0, 40), "y": draw.randint(0, 40), "demand": load(draw.randint(0, 7))}
        | some(0.15, open=[5, 60], close=[70], service=[8], service_per_unit=[2], ready=[5])
        for name in names
    ]
    transfers = [{"from": "S0", "to": "S1", "quantity": load(3)} | some(0.7, penalty=[4, 30])] * draw.randint(0, 1)
    depot = {"id": "DC", "x": 20, "y": 20} | some(0.3, open=[10], close=[150], service=[12])
    tables = {
        "depots": [depot],
        "stores": stores,
        "transfers": transfers,
        "vehicles": [van, other][: draw.randint(1, 2)],
    }
    return with_odd_matrices(xroute.load({"problem": "store-transfers", **tables}), draw)


@settings(max_examples=150)
@given(st.integers(0, 10**6).map(nearly_plain).filter(twin_of))
def test_a_twin_has_the_same_optimum(scenario):
    twin, least = twin_of(scenario), optimum(scenario)
    assert twin.priced(optimum(twin.scenario)) == pytest.approx(least)
    plan = xroute.solve(scenario, "exact", iterations=200, workers=1)
    assert plan.status == ("optimal" if least < math.inf else "infeasible")
    assert (plan.cost if plan.found else math.inf) == pytest.approx(least)


def test_an_observer_sees_the_true_costs():
    data = random_scenario(60, 1)
    data["vehicles"] = [{"id": "van", "count": 60, **data.pop("fleet"), "distance_cost": 3}]
    scenario, seen = xroute.load(data), []
    plan = xroute.solve(scenario, iterations=2000, workers=1, callbacks={"on_best": lambda plan: seen.append(plan)})
    assert seen[0].cost > seen[-1].cost == pytest.approx(plan.cost)


@pytest.mark.parametrize("names", [("one", "two", "three"), ("three", "one", "two"), ("four", "three", "two")])
def test_routes_of_an_earlier_plan_keep_their_named_trucks(names):
    trucks = [{"id": name, "capacity": 5, "count": 1} for name in ("one", "two", "three", "four")]
    stores = [{"id": name, "x": x, "y": 9, "demand": 5} for x, name in enumerate("ABC")]
    depots = [{"id": "DC", "x": 0, "y": 0}]
    scenario = xroute.load({"problem": "store-transfers", "depots": depots, "stores": stores, "vehicles": trucks})
    earlier = routes(*(["DC", store, "DC"] for store in "ABC"))
    for route, name in zip(earlier.routes, names, strict=True):
        route.vehicle = name
    plan = xroute.solve(scenario, iterations=200, workers=1, start_from=earlier)
    assert twin_of(scenario)
    assert {route.stops[1].site: route.vehicle for route in plan.routes} == dict(zip("ABC", names, strict=True))
