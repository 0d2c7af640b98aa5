"""The example of Dondo, Mendez and Cerda, solved by their formulation and by the other backends, on one worker.

In the paper the small trucks get their goods at a hub. The second table lets them fetch from a plant too.
"""

import argparse
import tomllib
from pathlib import Path

import xroute
from xroute.report.style import console, table

EXAMPLE = Path(__file__).resolve().parents[2] / "scenarios" / "hub-transfers.toml"
PAPER_COST, PAPER_SECONDS = 399.9, 536


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="the first four orders only, briefly")
    parser.add_argument("--time-limit", type=float, default=5.0, help="seconds for ortools and hybrid (default: 5)")
    parser.add_argument("--milp-limit", type=float, default=25.0, help="seconds for the paper's MILP (default: 25)")
    parser.add_argument("--seed", type=int, default=1, help="the seed of every solve (default: 1)")
    arguments = parser.parse_args()
    limits = {"milp": arguments.milp_limit, "ortools": arguments.time_limit, "hybrid": arguments.time_limit}
    budgets = {name: {"time_limit": limit} for name, limit in limits.items()}
    data = tomllib.loads(EXAMPLE.read_text(encoding="utf-8"))
    paper = [["the paper", f"{PAPER_COST:.2f}", None, f"{PAPER_SECONDS:.2f}", None, None]]
    if arguments.quick:
        data["orders"], paper = data["orders"][:4], []
        budgets = {name: {"iterations": 20_000 if name == "milp" else 300} for name in limits}
    unbarred = data | {"vehicles": [vehicle | {"barred": []} for vehicle in data["vehicles"]]}

    header = ["Method", "Distance", "Against the paper %", "Found after s", "Routes", "Hand-overs"]
    for title, variant, rows in (("As in the paper", data, paper), ("Small trucks may enter plants", unbarred, [])):
        scenario = xroute.load(variant)
        rows += [row(scenario, name, arguments.seed, budget, not arguments.quick) for name, budget in budgets.items()]
        console().print(table(header, rows, title))


def row(scenario: xroute.Scenario, backend: str, seed: int, budget: dict, comparable: bool) -> list:
    found = []
    watch = {"on_best": lambda best: found.append(best.seconds)}
    plan = xroute.solve(scenario, backend, seed=seed, workers=1, callbacks=watch, **budget)
    if not plan.found:
        return [backend, "no plan", None, None, None, None]
    gap = f"{100 * (plan.cost / PAPER_COST - 1):+.2f}" if comparable else None
    return [backend, f"{plan.cost:.2f}", gap, f"{found[-1]:.2f}", len(plan.routes), plan.details["handovers"]]


if __name__ == "__main__":
    main()
