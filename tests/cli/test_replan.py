"""``xroute replan``, and what it says to bad input."""

import json

import pytest

import xroute
from tests.problems.store_transfers.replan.samples import line, morning

QUICK = ("--iterations", 300, "--workers", 1)
SCENARIO = """
problem = "store-transfers"
depots = [{ id = "DC", x = 0, y = 0 }]
stores = "stores.csv"
vehicles = [{ id = "van", capacity = 15, count = 2 }]
"""
STORES = "id,x,y,demand,service\nA,10,0,5,10\nB,30,0,5,10\nC,50,0,5,10\nN,0,40,5,10\n"


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "day.toml").write_text(SCENARIO)
    (tmp_path / "stores.csv").write_text(STORES)
    for name in ("morning.json", "morning.csv"):
        xroute.save(xroute.load(line()), morning(), tmp_path / name)
    return tmp_path


@pytest.mark.parametrize("plan", ["morning.json", "morning.csv"])
def test_the_other_commands_take_its_plan_with_no_flag(folder, command, plan):
    flags = ("--now", "00:25", "--late", "2=15", "--lost", 1, "--out", "noon.json", "--out", "noon.html")
    assert command("replan", "day.toml", plan, *flags, *QUICK)[0] == 0
    noon = json.loads((folder / "noon.json").read_text())
    assert (noon["now"], noon["partial"], noon["cost"]) == (25, True, 90)
    assert command("check", "day.toml", "noon.json")[0] == command("show", "day.toml", "noon.json")[0] == 0
    assert command("replan", "day.toml", "noon.json", "--now", 60, "--out", "later.json", *QUICK)[0] == 0
    assert json.loads((folder / "later.json").read_text())["routes"][1]["delays"] == [{"at": 40, "minutes": 15}]
    assert "the plan was made at 00:25" in command("replan", "day.toml", "noon.json", "--now", "00:20")[1]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--now", "noonish"), "now is 'noonish'; give a time such as"),
        (("--late", "1:25"), "such as 3=25"),
        (("--late", "1=-5"), "route 1 is late by -5.0; give minutes"),
        (("--late", "1=5", "--late", "1=6"), "names route 1 twice"),
        (("--lost", 7), "the plan has no route 7; its routes are 1, 2"),
        (("--lost", 1, "--lock", 1), "both lost and locked"),
        (("--backend", "exact"), "exact cannot replan; use hybrid or ortools"),
    ],
)
def test_a_bad_flag_gets_one_line(folder, command, flags, message):
    status, printed = command("replan", "day.toml", "morning.json", "--now", 25, *flags)
    assert status == 2
    assert message in printed


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("", "route 1 has called at A by 00:25, but the scenario has no such place; keep its row"),
        ("A,20,0,5,10\n", "what is done by 00:25 does not fit the scenario: route 1: it arrives at A at 00:10"),
    ],
)
def test_a_plan_for_another_scenario_gets_one_line(folder, command, row, message):
    (folder / "stores.csv").write_text(STORES.replace("A,10,0,5,10\n", row))
    assert message in command("replan", "day.toml", "morning.json", "--now", 25)[1]


def test_other_problems_refuse_by_name(root):
    scenario = xroute.load(root / "scenarios/depot-transfers.toml")
    with pytest.raises(xroute.InputError, match="depot-transfers cannot be replanned"):
        xroute.replan(scenario, {"routes": []}, "10:30")


def test_an_observer_sees_whole_days():
    seen = []
    xroute.replan(xroute.load(line()), morning(), 25, iterations=100, callbacks={"on_best": seen.append})
    assert [(plan.now, plan.cost, plan.numbers) for plan in seen] == [(25, 180, [1, 2])]
