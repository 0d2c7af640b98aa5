"""Measured runs as the Markdown tables of ``docs/benchmarks.md``."""

from collections import defaultdict
from collections.abc import Sequence
from statistics import mean
from typing import Any

from benchmarking.suites import Suite

Row = dict[str, Any]
MATCH = 0.0051
"""Published costs have two decimals."""


def table(suite: Suite, rows: Sequence[Row]) -> str:
    """One line a solver. Gaps are to a proven optimum, else the published cost, else the run's best."""
    least: dict[str, float] = {}
    for row in rows:
        published = [] if row["reference"] is None else [row["reference"]]
        found = [row["cost"]] if row["cost"] is not None and (suite.beatable or not published) else []
        least[row["instance"]] = min([least.get(row["instance"], float("inf")), *published, *found])
    least |= {row["instance"]: row["cost"] for row in rows if row["status"] == "optimal"}
    by_solver = defaultdict(list)
    for row in rows:
        by_solver[row["solver"]].append(row)
    header = [
        "solver",
        "plans",
        "mean cost",
        "mean gap",
        "worst gap",
        "best or better",
        "proven",
        "longest",
        "first plan",
    ]
    lines = [[*header, "memory"], ["---", *["---:"] * len(header)]]
    lines += [_line(each.label, by_solver[each.label], least) for each in suite.entrants if each.label in by_solver]
    size = f"{len(least)} instances" if len(least) > 1 else "1 instance"
    title = f"### {suite.title}\n\n`{suite.name}`: {size}, {suite.seconds:g} s a run.\n\n"
    return title + "".join(f"| {' | '.join(line)} |\n" for line in lines)


def _line(solver: str, rows: Sequence[Row], least: dict[str, float]) -> list[str]:
    planned = [row for row in rows if row["cost"] is not None]
    gaps = [100 * (row["cost"] / least[row["instance"]] - 1) for row in planned]
    matched = sum(row["cost"] <= least[row["instance"]] + MATCH for row in planned)

    def most(key: str, form: str) -> str:
        values = [row[key] for row in rows if row[key] is not None]
        return form.format(max(values)) if values else ""

    return [
        solver,
        f"{len(planned)}/{len(rows)}",
        f"{mean(row['cost'] for row in planned):,.1f}" if len(planned) == len(rows) else "",
        _percent(mean(gaps)) if gaps else "",
        _percent(max(gaps)) if gaps else "",
        str(matched),
        str(sum(row["status"] == "optimal" for row in rows) or ""),
        "stopped" if any(row["status"] == "overran" for row in rows) else most("seconds", "{:.1f} s"),
        most("first_plan", "{:.2f} s"),
        most("megabytes", "{:,.0f} MB"),
    ]


def _percent(gap: float) -> str:
    return f"{round(gap, 3) + 0.0:.3f}%" if abs(gap) < 1 else f"{gap:.2f}%"
