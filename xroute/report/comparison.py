"""A comparison of backends as a table, a CSV file and JSON."""

import json
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean
from typing import Any

from xroute.files.atomic import write_text
from xroute.files.safe_text import plain
from xroute.model.numbers import counted, number_text
from xroute.report.outputs import study_csv
from xroute.report.style import PICTURE_SUFFIXES, console, table
from xroute.studies.compare import Contest
from xroute.studies.trials import Outcome

FORMAT = 1


def print_comparison(contests: Sequence[Contest]) -> None:
    screen = console()
    header = "Backend", "Best", "Mean", "Mean gap %", "To best, s", "Bound", "Status"
    for contest in contests:
        rows = contest.rows()
        screen.print(plain(f"{contest.instance}: {_terms(contest)}"), style="bold", soft_wrap=True)
        screen.print(table(header, map(_cells, rows)))
        if contest.reference is not None:
            source = "best plan here" if contest.best_known is None else "best known cost"
            screen.print(f"Gaps are to the {source}, {number_text(contest.reference)}.")
        for reason in dict.fromkeys(row["reason"] for row in rows if row["reason"]):
            backends = ", ".join(row["backend"] for row in rows if row["reason"] == reason)
            screen.print(plain(f"{backends}: {reason}"), soft_wrap=True)
        screen.print()
    if len(contests) > 1:
        rows = [row for contest in contests for row in contest.rows()]
        totals = (_totals(name, rows) for name in dict.fromkeys(row["backend"] for row in rows))
        screen.print(table(("Backend", "Runs", "Plans", "Proven", "Mean gap %"), totals, "All scenarios"))


def comparison_json(contests: Sequence[Contest]) -> str:
    """The CSV file's rows, each with its runs."""
    rows = [
        row | {"seeds": [_run(seed, run) for seed, run in sorted(contender.runs.items())]}
        for contest in contests
        for row, contender in zip(contest.rows(), contest.contenders, strict=True)
    ]
    return json.dumps({"format": FORMAT, "rows": rows}, indent=1, allow_nan=False) + "\n"


def write_output(path: Path, contests: Sequence[Contest]) -> None:
    if path.suffix.lower() in PICTURE_SUFFIXES:
        from xroute.report.comparison_plot import write_plot

        write_plot(path, contests)
    elif path.suffix.lower() == ".json":
        write_text(path, comparison_json(contests))
    else:
        write_text(path, study_csv([row for contest in contests for row in contest.rows()], 6))


def _terms(contest: Contest) -> str:
    limits = [f"{contest.time_limit:g} s"] if contest.time_limit else []
    limits += [counted(contest.iterations, "iteration")] if contest.iterations else []
    return f"{' or '.join(limits)} a run on one core, {counted(len(contest.seeds), 'seed')}"


def _cells(row: dict[str, Any]) -> list[object]:
    def figure(name: str) -> str | None:
        return None if row[name] is None else f"{row[name]:z,.2f}"

    status = row["status"]
    reached = {"optimal": row["proven"], "feasible": row["plans"]}.get(status, row["runs"])
    if reached < row["runs"]:
        status += f" in {reached} of {row['runs']}"
    shown = "best_cost", "mean_cost", "mean_gap_percent", "seconds_to_best", "bound"
    return [row["backend"], *map(figure, shown), status]


def _totals(backend: str, rows: list[dict[str, Any]]) -> list[object]:
    own = [row for row in rows if row["backend"] == backend]
    gaps = [row["mean_gap_percent"] for row in own if row["mean_gap_percent"] is not None]
    counts = (sum(row[name] for row in own) for name in ("runs", "plans", "proven"))
    return [backend, *counts, f"{fmean(gaps):z.2f}" if gaps else None]


def _run(seed: int, run: Outcome) -> dict[str, Any]:
    figures = {name: getattr(run.plan, name, None) for name in ("cost", "bound", "seconds")}
    return {"seed": seed, "status": run.status, **figures, "reason": run.reason, "history": run.history}
