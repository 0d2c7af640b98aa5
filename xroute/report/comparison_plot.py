"""Cost against time for each backend, one panel a scenario."""

import math
from collections.abc import Sequence
from pathlib import Path
from statistics import median

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import NullFormatter, StrMethodFormatter

from xroute.files.safe_text import plain
from xroute.report.style import MUTED, color, saved_figure
from xroute.studies.compare import Contender, Contest

MOST_PANELS = 36
EARLIEST = 0.001
"""A logarithmic axis has no 0, so anything quicker is drawn here."""

Curve = list[tuple[float, float]]


def write_plot(path: Path, contests: Sequence[Contest]) -> None:
    shown = contests[:MOST_PANELS]
    columns = min(4, math.ceil(math.sqrt(len(shown))))
    rows = math.ceil(len(shown) / columns)
    backends = list(dict.fromkeys(each.backend for contest in shown for each in contest.contenders))
    with saved_figure(path, max(8.0, 4.6 * columns), max(5.0, 3.4 * rows)) as figure:
        lines: dict[str, Artist] = {}
        for number, contest in enumerate(shown, 1):
            axes = figure.add_subplot(rows, columns, number)
            _draw(axes, contest, backends)
            lines |= {label: line for line, label in zip(*axes.get_legend_handles_labels(), strict=True)}
        note = "Bold: the median of the seeds. Faint: each seed. Dot: the end of a run. Star: proven optimal."
        more = f" The first {len(shown)} of {len(contests)} scenarios." if len(shown) < len(contests) else ""
        if lines:
            figure.legend(list(lines.values()), list(lines), loc="outside upper right", ncols=min(7, len(lines)))
        figure.supxlabel(note + more, fontsize=8, color=MUTED)


def _draw(axes: Axes, contest: Contest, backends: list[str]) -> None:
    axes.set(title=plain(contest.instance), xlabel="Seconds", ylabel="Cost of the best plan so far")
    finals = [cost for contender in contest.contenders for cost in contender.costs]
    if not finals:
        axes.text(0.5, 0.5, "No backend found a plan", ha="center", color=MUTED, transform=axes.transAxes)
        axes.set(xticks=[], yticks=[])
        return
    for contender in contest.contenders:
        _draw_backend(axes, contender, color(backends.index(contender.backend)))
    if contest.best_known is not None:
        axes.axhline(contest.best_known, color=MUTED, linestyle="--", linewidth=1, label="best known", zorder=1)
        finals.append(contest.best_known)
    # First plans can cost several times the last, and would flatten the part that tells the backends apart.
    least = min(finals)
    span = max(1.6 * (max(finals) - least), 0.08 * least) or 1.0
    axes.set(xscale="log", ylim=(least - 0.06 * span, least + span))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.ticklabel_format(axis="y", style="plain", useOffset=False)
    left, right = axes.get_xlim()
    axes.set_xlim(min(left, right / 100), right)


def _draw_backend(axes: Axes, contender: Contender, shade: str) -> None:
    curves = []
    for run in contender.runs.values():
        if run.plan is not None and run.plan.cost is not None:
            points = (*run.history, (run.plan.seconds, run.plan.cost))
            curve = [(max(seconds, EARLIEST), cost) for seconds, cost in points]
            curves.append(curve)
            marker, size = ("*", 12) if run.status == "optimal" else ("o", 4)
            axes.step(*zip(*curve, strict=True), where="post", color=shade, alpha=0.3, linewidth=0.8)
            axes.plot(*curve[-1], marker=marker, markersize=size, color=shade, zorder=3)
    if curves:
        axes.step(*zip(*_median(curves), strict=True), where="post", color=shade, linewidth=2, label=contender.backend)


def _median(curves: list[Curve]) -> Curve:
    """The middle of the seeds' costs at each change, from when most of them have a plan."""
    latest = [math.inf] * len(curves)
    middle = []
    changes = sorted((seconds, number, cost) for number, curve in enumerate(curves) for seconds, cost in curve)
    for seconds, number, cost in changes:
        latest[number] = min(latest[number], cost)
        if math.isfinite(median(latest)):
            middle.append((seconds, median(latest)))
    return middle
