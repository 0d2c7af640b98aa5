"""A simulation as terminal tables, CSV and JSON."""

import json
from itertools import groupby
from pathlib import Path
from typing import Any

from xroute.files.atomic import write_text
from xroute.files.safe_text import plain
from xroute.model.numbers import counted
from xroute.report.outputs import study_csv
from xroute.report.style import PICTURE_SUFFIXES, console, table
from xroute.studies.savings import CONFIDENCE, Advice, BestLevel, Estimate, Outcome, Simulation

ESTIMATES = ("cost_without", "cost_with", "saving_percent", "fill_rate_without", "fill_rate_with")


def print_simulation(result: Simulation) -> None:
    screen, days = console(), result.outcomes[0].days
    proven = sum(outcome.optimal_days for outcome in result.outcomes)
    screen.print(f"{plain(result.name)}: {counted(days, 'day')} for each setting, seed {result.seed}", style="bold")
    screen.print(f"{result.backend} proved {proven:,} of {days * len(result.outcomes):,} plans optimal.")
    screen.print(f"Daily means without and with cross-filling; ± gives the {CONFIDENCE:.0%} confidence interval.\n")
    header = ["In stock", "Cost without", "Cost with", "Saving %", "Fill % without", "Fill % with"]
    for (cost, rate), outcomes in groupby(result.outcomes, key=lambda outcome: outcome.setting[:2]):
        title = f"Distance cost {cost:g}, shortage rate {rate:g}"
        screen.print(table(header, map(_outcome_cells, outcomes), title), "")
    header = ["Distance cost", "Shortage rate", "Level without", "Cost without", "Level with", "Cost with"]
    screen.print(table(header, map(_advice_cells, result.advice), "The in-stock level with the least total cost"), "")
    levels = [level for advice in result.advice for level in (advice.without, advice.with_transfers)]
    if any(level.close_levels for level in levels):
        screen.print("Levels in brackets are not clearly dearer; more --days would tell them apart.")
    if any(level.at_edge for level in levels):
        screen.print("* At the edge of the sweep; widen --in-stock to see whether a level beyond is cheaper.")
    if result.interrupted:
        screen.print("Interrupted: only the days that every setting finished are counted.")


def simulation_json(result: Simulation) -> str:
    best = [
        {"distance_cost": advice.distance_cost, "shortage_rate": advice.shortage_rate}
        | {"without": _level_fields(advice.without), "with": _level_fields(advice.with_transfers)}
        for advice in result.advice
    ]
    terms = {"name": result.name, "backend": result.backend, "seed": result.seed, "confidence": CONFIDENCE}
    data = terms | {"interrupted": result.interrupted, "rows": _rows(result), "best_in_stock": best}
    return json.dumps(data, indent=1, allow_nan=False) + "\n"


def write_output(path: Path, result: Simulation) -> None:
    if path.suffix.lower() in PICTURE_SUFFIXES:
        from xroute.report.simulation_plot import write_plot

        write_plot(path, result)
    else:
        write_text(path, simulation_json(result) if path.suffix.lower() == ".json" else study_csv(_rows(result), 8))


def _rows(result: Simulation) -> list[dict[str, Any]]:
    advised = {(advice.distance_cost, advice.shortage_rate): advice for advice in result.advice}
    rows = []
    for outcome in result.outcomes:
        setting = outcome.setting
        row: dict[str, Any] = setting._asdict() | {"days": outcome.days, "optimal_days": outcome.optimal_days}
        for name in ESTIMATES:
            row |= _interval(name, getattr(outcome, name))
        advice = advised[setting.distance_cost, setting.shortage_rate]
        row["best_without"] = setting.in_stock == advice.without.in_stock
        row["best_with"] = setting.in_stock == advice.with_transfers.in_stock
        rows.append(row)
    return rows


def _interval(name: str, value: Estimate) -> dict[str, float | None]:
    mean, margin = value
    most = 1.0 if name.startswith("fill_rate") else float("inf")
    low, high = (None, None) if margin is None else (max(0.0, mean - margin), min(most, mean + margin))
    return {name: mean, f"{name}_low": low, f"{name}_high": high}


def _level_fields(level: BestLevel) -> dict[str, Any]:
    doubts = {"close_levels": level.close_levels, "at_edge": level.at_edge}
    return {"in_stock": level.in_stock, **_interval("cost", level.cost), **doubts}


def _outcome_cells(outcome: Outcome) -> list[str]:
    return [
        f"{outcome.setting.in_stock:g}",
        *(_figure(cost, 0) for cost in (outcome.cost_without, outcome.cost_with)),
        _figure(outcome.saving_percent, 1),
        *(_figure(rate, 2, 100) for rate in (outcome.fill_rate_without, outcome.fill_rate_with)),
    ]


def _advice_cells(advice: Advice) -> list[str]:
    cells = [f"{advice.distance_cost:g}", f"{advice.shortage_rate:g}"]
    for level in (advice.without, advice.with_transfers):
        close = f" ({', '.join(f'{other:g}' for other in level.close_levels)})" if level.close_levels else ""
        cells += [f"{level.in_stock:g}{'*' * level.at_edge}{close}", _figure(level.cost, 0)]
    return cells


def _figure(value: Estimate, decimals: int, scale: float = 1.0) -> str:
    decimals = decimals or 2 * (abs(value.mean) < 100)
    return "±".join(f"{scale * part:,.{decimals}f}" for part in value if part is not None)
