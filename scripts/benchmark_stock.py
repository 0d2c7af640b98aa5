"""Compare choosing routes and stock moves together with planning the routes first, at equal time on one worker.

Each CASE is a scenario file with stock, or STORESxITEMS for a generated real day, as in 200x1000. Routes first is
``hybrid`` on the day without its stock, with the best quantities for those routes. If a file's first line gives
"Reference A; routes first B", the miss is the share of the way from B to A that a plan leaves.
"""

import argparse
import re
import resource
from dataclasses import replace
from pathlib import Path
from statistics import fmean

import xroute
from xroute.engines.features.stock.evaluation import improved, loadings_of
from xroute.engines.routes.evaluation import total_cost
from xroute.engines.routes.tour import Tour
from xroute.model.run import Run
from xroute.problems.store_transfers import generate
from xroute.problems.store_transfers.plans import loaded_plan, tours_of
from xroute.problems.store_transfers.scenario import StoreScenario

DAY_SEED = 101


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="+", metavar="CASE")
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--backends", nargs="+", default=["hybrid", "ortools"])
    flags = parser.parse_args()
    for case in flags.cases:
        day, seeds = _scenario(case), range(1, flags.seeds + 1)
        still, first = map(fmean, zip(*(_routes_first(day, flags.seconds, seed) for seed in seeds), strict=True))
        print(f"{case}, {flags.seconds:g} s: no moves {still:,.1f}, routes first {first:,.1f}")
        known = Path(case).is_file() and re.match(r"# Reference (\S+); routes first (\S+);", Path(case).read_text())
        for backend in flags.backends:
            plans = [xroute.solve(day, backend, flags.seconds, seed=seed, workers=1) for seed in seeds]
            cost, longest = fmean(plan.cost or 0.0 for plan in plans), max(plan.seconds for plan in plans)
            miss = f", miss {(cost - float(known[1])) / (float(known[2]) - float(known[1])):.1%}" if known else ""
            print(
                f"  {backend}: {cost:,.1f}, {(still - cost) / (still - first):.2f} times the saving{miss}, {longest} s"
            )
    print(f"peak memory {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:,.0f} MB")


def _scenario(case: str) -> StoreScenario:
    size = re.fullmatch(r"(\d+)x(\d+)", case)
    day = xroute.load(
        generate.with_stock(generate.real_day(int(size[1]), DAY_SEED), int(size[2]), DAY_SEED) if size else case
    )
    assert isinstance(day, StoreScenario)
    return day


def _routes_first(day: StoreScenario, seconds: float, seed: int) -> tuple[float, float]:
    """The cost with no moves, and with the best moves along the same routes, each driven in its better direction."""
    plan = replace(
        xroute.solve(replace(day, inventory=None), "hybrid", seconds, seed=seed, workers=1), cost=None, costs={}
    )
    tours = tours_of(day, plan)
    for at, tour in enumerate(tours):
        turned = [*tours[:at], Tour(tour.vehicle, tour.stops[::-1]), *tours[at + 1 :]]
        tours[at] = min(tours, turned, key=lambda each: total_cost(day, each))[at]
    first = xroute.check(day, loaded_plan(day, tours, improved(loadings_of(day, tours), Run(seconds))))
    assert first.valid
    return xroute.check(day, plan).cost, first.cost


if __name__ == "__main__":
    main()
