import csv
import json

import numpy as np
import pytest

import xroute
from tests.problems.cross_filling.cases import scenario
from xroute.api.solving import Options
from xroute.report.simulation import print_simulation
from xroute.studies import simulate as study_module
from xroute.studies.savings import Day, Setting, Simulation, estimate, summarise
from xroute.studies.simulate import day_scenario, design_study, simulate


def test_an_interval_is_students():
    # The standard error is 1 / sqrt(3), and t for 2 degrees of freedom is 4.303.
    assert estimate(np.array([1.0, 2.0, 3.0])) == pytest.approx((2, 4.303 / 3**0.5), abs=1e-3)
    assert estimate(np.array([1.0])).margin is None


def test_the_best_levels_and_the_saving(capsys):
    costs = {0.8: [(300, 50), (500, 70)], 0.9: [(150, 51), (250, 72)], 0.99: [(90, 90), (110, 110)]}
    outcomes, (advice,) = summarise(
        {Setting(1, 0.2, level): [Day(*pair, 0.9, 1, True) for pair in days] for level, days in costs.items()}
    )
    assert outcomes[0].saving_percent.mean == pytest.approx(100 * (1 - 120 / 800))
    assert (advice.without.in_stock, advice.with_transfers.in_stock) == (0.99, 0.8)
    assert advice.with_transfers.close_levels == [0.9]
    print_simulation(Simulation("[b]mine", "hybrid", 1, outcomes, [advice]))
    assert {"[b]mine:", "0.8*", "(0.9)", "0.99*"} <= set(capsys.readouterr().out.split())


def test_a_users_demands_are_the_means_and_all_settings_meet_the_same_day():
    study = design_study(scenario([[-100], [-1000]]), Options(), in_stock=[0.5, 0.95])
    low, high = (day_scenario(study, setting, 0).stock for setting in study.settings)
    assert (low.on_hand.tolist(), high.on_hand.tolist()) == ([100, 1000], [149, 1493])  # 1 + 1.645 x 0.3
    assert (
        low.demand.tolist() == high.demand.tolist() != day_scenario(study, study.settings[0], 1).stock.demand.tolist()
    )


@pytest.mark.parametrize(
    "keys", [{"in_stock": [95]}, {"days": 0}, {"shortage_rates": [-1]}, {"variation": float("nan")}], ids=str
)
def test_a_bad_sweep_names_its_flag(keys):
    with pytest.raises(xroute.InputError, match=r"^--"):
        design_study(None, Options(), **keys)


def test_ctrl_c_keeps_the_finished_days(monkeypatch):
    def three_jobs(jobs, **_):
        for position, job in zip(range(3), jobs, strict=False):
            yield position, job.function(*job.arguments)
        raise KeyboardInterrupt

    monkeypatch.setattr(study_module, "run_jobs", three_jobs)
    result = simulate(design_study(scenario([[-10], [-20]]), Options(), in_stock=[0.5, 0.9]))
    assert result.interrupted
    assert [outcome.days for outcome in result.outcomes] == [1, 1]


def test_the_command_writes_a_table_and_a_plot(cli, tmp_path):
    sweep = ["--days", 3, "--in-stock", "0.8,0.99", "--shortage-rate", 0.2, "--distance-cost", 1, "--iterations", 10**5]
    result = cli("simulate", *sweep, "--workers", 1, "--json", "--out", "days.csv", "--out", "days.png")
    assert result.returncode == 0, result.stderr
    low, high = json.loads(result.stdout)["rows"]
    assert low["saving_percent"] > high["saving_percent"] >= 0
    assert low["fill_rate_without"] < low["fill_rate_with"] <= low["fill_rate_with_high"] <= 1
    written = next(csv.DictReader((tmp_path / "days.csv").read_text().splitlines()))
    assert float(written["cost_with"]) == pytest.approx(low["cost_with"])
    assert (tmp_path / "days.png").read_bytes().startswith(b"\x89PNG")


def test_every_day_keeps_the_limits_of_the_scenario():
    made = scenario([[-40], [-40]], centers={"visits": 2}, items={"pack": 2}, stock={"keep": 1000})
    study = design_study(made, Options(iterations=100, workers=1), days=4, in_stock=[0.5])
    day = day_scenario(study, study.settings[0], 0)
    assert (day.visits.tolist(), day.items.packs.tolist()) == ([2, 2], [2])
    assert simulate(study).outcomes[0].saving_percent.mean == 0  # all that is spare is safety stock
