"""Amiri Fard and Setak's Table 2, on random scenarios of the same sizes, since theirs were not published.

Each method's gap is to the optimum that ``exact`` proves. Every solve has one worker.
"""

import argparse
from statistics import fmean

import xroute
from xroute.model.plan import Plan
from xroute.problems.depot_transfers.generate import random_scenario
from xroute.report.style import console, table

METHODS = ("milp", "two-phase", "tabu", "ortools", "hybrid")
PAPER = {
    # customers: the MIP's seconds, and the gaps in percent of two-phase and of tabu
    5: (1, 0.0, 0.0),
    10: (12.9, 2.22, 0.0),
    11: (51.3, 0.31, 0.0),
    12: (16.6, 10.1, 4.6),
    13: (39.9, 3.5, 4.1),
    14: (578.1, 0.0, 0.0),
    15: (1977.7, 4.5, 0.0),
    16: (3495.6, 2.9, 0.0),
    17: (2621.1, 8.5, 1.7),
    18: (1224.5, 0.0, 0.0),
    19: (17540.7, 4.2, 0.0),
    20: None,  # the MIP ran out of memory, so the paper has no optimum to measure from
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="one small scenario, briefly")
    parser.add_argument("--time-limit", type=float, default=3.0, help="seconds for each heuristic (default: 3)")
    parser.add_argument("--milp-limit", type=float, default=10.0, help="seconds for the paper's MIP (default: 10)")
    parser.add_argument("--exact-limit", type=float, default=60.0, help="seconds for the proof (default: 60)")
    parser.add_argument("--seed", type=int, default=0, help="added to each size to seed its scenario (default: 0)")
    arguments = parser.parse_args()
    budgets = dict.fromkeys(METHODS, {"iterations": 2000} if arguments.quick else {"time_limit": arguments.time_limit})
    budgets |= {"milp": {"time_limit": arguments.milp_limit}, "exact": {"time_limit": arguments.exact_limit}}

    results = {}
    for size in [5] if arguments.quick else PAPER:
        scenario = xroute.load(random_scenario(size, seed=size + arguments.seed))
        plans = {backend: xroute.solve(scenario, backend, workers=1, **budget) for backend, budget in budgets.items()}
        results[size] = (scenario, plans)
    show(results)


def show(results: dict) -> None:
    rows = []
    for size, (_, plans) in results.items():
        exact = plans["exact"]
        paper = PAPER[size] or (None, None, None)
        optimum = f"{exact.cost:.2f}" + ("" if exact.status == "optimal" else " (unproven)")
        ours = [figure(gap(plans[method], exact)) for method in METHODS]
        rows.append([size, optimum, f"{exact.seconds:.2f}", exact.details["shuttles"], *ours, *paper])
    header = ["Customers", "Optimum", "exact s", "Shuttles", *(f"{method} %" for method in METHODS)]
    console().print(table([*header, "Paper: MIP s", "two-phase %", "tabu %"], rows, "Gaps to the optimum"))

    summary = []
    for method in METHODS:
        solved = [(scenario, plans[method], plans["exact"]) for scenario, plans in results.values()]
        found = [each for each in solved if each[1].found]
        gaps = [gap(plan, exact) for _, plan, exact in found]
        summary.append(
            [
                method,
                len(found),
                figure(fmean(gaps) if found else None),
                sum(each < 1e-4 for each in gaps),
                sum(plan.status == "optimal" for _, plan, _ in found),
                figure(fmean(utilisation(scenario, plan) for scenario, plan, _ in found) if found else None),
            ]
        )
    header = ["Method", "Plans", "Mean gap %", "Optima", "Proven", "Vehicle utilisation %"]
    console().print(table(header, summary, f"Over {len(results)} scenarios"))


def gap(plan: Plan, exact: Plan) -> float | None:
    return 100 * (plan.cost / exact.cost - 1) if plan.found else None


def utilisation(scenario, plan: Plan) -> float:
    """The paper's measure: the demand over the capacity of the depots' vehicles that are used."""
    homes = [scenario.index[route.stops[0].site] for route in plan.routes]
    return (
        100 * sum(scenario.demands) / sum(scenario.fleets[home].capacity for home in homes if home in scenario.depots)
    )


def figure(value: float | None) -> str | None:
    return None if value is None else f"{round(value, 2) + 0.0:.2f}"


if __name__ == "__main__":
    main()
