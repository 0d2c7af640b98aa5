"""A route keeps its number from one plan to the next, in every output."""

import json
import re
from dataclasses import replace
from zipfile import ZipFile

import pytest

import xroute
from tests.report import samples
from xroute.api.checking import worked_out
from xroute.api.numbering import numbered
from xroute.api.plan_files import given_plan
from xroute.model.plan import Plan, Route, Stop
from xroute.report.terminal import print_plan


def plan_of(*routes):
    """From texts such as '3 van AB': a number or a dash, the vehicle, and a letter for each store."""
    parts = map(str.split, routes)
    return Plan(
        routes=[
            Route(vehicle, stops=list(map(Stop, f"0{sites}0")), number=None if number == "-" else int(number))
            for number, vehicle, sites in parts
        ]
    )


def renumbered(sample):
    """The last route is 71, the one before it 72, and so on."""
    scenario, plan = sample()
    routes = [replace(route, number=70 + len(plan.routes) - at) for at, route in enumerate(plan.routes)]
    return scenario, replace(plan, routes=routes)


def ways(plan):
    return {route.number: [stop.site for stop in route.stops] for route in plan.routes}


@pytest.mark.parametrize(
    ("earlier", "later", "expected"),
    [
        (["1 van ABCDE", "2 van FG"], ["- van ABCFG", "- van DE"], ["1 van DE", "2 van ABCFG"]),  # 2 + 2 beat 3
        (["1 van AB", "3 van CD", "4 van E"], ["- van X", "- van DC"], ["2 van X", "3 van DC"]),
        (["- van AB", "- lorry C"], ["- lorry AB", "- lorry C"], ["2 lorry C", "3 lorry AB"]),
        (["5 van A", "6 lorry B"], ["- lorry A", "- van B"], ["5 van B", "6 lorry A"]),  # each has just one driver
        (["1 van AB", "2 van C"], ["1 van C", "- van AB"], ["1 van C", "3 van AB"]),
        (["1 van AB", "2 van BA"], ["- van BA", "- van AB"], ["1 van AB", "2 van BA"]),
        (["4 truck AB"], ["- van BA"], ["4 van BA"]),  # the earlier plan named no vehicle
    ],
)
def test_a_route_takes_the_number_of_the_one_that_it_goes_on_from(earlier, later, expected):
    assert numbered(plan_of(*later), plan_of(*earlier)) == plan_of(*expected)


def test_a_route_without_a_number_never_takes_that_of_another():
    assert plan_of("2 van A", "- van B", "- van C", "4 van D").numbers == [2, 5, 3, 4]


def test_two_routes_with_one_number_are_refused():
    with pytest.raises(xroute.InputError, match="several routes have the number 2"):
        xroute.check(samples.small()[0], plan_of("2 truck A", "2 truck B"))


@pytest.mark.parametrize("sample", samples.BY_PROBLEM.values())
def test_a_run_keeps_the_numbers_of_its_start(sample):
    scenario, earlier = renumbered(sample)
    plan = xroute.solve(scenario, "ortools", iterations=5, workers=1, start_from=earlier)
    kept = [number for number, way in ways(earlier).items() if way in ways(plan).values()]
    assert kept
    assert [ways(plan)[number] for number in kept] == [ways(earlier)[number] for number in kept]


@pytest.mark.parametrize("sample", [*samples.BY_PROBLEM.values(), samples.order_day])
def test_no_output_names_a_route_by_its_place(sample, tmp_path, capsys):
    scenario, plan = renumbered(sample)
    plan = worked_out(scenario, given_plan(plan, scenario))
    print_plan(scenario, plan)
    texts = [capsys.readouterr().out, json.dumps(plan.to_dict()), repr(xroute.tables(scenario, plan))]
    for name in ("plan.html", "plan.zip"):
        xroute.save(scenario, plan, tmp_path / name)
    texts += [(tmp_path / "plan.html").read_text(encoding="utf-8"), *ZipFile(tmp_path / "plan.zip").namelist()]
    for route in plan.routes:
        route.distance = 1e6
    texts += xroute.check(scenario, plan).violations
    named = re.findall(r"""(?:\b[Rr]oute(?:["']: |[ -])|data-routes="|\w #)(\d+)\b(?!\w)""", " ".join(texts))
    assert {int(number) for number in named if len(number) < 3} == set(plan.numbers)


@pytest.mark.parametrize(
    ("sample", "suffix"),
    [*((each, ".csv") for each in samples.BY_PROBLEM.values()), (samples.small, ".sol"), (samples.shuttle, ".sol")],
)
def test_a_file_of_routes_keeps_their_numbers(sample, suffix, tmp_path):
    scenario, plan = renumbered(sample)
    xroute.save(scenario, plan, path := tmp_path / f"plan{suffix}")
    assert ways(worked_out(scenario, given_plan(path, scenario))) == ways(plan)
