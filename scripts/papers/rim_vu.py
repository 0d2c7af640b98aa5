"""Rim and Vu's Figures 8 to 10 (savings) and Table 6 (time by number of items), with three backends side by side.

Their random days were not published, so these are drawn afresh by their recipe. Every solve has one worker.
"""

import argparse
from dataclasses import replace
from pathlib import Path

import xroute
from xroute.api.solving import Options
from xroute.problems.cross_filling.generate import random_day
from xroute.report.outputs import STUDY_SUFFIXES, require_file
from xroute.report.simulation import write_output
from xroute.report.style import console, table
from xroute.studies.simulate import design_study, simulate

BACKENDS = ("genetic", "ortools", "hybrid")
PAPER_SOLVER = {"genetic": {"population": 100, "generations": 500}}
PAPER_SAVINGS = {0.95: "30.8 to 63.3", 0.99: "9.7 to 28.68"}
"""Over all nine pairs of rates. The text gives only these ranges."""
PAPER_SECONDS = {
    **{10: 87.55, 20: 147.77, 30: 185.73, 40: 206.0, 50: 233.58, 60: 266.63, 70: 300.84},
    **{80: 337.1, 90: 369.74, 100: 407.62, 200: 802.87, 300: 1123.45, 400: 1291.46, 500: 1825.83},
}
DIAGONAL = ((2.0, 0.1), (1.0, 0.2), (0.5, 0.3))
"""The distance costs and shortage rates that save least, in between, and most."""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="two days of one setting, and one size")
    parser.add_argument("--all", action="store_true", help="all nine pairs of rates, and all of Table 6's sizes")
    parser.add_argument("--days", type=int, default=20, help="days for each setting (default: 20, as in the paper)")
    parser.add_argument("--time-limit", type=float, default=0.2, help="seconds for each day (default: 0.2)")
    parser.add_argument("--size-limit", type=float, default=3.0, help="seconds for each size of Table 6 (default: 3)")
    parser.add_argument("--in-stock", type=float, nargs="+", default=list(PAPER_SAVINGS), help="default: 0.95 0.99")
    parser.add_argument("--plot", type=Path, metavar="FILE.png", help="draw hybrid's savings as in Figures 8 to 10")
    arguments = parser.parse_args()
    if arguments.plot:
        require_file(arguments.plot, STUDY_SUFFIXES, ())
    if arguments.quick:
        savings(DIAGONAL[1:2], [0.95], 2, 1.0, arguments.plot)
        seconds([10], 1.0)
    else:
        rates = [(cost, rate) for cost, _ in DIAGONAL for _, rate in DIAGONAL] if arguments.all else DIAGONAL
        savings(rates, arguments.in_stock, arguments.days, arguments.time_limit, arguments.plot)
        seconds(list(PAPER_SECONDS) if arguments.all else [10, 100, 500], arguments.size_limit)


def savings(rates, levels, days, time_limit, plot) -> None:
    results = []
    for backend in BACKENDS:
        study = design_study(None, Options(backend, time_limit), days=days, in_stock=levels)
        settings = tuple(setting for setting in study.settings if setting[:2] in rates)
        results.append(simulate(replace(study, settings=settings)))
    rows = []
    for outcomes in zip(*(result.outcomes for result in results), strict=True):
        ours = outcomes[-1]
        cells = [f"{each.saving_percent.mean:.1f} ± {each.saving_percent.margin or 0:.1f}" for each in outcomes]
        proofs = [f"{100 * ours.fill_rate_with.mean:.2f}", f"{ours.optimal_days}/{ours.days}"]
        rows.append([*ours.setting[::-1], PAPER_SAVINGS.get(ours.setting.in_stock), *cells, *proofs])
    header = ["In stock", "Shortage rate", "Distance cost", "Paper", *BACKENDS, "Fill rate %", "Proven"]
    console().print(table(header, sorted(rows), f"Figures 8 to 10: saving in percent over {days} days"), "")
    if plot:
        write_output(plot, results[-1])


def seconds(sizes, time_limit) -> None:
    rows = []
    for items in sizes:
        scenario = xroute.load(random_day(items=items) | {"solver": PAPER_SOLVER})
        plans = [xroute.solve(scenario, backend, time_limit, workers=1) for backend in BACKENDS]
        cells = [f"{plan.cost:.0f}{'*' * (plan.status == 'optimal')} in {plan.seconds:.2f} s" for plan in plans]
        rows.append(
            [items, f"{PAPER_SECONDS[items]:.0f} s", f"{plans[0].details['cost_without_transfers']:.0f}", *cells]
        )
    title = "Table 6: cost and time for 10 centers; genetic stops after 500 generations, and * is a proven optimum"
    console().print(table(["Items", "Paper", "Doing nothing", *BACKENDS], rows, title))


if __name__ == "__main__":
    main()
