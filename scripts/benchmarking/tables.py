"""Measured runs as the Markdown tables of ``docs/benchmarks.md``."""

from collections import defaultdict
from collections.abc import Sequence
from statistics import mean, median
from typing import Any

from benchmarking.suites import Suite

Row = dict[str, Any]
Cells = dict[str, str]

COLUMNS = {
    "scale": ("solver", "seconds", "cost", "first plan", "longest", "memory"),
    "proofs": ("seconds", "proven", "median", "longest", "worst gap", "worst bound", "memory"),
    "city-pickups": ("solver", "seconds", "plans", "published count", "more vehicles", "mean gap there"),
    "workers": ("solver", "seconds", "cost", "mean gap", "worst gap"),
    "time-dependent": ("solver", "seconds", "plans", "mean gap", "worst gap", "memory"),
}
BACKEND_COLUMNS = ("solver", "seconds", "plans", "proven", "cost", "mean gap", "worst gap")


def table(name: str, suites: Sequence[Suite], rows: Sequence[Row]) -> str:
    """The peers' tables have a line for each suite, and the others a line for each suite and solver."""
    lines: list[Cells] = []
    for suite in suites:
        solvers = summary(suite, rows)
        count = f" ({len(suite.instances)})" * (len(suite.instances) > 1)
        if name in ("peers", "fleets"):
            gaps = {cells["solver"]: _peer_gap(cells) for cells in solvers}
            lines.append({"instances": suite.title + count, "seconds": f"{suite.seconds:g}"} | gaps)
            continue
        for number, cells in enumerate(solvers):
            shown = {column: cells[column] for column in COLUMNS.get(name, BACKEND_COLUMNS)}
            lines.append({"instances": "" if number else suite.title + count} | shown)
    columns = dict.fromkeys(column for line in lines for column in line)
    header = [column for column in columns if any(line.get(column) for line in lines)]
    rule = ["---" if column in ("instances", "solver") else "---:" for column in header]
    body = [[line.get(column, "") for column in header] for line in lines]
    return "".join(f"| {' | '.join(line)} |\n" for line in (header, rule, *body))


def summary(suite: Suite, rows: Sequence[Row]) -> list[Cells]:
    """Each solver's figures, at the setting that gave it the most plans, and then the best ones."""
    references = {each.name: each.reference for each in suite.instances if each.reference and each.outside}
    runs: dict[str, dict[object, list[Row]]] = defaultdict(lambda: defaultdict(list))
    for row in rows:
        if row["suite"] == suite.name:
            runs[row["solver"]][row["setting"]].append(row)

    def rank(runs: list[Row]) -> tuple[int, float]:
        shares = [row["cost"] / references.get(row["instance"], 1.0) for row in runs if row["cost"] is not None]
        return -len(shares), sum(shares)

    paces = {entrant.label: entrant.pace for entrant in suite.entrants if entrant.label in runs}
    best = {label: min(runs[label].values(), key=rank) for label in paces}
    return [
        {"solver": label, "seconds": f"{suite.seconds * pace:g}"}
        | _figures(best[label], references)
        | (_fleet_figures(best[label], references, suite.vehicle_cost) if suite.vehicle_cost else {})
        for label, pace in paces.items()
    ]


def _fleet_figures(runs: Sequence[Row], references: dict[str, float], vehicle_cost: float) -> Cells:
    """Driving is compared only where a plan has the published number of vehicles."""
    pairs = [(row["cost"], references[row["instance"]]) for row in runs if row["cost"] is not None]
    more = [int(cost // vehicle_cost - known // vehicle_cost) for cost, known in pairs]
    level = [pair for pair, extra in zip(pairs, more, strict=True) if not extra]
    gaps = [100 * (cost - known) / (known % vehicle_cost) for cost, known in level]
    return {
        "published count": f"{sum(extra <= 0 for extra in more)}/{len(runs)}",
        "more vehicles": str(sum(more)),
        "mean gap there": _percent(mean(gaps)) if gaps else "",
    }


def _figures(runs: Sequence[Row], references: dict[str, float]) -> Cells:
    """A gap needs an outside reference. A mean cost is shown only without one, and only if every run has a plan."""
    planned = [row for row in runs if row["cost"] is not None]
    gaps = [100 * (row["cost"] / references[row["instance"]] - 1) for row in planned if row["instance"] in references]
    shortfalls = [
        100 * (1 - (row["bound"] or 0) / references.get(row["instance"], row["cost"])) for row in planned if row["cost"]
    ]
    times = [row["seconds"] for row in runs if row["seconds"] is not None]

    def most(key: str, form: str) -> str:
        values = [row[key] for row in runs if row[key] is not None]
        return form.format(max(values)) if values else ""

    return {
        "plans": f"{len(planned)}/{len(runs)}",
        "proven": str(sum(row["status"] == "optimal" for row in runs) or ""),
        "cost": f"{mean(row['cost'] for row in runs):,.1f}" if len(planned) == len(runs) and not gaps else "",
        "mean gap": _percent(mean(gaps)) if gaps else "",
        "worst gap": _percent(max(gaps)) if gaps else "",
        "worst bound": _percent(max(shortfalls)) if shortfalls else "",
        "median": f"{median(times):.1f} s" if times else "",
        "longest": "stopped" if any(row["status"] == "overran" for row in runs) else most("seconds", "{:.1f} s"),
        "first plan": most("first_plan", "{:.2f} s"),
        "memory": most("megabytes", "{:,.0f} MB"),
    }


def _peer_gap(cells: Cells) -> str:
    planned, runs = cells["plans"].split("/")
    return "no answer" if planned == "0" else cells["mean gap"] + f" ({planned} of {runs})" * (planned != runs)


def _percent(gap: float) -> str:
    return f"{round(gap, 3) + 0.0:.3f}%" if abs(gap) < 0.1 else f"{gap:.2f}%"
