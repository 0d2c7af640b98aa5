"""Repeat Tables 3 to 6 of Leelertkij, Parthanadee and Buddhakulsomsiri (2021) with ta-ns, ortools and hybrid.

The paper's set T and its transfers for set A were never published, so these are drawn by its recipes.
Its own MILP runs are left out: Table 3's optima come from ``exact``, and Figure 6 is not repeated.
"""

import argparse
from dataclasses import replace
from functools import cache
from itertools import combinations
from pathlib import Path
from statistics import mean

import xroute
from xroute.problems.store_transfers import generate
from xroute.report.style import console, table

BACKENDS = ("ta-ns", "ortools", "hybrid")
RATIOS = {"G": 0.95, "H": 0.90, "J": 0.85}
PENALTY_SHARE = 0.03
"""What ortools and hybrid pay for a transfer that they leave, as a share of the optimum with no transfers."""


def set_t(seed, quick):
    """The paper's six names. A CEN and an OFF instance with the same letter differ only in their depot."""
    scenarios = {
        f"{where} T2{letter}": xroute.load(generate.set_t(seed + n, off_center=where == "OFF", load_ratio=ratio))
        for where in ("CEN", "OFF")
        for n, (letter, ratio) in enumerate(RATIOS.items())
    }
    first = scenarios["CEN T2G"]
    return {"CEN T2G": replace(first, transfers=first.transfers[1:2])} if quick else scenarios


def set_a(arguments):
    """Each instance's name, its scenario with transfers, and its optimum without."""
    if arguments.folder is None and arguments.quick:
        scenario = xroute.load(generate.random_scenario(6, arguments.seed, transfers=3))
        yield "6 random stores", scenario, optimum(scenario, ())
    files = sorted(arguments.folder.glob("*.vrp")) if arguments.folder else []
    for path in files[: 1 if arguments.quick else None]:
        pairs = arguments.pairs and arguments.pairs / f"{path.stem}.toml"
        plain = xroute.load(path)
        scenario = xroute.load(pairs or generate.with_transfers(path, arguments.seed))
        yield path.stem, scenario, plain.best_known or xroute.solve(plain, time_limit=5).cost


@cache
def optimum(scenario, transfers):
    plan = xroute.solve(replace(scenario, transfers=transfers), "exact", 120, workers=1)
    if plan.status != "optimal":
        raise SystemExit(f"{scenario.name}: no optimum was proven ({plan.status}); try another --seed")
    return plan.cost


def solved(scenario, backend, arguments, plain=None):
    """A plan's distance and the transfers that it serves. With the ``plain`` optimum, transfers are optional."""
    if plain is not None:
        # At this share ta-ns ranks its plans about as equation (15) does, and the forbidden list decides what is left.
        share = 1 / len(scenario.transfers) if backend == "ta-ns" else PENALTY_SHARE
        scenario = scenario.with_penalties(lambda _: share * plain)
    budget = {"iterations": 5000} if arguments.quick else {"time_limit": arguments.seconds}
    plan = xroute.solve(scenario, backend, seed=arguments.seed, workers=1, **budget)
    if not plan.found:
        return None, ()
    left = {each.id for each in plan.unserved}
    return plan.costs["distance"], tuple(each for each in scenario.transfers if each.id not in left)


def over(cost, base):
    return None if cost is None else 100 * (cost / base - 1)


def show(title, header, rows, paper=None):
    """Print rows of a name and figures, then each column's mean over the runs with a plan, then the paper's."""
    columns = [[value for value in column if value is not None] for column in list(zip(*rows, strict=True))[1:]]
    if paper:
        rows = [*rows, ["mean", *(float(mean(column)) if column else None for column in columns)], ["paper", *paper]]
    cells = [[f"{value:.2f}" if isinstance(value, float) else value for value in row] for row in rows]
    console().print(table(header, cells, title), "")


def table_3(arguments):
    scenarios = set_t(arguments.seed, arguments.quick)
    numbers = range(len(scenarios["CEN T2G"].transfers))
    rows = []
    for chosen in (chosen for size in range(len(numbers) + 1) for chosen in combinations(numbers, size)):
        costs = [
            (optimum(each, tuple(each.transfers[n] for n in chosen)), optimum(each, ())) for each in scenarios.values()
        ]
        name = " ".join(f"T{n + 1}" for n in chosen) or "none"
        extra = float(mean(over(*pair) for pair in costs))
        rows.append([name, *(f"{cost:.0f} ({over(cost, plain):+.1f}%)" for cost, plain in costs), extra])
    title = "Table 3: proven optima for each choice of transfers (the paper's mean for all four is 18.93%)"
    show(title, ["transfers", *scenarios, "mean % over none"], rows)


def table_4(arguments):
    rows = []
    for name, scenario in set_t(arguments.seed, arguments.quick).items():
        rows.append([name])
        for plain in (None, optimum(scenario, ())):
            for backend in BACKENDS:
                distance, served = solved(scenario, backend, arguments, plain)
                rows[-1].append(over(distance, optimum(scenario, served)))
    header = ["instance", *(f"{problem} {backend}" for problem in ("VRPT", "VRPOT") for backend in BACKENDS)]
    title = "Table 4: % over the proven optimum for the transfers served"
    show(title, header, rows, [0.82, None, None, 1.82, None, None])


def tables_5_and_6(arguments):
    totals, shares = [], []
    for name, scenario, plain in set_a(arguments):
        results = [solved(scenario, backend, arguments, price) for price in (None, plain) for backend in BACKENDS]
        served = [100 * len(some) / len(scenario.transfers) for _, some in results[len(BACKENDS) :]]
        totals.append([name, *(over(distance, plain) for distance, _ in results), *served])
        shares.append([name, *(over(distance, plain) / len(some) if some else None for distance, some in results)])
    if not totals:
        return print("Tables 5 and 6 need the folder of set A's .vrp files, which `xroute fetch` downloads.")
    header = ["instance", *(f"{problem} {backend}" for problem in ("VRPT", "VRPOT") for backend in BACKENDS)]
    title = "Table 5: % over the optimum with no transfers"
    paper = [26.44, None, None, 13.75, None, None, 67.0, None, None]
    show(title, [*header, *(f"% served {backend}" for backend in BACKENDS)], totals, paper)
    show("Table 6: the same for each transfer served", header, shares, [2.75, None, None, 2.19, None, None])


def main():
    tables = {3: table_3, 4: table_4, 5: tables_5_and_6}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, help="set A's .vrp files, for Tables 5 and 6")
    parser.add_argument(
        "--pairs", type=Path, help="a scenario for each file, of the same name, in place of drawn pairs"
    )
    parser.add_argument("--tables", type=int, nargs="+", choices=tables, default=list(tables), help="5 also gives 6")
    parser.add_argument("--seconds", type=float, default=3.0, help="for each heuristic run (default: 3)")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--quick", action="store_true", help="one small run of each kind")
    arguments = parser.parse_args()
    try:
        for number in arguments.tables:
            tables[number](arguments)
    except xroute.InputError as error:
        parser.error(str(error))


if __name__ == "__main__":
    main()
