"""A planner edits a stop list, shows it, and plans again from it."""

import json
from pathlib import Path

import pytest

SCENARIO = """problem = "store-transfers"
depot = { id = "DC", x = 0, y = 0 }
fleet = { capacity = 10 }
stores = [
  { id = "N", x = 0, y = 3, demand = 5 }, { id = "NN", x = 0, y = 4, demand = 5 },
  { id = "S", x = 0, y = -3, demand = 4 }, { id = "SS", x = 0, y = -4, demand = 4 },
]"""


@pytest.fixture
def edited(command):
    Path("day.toml").write_text(SCENARIO)

    def run(name, rows, *flags):
        Path("stops.csv").write_text("route,site\n" + rows.replace(" ", "\n"))
        return command(name, "day.toml", *flags, *["--start-from"] * (name == "run"), "stops.csv")

    return run


def test_show_works_out_a_plan_and_writes_its_files(edited, command):
    status, printed = edited("show", "1,N 1,S 2,NN 2,SS", "--json", "--out", "plan.json", "--out", "plan.html")
    plan = json.loads(printed)
    assert (status, plan["cost"], plan["status"]) == (0, 28, "feasible")
    assert [(stop["arrive"], stop["unload"]) for stop in plan["routes"][0]["stops"]][2] == (9, {"stock": 4})
    assert "Driver sheets" in Path("plan.html").read_text(encoding="utf-8")
    assert json.loads(command("show", "day.toml", "plan.json", "--json")[1]) == plan


def test_a_broken_rule_is_named_by_row_and_nothing_is_written(edited):
    status, printed = edited("show", "1,N 1,NN 1,S 2,SS", "--out", "plan.html")
    assert (status, Path("plan.html").exists()) == (1, False)
    assert "rows 2 to 4: route 1: it leaves DC with a load of 14, over the capacity of 10" in printed


def test_show_does_not_write_over_the_list_that_it_reads(edited):
    assert edited("show", "1,N 1,NN 2,S 2,SS", "--out", "stops.csv")[0] == 2


def test_a_deleted_row_takes_partial_and_marks_every_output(edited, command):
    status, printed = edited("show", "1,N 1,NN 2,S")
    assert status == 1 and "store SS is not visited" in printed and "add --partial" in printed
    outputs = [f"left{suffix}" for suffix in (".json", ".html", ".svg", ".csv", ".sol")]
    status, printed = edited("show", "1,N 1,NN 2,S", "--partial", *(f"--out={name}" for name in outputs))
    assert status == 0 and "Partial plan" in printed and "SS: the cheapest detour that fits costs 2" in printed
    assert all("partial" in Path(name).read_text(encoding="utf-8").lower() for name in outputs)
    assert [command("check", "day.toml", "left.json", *flag)[0] for flag in ([], ["--partial"])] == [1, 0]
    assert command("show", "day.toml", "left.json")[0] == 0


def test_a_run_says_what_it_changed(edited):
    status, printed = edited("run", "1,N 1,NN 2,S 3,SS", "--iterations", 500, "--workers", 1)
    assert status == 0 and "1 stop moved to another route" in printed
    assert printed.index("What changes") < printed.index("Route 1, truck: ") < printed.index("Before and after")
    assert "The cost is down by 6: from 22 to 16." in printed


def test_a_start_need_not_fit_the_scenario_any_more(edited):
    status, printed = edited("run", "1,N 1,gone 1,NN 2,S", "--iterations", 500, "--workers", 1)
    assert status == 0 and "Add SS." in printed and "Drop gone." in printed
    assert "there is no site 'gone'" in printed and "up by 2: from 14 to 16" in printed
