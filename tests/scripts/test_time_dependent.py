"""The published solutions of the time-dependent sets, by the checker and by the solvers' own schedule."""

import pytest
from benchmarking.time_dependent import published, scenario_of

import xroute
from xroute.engines.routes.evaluation import total_cost
from xroute.engines.routes.tour import plain_tours
from xroute.model.plan import Plan, Route, Stop


def test_each_passes_at_its_published_cost(shared):
    if not (solutions := published(shared / "benchmarks" / "time-dependent")):
        pytest.skip("the time-dependent sets are not there")
    for path, (cost, routes, departures) in solutions.items():
        scenario = scenario_of(path)
        stated = [
            Route("truck", stops=[Stop("0", start=departure), *(Stop(str(store)) for store in route), Stop("0")])
            for route, departure in zip(routes, departures, strict=True)
        ]
        verdict = xroute.check(scenario, Plan(routes=stated))
        assert (verdict.violations, verdict.cost) == ([], pytest.approx(cost, abs=0.005)), path.name
        assert total_cost(scenario, plain_tours(routes)) == pytest.approx(cost, abs=0.005), path.name
