"""The solvers' schedules under traffic, drivers' hours and lateness, against the checker."""

import math
import random
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import xroute
from tests.engines.clock_days import with_clock
from xroute.engines.routes.evaluation import total_cost
from xroute.engines.routes.tour import Tour
from xroute.model.plan import Stop
from xroute.problems.store_transfers.plans import loaded_plan


def random_route(seed):
    """A day, and the tour of all its stores in order."""
    draw, stores = random.Random(seed), []
    for number in range(draw.randint(1, 6)):
        edges = sorted(draw.sample(range(60 * number, 400 + 90 * number), 4))
        hours = draw.choice([{}, {"open": edges[0], "close": edges[2]}, {"hours": [edges[:2], edges[2:]]}])
        store = {"id": f"S{number}", "x": draw.uniform(0, 90), "y": draw.uniform(0, 90), "demand": 1}
        stores.append(store | hours | {"service": draw.choice([0, 10, 30]), "ready": draw.choice([0, 0, 0, 90])})
    truck = {
        "id": "truck",
        "capacity": 9,
        "trips": 2,
        "time_cost": draw.choice([0, 60]),
        "one_way": draw.random() < 0.3,
    }
    truck |= draw.choice([{}, {"break_after": draw.randint(60, 250), "break_minutes": 20}])
    truck |= draw.choice([{}, {}, {"max_duration": draw.randint(300, 600)}])
    depot = {"id": "DC", "x": 40, "y": 40, "service": draw.choice([0, 15])}
    scenario = xroute.load({"problem": "store-transfers", "depots": [depot], "stores": stores, "vehicles": [truck]})
    stops = list(scenario.stores)
    if len(stops) > 1 and draw.random() < 0.3:
        stops.insert(draw.randrange(1, len(stops)), 0)
    return with_clock(scenario, draw), Tour(0, stops)


@settings(max_examples=300)
@given(st.integers(0, 10**9))
def test_the_checker_passes_a_schedule_at_its_cost_with_its_times_or_without(seed):
    scenario, tour = random_route(seed)
    cost, plan = total_cost(scenario, [tour]), loaded_plan(scenario, [tour], [])
    bare = replace(plan.routes[0], stops=[Stop(stop.site) for stop in plan.routes[0].stops], breaks=[])
    for each in (plan, replace(plan, routes=[bare])) if cost < math.inf else ():
        verdict = xroute.check(scenario, each)
        assert (verdict.violations, verdict.cost) == ([], pytest.approx(cost))
