import os
import subprocess
import sys
from dataclasses import replace

import pytest
from rich.cells import cell_len

from tests.report import samples
from xroute.model.verdict import Verdict
from xroute.report import style, wording
from xroute.report.columns import GLUE, wrapped
from xroute.report.terminal import print_plan, print_verdict


@pytest.fixture
def printed(capsys, monkeypatch):
    monkeypatch.delenv("COLUMNS", raising=False)
    monkeypatch.delenv("FORCE_COLOR", raising=False)

    def print_and_read(scenario, plan):
        print_plan(scenario, plan)
        return capsys.readouterr().out

    return print_and_read


def rows(text):
    return [" ".join(line.split()) for line in text.splitlines()]


def test_a_dispatcher_sees_stops_goods_times_and_costs(printed):
    lines = rows(printed(*samples.small()))
    assert "Route 1, truck: 2 stops, distance 16, 08:00-09:06, load 30.5 of 35" in lines
    assert "A (Abbey Road) 08:05 08:15 stock: 10 A>B: 2 22.5" in lines
    assert {"Cost 39", "distance 32", "penalties 7", "Transfers served 1 of 2"} <= set(lines)


def test_a_transfer_that_takes_no_room_is_still_picked_up(printed):
    assert "C 08:08 08:08 stock: 30 C>A: 0 0" in rows(printed(*samples.small()))


def test_what_is_left_comes_with_its_reason(printed):
    scenario, plan = samples.small()
    assert f"C>A: {plan.unserved[0].reason}" in printed(scenario, plan)
    assert "Not delivered; bring back to DC: C>A" in printed(scenario, plan)


def test_the_problems_own_figures_and_tables_are_shown(printed):
    lines = rows(printed(*samples.cross_filling()))
    assert "West 00:00 00:00 crate: 10 5" in lines  # ten crates take a room of 5
    assert any(line.startswith("Saving ") for line in lines)
    assert any(line.startswith("East crate 2 120") for line in lines)


def test_only_a_proof_is_called_optimal(printed):
    assert "Optimal plan" in printed(*samples.small(status="optimal", bound=39))
    bounded = printed(*samples.small(bound=31.2))
    assert "at most 25% above the optimum (lower bound 31.2)" in bounded
    assert "optimal" not in bounded.lower()


def test_the_distance_to_the_optimum_is_rounded_up(printed):
    assert "at most 2.64% above" in printed(*samples.small(bound=38))  # 1 in 38 is 2.632%
    assert "not proven the cheapest" in printed(*samples.small(bound=0))


def test_impossible_reads_differently_from_none_found(printed):
    impossible, none_found = (printed(*samples.without_plan(status)) for status in ("infeasible", "unknown"))
    assert "Impossible" in impossible and "the earliest arrival is 09:25" in impossible
    assert "may still exist" in none_found
    assert "impossible" not in none_found.lower() and "proven" not in none_found


def test_an_interrupted_run_says_so(printed):
    assert "stopped early" in printed(*samples.small(interrupted=True))


def test_users_text_is_neither_markup_nor_an_escape(printed):
    text = printed(*samples.awkward())
    assert all(name in text for name in samples.AWKWARD)
    assert "\x1b" not in text and "\x07" not in text


@pytest.mark.parametrize("width", [60, 80])
def test_nothing_is_wider_than_the_terminal(printed, monkeypatch, width):
    monkeypatch.setenv("COLUMNS", str(width))
    assert max(map(cell_len, printed(*samples.awkward()).splitlines())) <= width


def test_a_large_plan_is_brief_but_names_every_site(printed):
    scenario, plan = samples.large(1500)
    text = printed(scenario, plan)
    assert set(scenario.index) <= set(text.split())
    assert len(text.splitlines()) < 400


def test_a_long_list_of_goods_is_summed_up():
    goods = {f"I{number}": 2.0 for number in range(5000)}
    assert wording.goods_list(goods, 2) == ["I0: 2", "I1: 2", "and 4,998 more: 9996"]


def test_a_small_figure_is_not_rounded_away():
    assert [wording.amount(value) for value in (0.004, 0.12345, 1e-12, 12.3456)] == ["0.004", "0.123", "0", "12.35"]


def test_a_good_stays_beside_its_quantity():
    assert wrapped(f"stock:{GLUE}10, A>B:{GLUE}2", 16) == ["stock: 10,", "A>B: 2"]


def test_times_with_no_opening_hours_count_from_the_start(printed):
    scenario, plan = samples.small()
    places = tuple(replace(place, open=0, close=float("inf")) for place in scenario.places)
    for stop in (stop for route in plan.routes for stop in route.stops):
        stop.arrive, stop.depart = stop.arrive - 480, stop.depart - 480
    text = printed(replace(scenario, places=places), plan)
    assert "A (Abbey Road) 00:05 00:15 stock: 10 A>B: 2 22.5" in rows(text)
    assert "from the start" in text and "from the start" not in printed(*samples.small())


def test_a_verdict_lists_each_broken_rule(capsys):
    print_verdict(Verdict(["[red]A[/red] is not visited", "B is late"], {"distance": 3.5}))
    lines = rows(capsys.readouterr().out)
    assert lines[:3] == ["The plan breaks 2 rules:", "- [red]A[/red] is not visited", "- B is late"]
    assert "Cost 3.5" in lines


def test_a_study_table_is_plain_text(capsys):
    style.console().print(style.table(["[b]name", "cost"], [["[red]x[/red] :smile:", None]], title="[i]t"))
    assert {"[i]t", "[b]name cost", "[red]x[/red] :smile: -"} <= set(rows(capsys.readouterr().out))


def test_it_prints_in_an_ascii_locale_and_loads_no_heavy_library(root):
    program = (
        "import sys, xroute.report.outputs, xroute.report.progress\n"
        "from xroute.report import terminal\n"
        "from tests.report.samples import awkward\n"
        "from xroute.cli.printing import take_any_character\n"
        "take_any_character()\n"
        "terminal.print_plan(*awkward())\n"
        "assert not {'matplotlib', 'jinja2', 'openpyxl'} & set(sys.modules)"
    )
    ascii_only = os.environ | {"PYTHONIOENCODING": "ascii"}
    done = subprocess.run([sys.executable, "-c", program], cwd=root, env=ascii_only, capture_output=True)
    assert done.returncode == 0, done.stderr
    assert rb"Z\xfcrich" in done.stdout
