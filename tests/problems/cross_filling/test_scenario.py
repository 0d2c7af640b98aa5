import tomllib

import pytest

import xroute
from tests.problems.cross_filling.cases import scenario_data
from xroute.problems.cross_filling.generate import random_day


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"center": "Z"}, "no center 'Z'"),
        ({"item": "z"}, "no item 'z'"),
        ({"center": "A"}, "listed twice"),
        ({"on_hand": -1}, "on_hand"),
        ({"demand": 2.5}, "demand"),
    ],
)
def test_a_bad_stock_row_is_named(change, words):
    data = scenario_data([[5], [-5]])
    data["stock"][1] |= change
    with pytest.raises(xroute.InputError, match=f"stock row 2.*{words}"):
        xroute.load(data)


def test_stock_rows_may_come_in_any_order_or_not_at_all():
    data = scenario_data([[5, -1], [-5, 2]])
    assert xroute.check(xroute.load(data | {"stock": data["stock"][::-1]}), xroute.Plan()).cost == 6 * 20
    assert xroute.solve(xroute.load(data | {"stock": []})).cost == 0


@pytest.mark.parametrize(
    "path", ["scenarios/cross-filling.toml", "xroute/problems/cross_filling/starter/scenario.toml"]
)
def test_the_examples_save_money(root, path):
    plan = xroute.solve(xroute.load(root / path), iterations=100_000, workers=1)
    assert plan.status == "optimal"
    assert plan.details["saving"] > 0


def test_a_generated_day_repeats_by_seed_and_meets_its_in_stock_level():
    assert random_day(seed=4) == random_day(seed=4) != random_day(seed=5)
    rows = random_day(40, 200, in_stock=0.9)["stock"]
    assert sum(row["on_hand"] >= row["demand"] for row in rows) / len(rows) == pytest.approx(0.9, abs=0.015)


def test_the_generate_command_writes_the_recipe(cli):
    result = cli("generate", "cross-filling", "--centers", 4, "--items", 3, "--seed", 2)
    assert tomllib.loads(result.stdout) == random_day(4, 3, seed=2)
