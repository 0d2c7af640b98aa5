"""A simulation as a picture: saving, fill rate and total cost against the in-stock level, for each trucking cost."""

from collections.abc import Iterable
from pathlib import Path
from typing import Final

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from xroute.files.safe_text import plain
from xroute.model.numbers import counted
from xroute.report.style import MUTED, color, saved_figure
from xroute.studies.savings import CONFIDENCE, Estimate, Outcome, Simulation

WITH: Final = "-"
WITHOUT: Final = "--"


def write_plot(path: Path, result: Simulation) -> None:
    costs, rates, levels = (sorted(set(values)) for values in zip(*(o.setting for o in result.outcomes), strict=True))
    with saved_figure(path, max(7.5, 3.8 * len(costs)), 9.0) as figure:
        grid = figure.subplots(3, len(costs), sharex=True, sharey="row", squeeze=False)
        for column, cost in zip(grid.T, costs, strict=True):
            column[0].set_title(f"Distance cost {cost:g}")
            for number, rate in enumerate(rates):
                _draw(column, [each for each in result.outcomes if each.setting[:2] == (cost, rate)], color(number))
            column[2].set_xticks(range(len(levels)), [f"{level:g}" for level in levels])
            column[2].set_xlabel("In-stock probability")
        for axes, label in zip(grid[:, 0], ("Saving, %", "Fill rate, %", "Total cost a day"), strict=True):
            axes.set_ylabel(label)
        if all(outcome.cost_with.mean > 0 for outcome in result.outcomes):
            _log_scale(grid[2, 0])
        keys = [Line2D([], [], color=color(n), label=f"shortage rate {rate:g}") for n, rate in enumerate(rates)]
        keys += [
            Line2D([], [], color=MUTED, linestyle=WITH, label="with cross-filling"),
            Line2D([], [], color=MUTED, linestyle=WITHOUT, label="without"),
            Line2D([], [], color=MUTED, linestyle="", marker="*", markersize=11, label="least total cost"),
        ]
        figure.legend(handles=keys, loc="outside lower center", ncols=6 if len(costs) > 2 else 4)
        days = counted(result.outcomes[0].days, "day")
        figure.suptitle(f"{plain(result.name)[:60]}\nMeans of {days}, with {CONFIDENCE:.0%} confidence bands")


def _draw(column: Iterable[Axes], outcomes: list[Outcome], shade: str) -> None:
    saving, fill_rate, total = column
    _line(saving, [outcome.saving_percent for outcome in outcomes], shade, WITH)
    for style, side in ((WITH, "with"), (WITHOUT, "without")):
        _line(fill_rate, [getattr(outcome, f"fill_rate_{side}") for outcome in outcomes], shade, style, percent=True)
        costs = [getattr(outcome, f"cost_{side}") for outcome in outcomes]
        _line(total, costs, shade, style)
        means = [cost.mean for cost in costs]
        total.plot(np.argmin(means), min(means), "*", color=shade, markersize=12)


def _line(axes: Axes, values: list[Estimate], shade: str, style: str, *, percent: bool = False) -> None:
    means, margins = np.array([(mean, margin or 0.0) for mean, margin in values]).T * (100 if percent else 1)
    band = np.clip((means - margins, means + margins), 0, 100 if percent else None)
    axes.fill_between(range(len(values)), *band, color=shade, alpha=0.12, linewidth=0)
    axes.plot(means, style, color=shade, marker="o", markersize=3)


def _log_scale(axes: Axes) -> None:
    """Shortages at low levels cost many times the least total, which a plain scale would flatten."""
    means = np.concatenate([np.ravel(line.get_ydata()) for line in axes.lines])
    if means.max() > 4 * means.min():
        axes.set_yscale("log")
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.yaxis.set_minor_formatter(NullFormatter())
        axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,g}"))
