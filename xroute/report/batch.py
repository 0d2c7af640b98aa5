"""What a batch prints at its end."""

from collections.abc import Sequence
from statistics import fmean

from xroute.files.safe_text import plain
from xroute.model.numbers import number_text
from xroute.report.style import console, table
from xroute.studies.batch.ledger import Result

MOST_ROWS = 60
MOST_PROBLEMS = 10
PUBLISHED_ROUNDING = 0.0051


def print_summary(rows: Sequence[Result]) -> None:
    """The rows if they are few, each backend's totals, and why any row has no plan."""
    screen = console()
    if 0 < len(rows) <= MOST_ROWS:
        header = "Instance", "Backend", "Seed", "Status", "Cost", "Best known", "Gap %", "Seconds"
        screen.print(table(header, map(_cells, rows)), "")
    if rows:
        header = "Backend", "Runs", "Plans", "Optimal", "Failed", "At best known", "Mean gap %", "Worst gap %"
        backends = dict.fromkeys(row.backend for row in rows)
        screen.print(table(header, (_totals([row for row in rows if row.backend == name]) for name in backends)), "")
    problems = list(dict.fromkeys(_problem(row) for row in rows if row.cost is None))
    for line in problems[:MOST_PROBLEMS]:
        screen.print(plain(line), soft_wrap=True)
    if len(problems) > MOST_PROBLEMS:
        screen.print(f"The reason column explains {len(problems) - MOST_PROBLEMS:,} more.")


def _cells(row: Result) -> list[object]:
    costs = [None if value is None else number_text(value) for value in (row.cost, row.best_known)]
    return [row.instance, row.backend, row.seed, row.status, *costs, _fixed(row.gap_percent), _fixed(row.seconds)]


def _totals(rows: list[Result]) -> list[object]:
    gaps = [row.gap_percent for row in rows if row.gap_percent is not None]
    excesses = [row.cost - row.best_known for row in rows if row.cost is not None and row.best_known is not None]
    return [
        rows[0].backend,
        len(rows),
        sum(row.cost is not None for row in rows),
        sum(row.status == "optimal" for row in rows),
        sum(row.failed for row in rows),
        f"{sum(excess <= PUBLISHED_ROUNDING for excess in excesses)} of {len(excesses)}" if excesses else None,
        _fixed(fmean(gaps), 3) if gaps else None,
        _fixed(max(gaps), 3) if gaps else None,
    ]


def _problem(row: Result) -> str:
    where = f"{row.instance} ({row.backend})" if row.problem else row.instance
    return f"{where}, {row.status}: {row.reason}"


def _fixed(value: float | None, decimals: int = 2) -> str | None:
    return None if value is None else f"{value:z.{decimals}f}"
