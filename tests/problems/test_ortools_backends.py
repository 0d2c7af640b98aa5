"""What the ``ortools`` backends of store and depot transfers share: awkward inputs, and ``[solver.ortools]``."""

import math
import random
from dataclasses import replace
from itertools import pairwise
from typing import get_args

import numpy as np
import pytest

import xroute
from xroute.model.travel import Travel
from xroute.problems.depot_transfers import generate as depots
from xroute.problems.parameters import Metaheuristic, Strategy
from xroute.problems.store_transfers import generate as stores

NO_ROAD = 2147483647
pytestmark = pytest.mark.parametrize("problem", ["store-transfers", "depot-transfers"])


def scenario_of(problem, stops, trucks, capacity, *, minutes=None, fixed_cost=0, settings=None, **matrices):
    """One depot at the origin, and stops as (x, y, demand). ``minutes`` limits a route."""
    rows = [{"id": f"S{n}", "x": x, "y": y, "demand": demand} for n, (x, y, demand) in enumerate(stops)]
    depot, fleet = {"id": "D", "x": 0, "y": 0}, {"capacity": capacity, "fixed_cost": fixed_cost}
    if problem == "store-transfers":
        limit = {"close": minutes} if minutes else {}
        data = {"depot": depot | limit, "stores": rows, "fleet": fleet | {"count": trucks}}
    else:
        limit = {"max_duration": minutes} if minutes else {}
        data = {"depots": [depot | fleet | limit | {"vehicles": trucks}], "customers": rows}
    scenario = xroute.load({"problem": problem, **data, "solver": {"ortools": settings or {}}})
    return replace(scenario, travel=replace(scenario.travel, **matrices)) if matrices else scenario


def solve(scenario, iterations=2000, **options):
    return xroute.solve(scenario, "ortools", iterations=iterations, **{"workers": 1, **options})


def scattered(count, seed=1):
    draw = random.Random(seed)
    return [(draw.randint(-50, 50), draw.randint(-50, 50), draw.randint(1, 9)) for _ in range(count)]


RING = [(10 * math.cos(turn) - 10, 10 * math.sin(turn), 1) for turn in np.arange(1, 20) * 2 * math.pi / 20]
SHUFFLED_RING = random.Random(1).sample(RING, len(RING))
AROUND = 20 * 20 * math.sin(math.pi / 20)


def ring_legs(closed):
    points = np.array([(0, 0), *(stop[:2] for stop in SHUFFLED_RING)])
    legs = Travel(len(points), points).distance_matrix()
    return np.where(closed(legs), NO_ROAD, legs)


@pytest.mark.parametrize("closed", [lambda legs: legs > 19.9, lambda legs: legs > 10], ids=["a few", "most"])
@pytest.mark.parametrize("matrix", ["distances", "durations"])
@pytest.mark.parametrize("settings", [{}, {"local_search_metaheuristic": "GUIDED_LOCAL_SEARCH"}])
def test_missing_roads_do_not_hide_the_way_round_a_ring(problem, closed, matrix, settings):
    options = {matrix: ring_legs(closed), "minutes": AROUND + 1e-4 if matrix == "durations" else None}
    assert solve(scenario_of(problem, SHUFFLED_RING, 1, 99, settings=settings, **options)).cost == pytest.approx(AROUND)


def test_a_huge_fixed_cost_does_not_hide_the_way_round_a_ring(problem):
    plan = solve(scenario_of(problem, SHUFFLED_RING, 2, 99, fixed_cost=1e12))
    assert plan.cost - 1e12 == pytest.approx(AROUND, abs=1e-3)


@pytest.mark.parametrize(("count", "trucks", "far"), [(4, 1, 500), (12, 3, NO_ROAD)])
def test_stops_that_are_in_time_only_by_way_of_others(problem, count, trucks, far):
    """The only roads lead out along a chain of four stops and back, at 5 a leg."""
    legs, order = np.full((count + 1, count + 1), float(far)), random.Random(1).sample(range(1, count + 1), count)
    for truck in range(trucks):
        for leg in pairwise([0, *order[truck::trucks], 0]):
            legs[leg] = 5
    np.fill_diagonal(legs, 0)
    assert solve(scenario_of(problem, scattered(count), trucks, 99, minutes=25, distances=legs)).cost == 25 * trucks


@pytest.mark.parametrize(("trucks", "each", "unit"), [(10, 3, 1), (10, 3, 0.01), (4, 9, 0.1)])
def test_a_fleet_that_is_exactly_full(problem, trucks, each, unit):
    draw, demands = random.Random(trucks), []
    for _ in range(trucks):
        some = [draw.randint(750 // each, 1100 // each) for _ in range(each - 1)]
        demands += [*some, 1000 - sum(some)]
    draw.shuffle(demands)
    stops = [
        (x, y, round(demand * unit, 2)) for (x, y, _), demand in zip(scattered(len(demands)), demands, strict=True)
    ]
    assert (
        len(solve(scenario_of(problem, stops, trucks, round(1000 * unit, 2)), 20_000 if each > 3 else 200).routes)
        == trucks
    )


def test_a_named_strategy_builds_the_first_plan(problem):
    """In the order of the nodes a truck drives 9 + 7 + 3 + 5 = 24. Nearest first, it is 18."""
    for name, cost in (("FIRST_UNBOUND_MIN_VALUE", 24), ("PATH_CHEAPEST_ARC", 18)):
        stops, heard = [(9, 0, 1), (2, 0, 1), (5, 0, 1)], []
        scenario = scenario_of(problem, stops, 1, 9, settings={"first_solution_strategy": name})
        assert solve(scenario, callbacks={"on_best": heard.append}).cost == 18
        assert heard[0].cost == cost


def test_a_named_metaheuristic_is_used(problem):
    """A descent stops at the first local optimum, which guided local search leaves."""
    first = {"first_solution_strategy": "PATH_CHEAPEST_ARC"}
    descent, guided = (
        solve(scenario_of(problem, scattered(45), 12, 30, settings=first | {"local_search_metaheuristic": name}), 15000)
        for name in ("GREEDY_DESCENT", "GUIDED_LOCAL_SEARCH")
    )
    assert guided.cost < descent.cost


@pytest.mark.parametrize(
    "settings",
    [{"first_solution_strategy": name} for name in get_args(Strategy)]
    + [{"local_search_metaheuristic": name} for name in get_args(Metaheuristic)],
    ids=lambda settings: next(iter(settings.values())),
)
def test_every_name_gives_a_plan(problem, settings):

    data = stores.random_scenario(12, 1, windows=True) if problem == "store-transfers" else depots.random_scenario(9)
    assert solve(xroute.load(data | {"solver": {"ortools": settings}}), 20).found


def test_more_workers_search_in_other_ways_and_end_no_worse(problem):
    scenario = scenario_of(problem, scattered(40), 9, 30, settings={"first_solution_strategy": "PATH_CHEAPEST_ARC"})
    assert solve(scenario, 400, workers=3).cost < solve(scenario, 400).cost
