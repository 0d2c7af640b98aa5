import math
import tomllib
from itertools import product

import pytest

import xroute
from xroute.cli.generators.store_transfers import command
from xroute.engines.features.registry import words_in_use
from xroute.engines.routes.evaluation import total_cost
from xroute.engines.routes.tour import plain_tours
from xroute.problems.store_transfers import generate
from xroute.problems.store_transfers.backends.common.groups import linked_groups
from xroute.problems.store_transfers.plans import plan_of

INSTANCE = """NAME : tiny
TYPE : CVRP
DIMENSION : 5
EDGE_WEIGHT_TYPE : EUC_2D
CAPACITY : 10
NODE_COORD_SECTION
1 0 0
2 0 5
3 5 5
4 5 0
5 9 9
DEMAND_SECTION
1 0
2 4
3 4
4 9
5 9
DEPOT_SECTION
1
-1
EOF
"""


def test_set_t_follows_table_2():
    center, off = generate.set_t(7, load_ratio=0.9), generate.set_t(7, load_ratio=0.9, off_center=True)
    assert (len(center["stores"]), len(center["transfers"])) == (19, 4)
    assert sum(store["demand"] for store in center["stores"]) == 252
    assert center["fleet"] == {"capacity": 140, "count": 2}
    assert {key for key in center if center[key] != off[key]} == {"name", "depot"}


def test_the_seed_decides():
    assert generate.random_scenario(9, 1) == generate.random_scenario(9, 1)
    assert generate.random_scenario(9, 1)["stores"] != generate.random_scenario(9, 2)["stores"]


def test_a_random_scenario_with_windows_has_a_plan():
    scenario = xroute.load(generate.random_scenario(200, 1, transfers=60, windows=True))
    assert scenario.timed and len(scenario.transfers) == 60
    assert total_cost(scenario, plain_tours(linked_groups(scenario))) < math.inf


@pytest.mark.parametrize(("stores", "clock"), [*product([1, 2, 3, 4, 8, 20], [False, True]), (200, False)])
def test_a_real_day_has_a_plan(stores, clock):
    for seed in range(1 + 40 // stores):
        day = xroute.load(generate.real_day(stores, seed, clock=clock))
        assert len(day.stores) == stores
        assert xroute.check(day, plan_of(day, generate.first_fit(day))).valid


def test_a_real_day_uses_every_key_and_its_fleet_grows(tmp_path):
    command(stores=200, real_day=True, seed=2, out=tmp_path / "day.toml")
    day = xroute.load(tmp_path / "day.toml")
    assert len(words_in_use(day)) == 16
    assert [vehicle.count for vehicle in day.vehicles] == [30, 50, 10]
    assert day.visits == xroute.load(generate.real_day(200, 2)).visits != xroute.load(generate.real_day(200, 3)).visits


def test_the_clock_adds_its_keys_to_the_same_day(tmp_path):
    command(stores=40, real_day=True, clock=True, out=tmp_path / "day.toml")
    day, plain = xroute.load(tmp_path / "day.toml"), xroute.load(generate.real_day(40, 1))
    assert (day.places, day.transfers) == (plain.places, plain.transfers)
    assert len(day.rich_keys - plain.rich_keys) == 9


def test_transfers_join_only_stores_that_fit_one_truck_and_the_file_is_found_from_the_output(tmp_path):
    (tmp_path / "tiny.vrp").write_text(INSTANCE)
    (tmp_path / "made").mkdir()
    command(instance=tmp_path / "tiny.vrp", penalty=7, out=tmp_path / "made" / "a.toml")
    [transfer] = xroute.load(tmp_path / "made" / "a.toml").transfers
    assert ({transfer.source, transfer.target}, transfer.penalty) == ({"2", "3"}, 7)
    with pytest.raises(xroute.InputError, match="only 1 pair"):
        command(instance=tmp_path / "tiny.vrp", transfers=2)


def test_the_command_prints_a_scenario(capsys):
    command(seed=4)
    assert tomllib.loads(capsys.readouterr().out) == generate.set_t(4)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ({"stores": 0}, "stores is 0"),
        ({"transfers": 10}, "from 0 to 9"),
        ({"penalty": -1}, "penalty"),
        ({"load_ratio": 2}, "load ratio"),
        ({"windows": True}, "add --stores"),
        ({"real_day": True}, "--real-day is for random stores"),
        ({"real_day": True, "stores": 5, "penalty": 3}, "leave out"),
        ({"real_day": True, "stores": 0}, "stores is 0"),
        ({"stores": 5, "clock": True}, "add --real-day"),
        ({"stores": 5, "off_center": True}, "for set T"),
    ],
)
def test_bad_flags_name_their_cause(flags, cause):
    with pytest.raises(xroute.InputError, match=cause):
        command(**flags)
