"""What it takes for a plan to be called optimal."""

import pytest

import xroute
from tests.studies.files import triangle
from xroute.api import solving
from xroute.model.numbers import reaches
from xroute.problems.interface import Backend, Problem


@pytest.mark.parametrize(
    ("cost", "bound", "proven"),
    [(16, 16 - 1e-5, True), (16, 16 - 1e-4, False), (1e9 + 1765, 1e9 + 1763, False), (1e9, 1e9 - 1e-4, True)],
)
def test_a_huge_cost_does_not_widen_the_tolerance(cost, bound, proven):
    assert reaches(cost, bound) == proven


def test_a_bound_is_reported_as_it_was_proven(tmp_path, monkeypatch):
    scenario = xroute.load(triangle(tmp_path / "a.toml"))
    routes = xroute.solve(scenario, iterations=10, workers=1).routes
    backend = Backend(lambda *_: xroute.Plan(routes=routes, bound=16 - 1e-6))
    monkeypatch.setattr(Problem, "backend", lambda *_: backend)
    plan = solving.solve(scenario)
    assert (plan.status, plan.cost, plan.bound) == ("optimal", 16, 16 - 1e-6)


def test_a_huge_cost_does_not_hide_a_misstated_one(tmp_path):
    file = triangle(tmp_path / "a.toml")
    file.write_text(file.read_text().replace("capacity = 100", "capacity = 100, fixed_cost = 1e10"))
    plan = xroute.solve(file, iterations=10, workers=1)
    plan.cost -= 2
    assert not xroute.check(file, plan).valid
