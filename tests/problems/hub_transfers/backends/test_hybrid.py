import math
import random
import tomllib
from dataclasses import replace

import numpy as np
import pytest

import xroute
from tests.problems.hub_transfers.brute_force import least_cost, tiny_scenario
from tests.problems.hub_transfers.samples import on_a_line, order, sites, solved, swap, vehicle
from xroute.problems.hub_transfers.backends.hybrid.search import encoding, settings
from xroute.problems.hub_transfers.backends.hybrid.search import travel as search_travel
from xroute.problems.hub_transfers.backends.hybrid.search.worker import Worker
from xroute.problems.hub_transfers.generate import random_scenario
from xroute.problems.hub_transfers.plans.building import build_plan
from xroute.problems.hub_transfers.view import view


def tangled(seed, orders=14, limits=False):
    """Every rule at once. All orders may be left, so that every state of a search is a plan."""
    draw = random.Random(seed)
    data = random_scenario(orders, 3, 6, plants=draw.choice([0, 2]), barred=True, windows=seed % 2 == 0, seed=seed)
    for hub in data["hubs"]:
        hub |= {"storage": draw.choice([None, 45, 70]), "visits": draw.randint(1, 3)}
    for row in data["vehicles"]:
        row |= {"capacity": draw.randint(40, 90), "fixed_cost": draw.randint(0, 30), "must_run": draw.random() < 0.3}
        row |= {"end": draw.choice([row["start"], "H2"]), "distance_cost": draw.uniform(0.3, 2)}
    for row in data["vehicles"][1:]:
        row["barred"] = [site["id"] for site in data["sites"] if draw.random() < 0.4]
    for row in data["orders"]:
        row |= {"item": "box", "penalty": draw.randint(30, 600)}
    data["orders"][0]["to"], data["orders"][1]["from"] = "H1", "H3"
    data["stock"] = [{"site": data["sites"][1]["id"], "item": "box", "on_hand": 80}]
    return xroute.load(with_limits(data, draw) if limits else data)


def with_limits(data, draw):
    for row in data["vehicles"]:
        row |= {"capacity": {"boxes": row["capacity"], "kg": draw.randint(80, 200)}}
        row |= {"max_distance": draw.choice([None, 200, 300]), "visits": draw.choice([None, 0, 2])}
        row |= draw.choice([{}, {"one_way": True, "end": None}])
    for row in data["vehicles"][1::2]:
        row |= {"start": ["H1", "H2", "H3"], "end": None, "count": 2}
    for row in data["orders"]:
        row |= {"quantity": {"boxes": row["quantity"], "kg": draw.randint(0, 60)}, "lot": draw.choice([None, None, 12])}
    return data


@pytest.mark.parametrize("seed", range(4, 20))
def test_it_finds_the_optimum_of_tiny_scenarios(seed):
    scenario = tiny_scenario(seed)
    assert solved(scenario).cost == pytest.approx(least_cost(scenario))


@pytest.mark.parametrize("limits", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_every_state_of_the_search_passes_the_check_at_its_running_cost(seed, limits):
    scenario = tangled(seed, limits=limits).in_parts
    if seed % 8 >= 6:  # one-way roads that break the triangle inequality
        lengths = scenario.travel.distance_matrix() * np.random.default_rng(seed).uniform(
            0.5, 1.5, (scenario.travel.size,) * 2
        )
        scenario = replace(scenario, travel=replace(scenario.travel, distances=lengths))
    coded = encoding.Encoding(scenario)
    worker, handovers = Worker(coded, seed, 0, coded.snapshot()), 0
    worker.instance.settings["handover_penalty"] = 0.0
    for _ in range(25):
        worker.anneal(40, 3.0, 3.0)
        running = worker.kept.totals["driving"] + worker.kept.totals["fixed"] + worker.kept.totals["penalties"]
        worker.best.summary["missing"] = 1  # so that the present solution is saved as the best
        worker.anneal(0, 1.0, 1.0)
        verdict = xroute.check(scenario, build_plan(scenario, coded.trips(worker.best)))
        assert verdict.violations == []
        assert verdict.cost == pytest.approx(running)
        handovers += verdict.details["handovers"]
    assert handovers


def test_two_vehicles_swap_loads_in_one_call_each():
    plan = solved(swap())
    assert sites(plan) == ["E H E", "W H W"]
    assert [stop.depart for stop in plan.routes[0].stops] == [0, 14, 24]
    journeys, handovers = view(swap(), plan).listings
    assert journeys.rows[0][:4] == ["a", "4", "W > H > E", "west #1, east #2"]
    assert handovers.rows[0] == ["H", "a", "west #1", "00:12", "east #2", "00:14"]


def test_an_order_passes_four_hubs():
    names = ["A", "H1", "H2", "H3", "H4", "B"]
    fleet = [vehicle(f"v{at}", names[at], barred=names[:at] + names[at + 2 :]) for at in range(5)]
    hubs = {name: 10 * at for at, name in enumerate(names[1:-1], 1)}
    plan = solved(on_a_line({"A": 0, "B": 50}, hubs, vehicles=fleet, orders=[order("a", "A", "B")]))
    assert (plan.cost, plan.details["handovers"]) == (100, 4)


def test_five_orders_at_one_dock_pay_one_service_time():
    places = {"A": (0, {"service": 10}), "B": (5, {"service": 10})}
    plan = solved(
        on_a_line(places, vehicles=[vehicle("v", "A", close=30)], orders=[order(n, "A", "B") for n in "abcde"])
    )
    assert sites(plan) == ["A B A"]


def test_a_hub_is_opened_for_a_group_of_orders_that_none_would_open_alone():
    # Direct, the truck drives 2 x 26 at 5. By the hub it drives 2 x 10 at 5, and the van 2 x 16 at 1 and 110 fixed.
    places = {"P": 0} | {f"C{number}": 20 + number for number in range(1, 7)}
    fleet = [vehicle("truck", "P", distance_cost=5), vehicle("van", "H", fixed_cost=110, barred="P")]
    plan = solved(on_a_line(places, {"H": 10}, vehicles=fleet, orders=[order(c, "P", c) for c in list(places)[1:]]))
    assert plan.cost == 100 + 32 + 110


def test_optional_orders_that_pay_only_together_are_served():
    orders = [order(name, "A", "B", penalty=6) for name in "abcd"]
    assert solved(on_a_line({"A": 0, "B": 10}, vehicles=[vehicle("v", "A")], orders=orders)).cost == 20


def test_a_drop_waits_until_the_hub_has_room():
    fleet = [vehicle("truck", "W", 4, barred="E"), vehicle("van", "H", 4, open=100, barred="W")]
    orders = [order(name, "W", "E", 4) for name in "ab"]
    plan = solved(on_a_line({"W": 0, "E": 20}, {"H": (10, {"storage": 4, "visits": 2})}, vehicles=fleet, orders=orders))
    assert sites(plan) == ["H E H E H", "W H W H W"]
    assert plan.routes[0].stops[3].arrive >= 100


def test_the_near_source_gives_what_its_stock_allows():
    stock = [{"site": "near", "item": "box", "on_hand": 5}, {"site": "far", "item": "box", "on_hand": 9}]
    orders = [{"id": name, "item": "box", "to": "C", "quantity": 5} for name in "ab"]
    places, fleet = {"C": 0, "near": 1, "far": 9}, [vehicle("v", "C", 5)]
    assert solved(on_a_line(places, vehicles=fleet, orders=orders, stock=stock)).cost == 2 + 18


def test_with_no_orders_only_vehicles_that_must_run_do():
    fleet = [vehicle("bus", "A", end="B", must_run=True, count=2), vehicle("van", "A", end="B")]
    assert sites(solved(on_a_line({"A": 0, "B": 3}, vehicles=fleet, orders=[]))) == ["A B", "A B"]


def test_a_tiny_scenario_is_proven_optimal():
    assert xroute.solve(swap(), time_limit=120, workers=1).status == "optimal"


@pytest.mark.parametrize("workers", [1, 2])
def test_a_seed_repeats(workers):
    first, second = (solved(tangled(1), 600, seed=5, workers=workers) for _ in range(2))
    assert first.routes == second.routes


@pytest.mark.parametrize("metric", ["euclidean", "rounded", "great-circle"])
def test_distances_worked_out_on_the_way_equal_the_table(metric, monkeypatch):
    scenario = tangled(2)
    travel = replace(scenario.travel, metric=metric, speed=80.0)
    scenario = replace(
        scenario, travel=replace(travel, points=travel.points / 150) if metric == "great-circle" else travel
    )
    monkeypatch.setattr(search_travel, "LARGEST_MATRIX", 0)
    monkeypatch.setattr(settings, "LOCAL_FROM", 0)
    coded = encoding.Encoding(scenario)
    worker = Worker(coded, 1, 0, coded.snapshot())
    worker.anneal(300, 1.0, 0.1)
    assert xroute.check(scenario, build_plan(scenario, coded.trips(worker.best))).cost == pytest.approx(worker.cost)


def test_each_better_plan_is_reported_at_its_true_cost():
    costs = []
    plan = solved(tangled(3), callbacks={"on_best": lambda plan: costs.append(plan.cost)})
    assert len(costs) > 1
    assert costs == sorted(costs, reverse=True)
    assert costs[-1] == plan.cost


@pytest.mark.parametrize("seed", range(4))
def test_an_earlier_plan_is_taken_up_whole(seed):
    earlier = solved(tangled(seed))
    untimed = earlier.to_dict()
    untimed["routes"][0]["stops"][0]["arrive"] = None
    assert solved(tangled(seed), 1, start_from=untimed).cost <= earlier.cost + 1e-6


@pytest.mark.parametrize("seed", range(6))
def test_an_earlier_plan_for_other_rows_is_mended(seed):
    changed = tangled(seed + 1, orders=12 + seed)
    assert solved(changed, 1, start_from=solved(tangled(seed), 300)).cost < math.inf


def test_the_papers_example_beats_the_paper(root):
    plan = solved(xroute.load(root / "scenarios/hub-transfers.toml"), 30_000)
    assert plan.cost < 399.9
    assert plan.details["handovers"]


def test_no_truck_enters_the_city_center(root):
    path = root / "scenarios/hub-transfers-city.toml"
    center = set(tomllib.loads(path.read_text())["vehicles"][0]["barred"])
    plan = solved(xroute.load(path), 3000)
    calls = {stop.site: route.vehicle for route in plan.routes for stop in route.stops if stop.site in center}
    assert set(calls) == center
    assert "truck" not in calls.values()


@pytest.mark.parametrize(("name", "optimum"), [("3R-4K-4T-180L-0", 434.51), ("5R-4K-4T-240S-1", 382.17)])
def test_it_reaches_published_optima_that_need_hubs(shared, name, optimum):
    plan = solved(xroute.load(shared / "benchmarks/lyu-yu-windows" / f"{name}.txt"), 10_000)
    assert plan.cost == pytest.approx(optimum, abs=0.01)
