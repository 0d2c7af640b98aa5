"""Each paper's script, in its quick mode, prints the figures that follow from plans found some other way."""

import re
import runpy
import tomllib
from dataclasses import replace

import pytest

import xroute
from tests.problems.depot_transfers import brute_force as depots
from tests.problems.store_transfers import brute_force as stores
from xroute.problems.cross_filling.generate import random_day
from xroute.problems.depot_transfers.generate import random_scenario as random_depots
from xroute.problems.store_transfers import generate


@pytest.fixture
def rerun(root, monkeypatch, capsys):
    """Runs a script, and returns a function from a row's first cell to the figures of each row that starts so."""

    def run(name):
        monkeypatch.setattr("sys.argv", [name, "--quick"])
        runpy.run_path(str(root / "scripts/papers" / name), run_name="__main__")
        printed = capsys.readouterr().out
        return lambda first: [
            [float(figure) for figure in re.findall(r"-?\d+(?:\.\d+)?", rest)]
            for rest in re.findall(rf"^ *{re.escape(first)}  (.*)", printed, re.MULTILINE)
        ]

    return run


def to_print(value):
    return pytest.approx(value, abs=0.0051)


def test_leelertkij(rerun):
    rows = rerun("leelertkij.py")
    whole = xroute.load(generate.set_t(1))
    plain, served = (
        xroute.solve(replace(whole, transfers=some), "exact", 120).cost for some in ((), whole.transfers[1:2])
    )
    assert served > plain
    assert rows("T1") == [[served, round(100 * (served / plain - 1), 1), to_print(100 * (served / plain - 1))]]
    (gaps,) = rows("CEN T2G")
    assert len(gaps) == 6 and min(gaps) == gaps[2] == 0  # no heuristic beats a proof, and hybrid meets it

    small = xroute.load(generate.random_scenario(6, 1, transfers=3))
    extra = 100 * (stores.optimum(small) / stores.optimum(replace(small, transfers=())) - 1)
    totals, shares = rows("6 random stores")
    assert extra > 1
    assert (totals[2], shares[2]) == (to_print(extra), to_print(extra / 3))
    assert min(totals[:3]) == totals[2]


def test_rim_and_vu(rerun):
    rows = rerun("rim_vu.py")
    ((*_, genetic, _, ortools, _, hybrid, _, fill_rate, proven, days),) = rows("0.95")
    assert 0 < max(genetic, ortools) <= hybrid < 100 and 95 < fill_rate <= 100
    assert proven == days == 2

    scenario = xroute.load(random_day(items=10))
    idle, least = xroute.check(scenario, xroute.Plan()).cost, xroute.solve(scenario, "exact", 120).cost
    ((paper, nothing, genetic, _, ortools, _, hybrid, _),) = rows("10")
    assert (paper, nothing, hybrid) == (88, round(idle), round(least))
    assert hybrid <= min(genetic, ortools) <= max(genetic, ortools) < nothing


def test_amiri_fard_and_setak(rerun):
    rows = rerun("amiri_fard_setak.py")
    ((optimum, _, _, *gaps, _, _, _),) = rows("5")
    assert optimum == to_print(depots.least_cost(xroute.load(random_depots(5, seed=5))))
    assert gaps[0] == gaps[-1] == min(gaps) == 0  # milp and hybrid reach it
    for method, gap in zip(("milp", "two-phase", "tabu", "ortools", "hybrid"), gaps, strict=True):
        ((plans, mean_gap, optima, _, used),) = rows(method)
        assert (plans, mean_gap, optima) == (1, gap, gap == 0) and 0 < used <= 100


def test_dondo(rerun, root):
    rows = rerun("dondo.py")
    data = tomllib.loads((root / "scenarios/hub-transfers.toml").read_text(encoding="utf-8"))
    data["orders"] = data["orders"][:4]
    unbarred = data | {"vehicles": [vehicle | {"barred": []} for vehicle in data["vehicles"]]}
    least = [
        xroute.solve(xroute.load(variant), "exact", iterations=20_000, workers=1).cost for variant in (data, unbarred)
    ]
    assert least[1] < least[0]
    for method in ("milp", "hybrid"):
        assert [row[0] for row in rows(method)] == [to_print(cost) for cost in least]
    assert all(row[0] >= cost - 0.0051 for row, cost in zip(rows("ortools"), least, strict=True))
