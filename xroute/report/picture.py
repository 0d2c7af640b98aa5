"""The map as a PNG or SVG picture."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection, PolyCollection
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path as Curve

from xroute.files.safe_text import plain
from xroute.model.numbers import counted
from xroute.report import wording
from xroute.report.backdrop import CREDIT, LOOKS
from xroute.report.digest import Digest
from xroute.report.route_map import HEIGHT, MAJOR_ROLES, WIDTH, Arrow, Marker, RouteMap, route_map
from xroute.report.style import ALERT, INK, MUTED, color, saved_figure

SHAPES = {"plant": "^", "depot": "s", "hub": "D", "center": "s"}
ALIGNMENTS = {"start": "left", "middle": "center", "end": "right"}
ARROWHEAD = np.array([5, -4 + 4j, -2, -4 - 4j])
HALO = {"boxstyle": "round,pad=0.12", "facecolor": "white", "linewidth": 0, "alpha": 0.8}
DASHES = (0, (3, 2))
PALE = 0.3
"""The strength of what is done."""
MOST_ROUTES_IN_KEY = 20
POINTS_A_UNIT = 0.72


def write(path: Path, digest: Digest) -> None:
    drawing = route_map(digest, sharp_to=1)
    assert drawing is not None
    with saved_figure(path, 11.6, 7.7) as figure:
        figure.set_layout_engine("constrained", w_pad=0.2, h_pad=0.15)
        axes = figure.add_subplot(xlim=(0, WIDTH), ylim=(HEIGHT, 0), aspect="equal")
        axes.set_axis_off()
        axes.set_title(wording.shortened(plain(digest.scenario.name), 70), fontsize=15, pad=22)
        axes.text(0, 1.012, _subtitle(digest), transform=axes.transAxes, color=MUTED)
        _draw_backdrop(axes, drawing)
        _draw_routes(axes, drawing)
        _draw_arcs(axes, drawing)
        _draw_sites(axes, drawing)
        _draw_scale(axes, drawing)
        figure.legend(handles=_key(digest, drawing), loc="outside right center", fontsize=9, labelspacing=0.7)


def _subtitle(digest: Digest) -> str:
    title, cost = wording.status_title(digest.plan), digest.plan.cost
    return title if cost is None else f"{title}: cost {wording.amount(cost)}, {counted(len(digest.trips), 'route')}"


def _draw_backdrop(axes: Axes, drawing: RouteMap) -> None:
    if drawing.backdrop is None:
        return
    for layer, lines in drawing.backdrop.items():
        shade, width = LOOKS[layer]
        curve = Curve.make_compound_path(*map(Curve, lines.separate()))
        look: dict[str, Any] = {"facecolor": "none" if width else shade, "linewidth": width * POINTS_A_UNIT}
        axes.add_artist(PathPatch(curve, edgecolor=shade, capstyle="round", joinstyle="round", zorder=0, **look))
    axes.text(WIDTH - 4, HEIGHT - 6, CREDIT, color=MUTED, size=8, ha="right", bbox=HALO)


def _draw_routes(axes: Axes, drawing: RouteMap) -> None:
    colors = [color(track.trip.number - 1) for track in drawing.tracks]
    whole = [track.points for track in drawing.tracks]
    if behind := [at for at, track in enumerate(drawing.tracks) if track.behind]:
        lines, shades = [drawing.tracks[at].behind for at in behind], [colors[at] for at in behind]
        axes.add_collection(LineCollection(lines, colors=shades, linewidths=1.0 if drawing.dense else 1.8, alpha=PALE))
    if drawing.dense:
        axes.add_collection(LineCollection(whole, colors=colors, linewidths=0.5, alpha=0.22))
        inner = [track.inner or track.points[:1] for track in drawing.tracks]
        axes.add_collection(LineCollection(inner, colors=colors, linewidths=1.0))
        return
    axes.add_collection(LineCollection(whole, colors=colors, linewidths=1.8, joinstyle="round"))
    for track, shade in zip(drawing.tracks, colors, strict=True):
        _draw_arrows(axes, track.arrows, shade, 1.0)


def _draw_arcs(axes: Axes, drawing: RouteMap) -> None:
    strength = 0.3 if drawing.busy else 0.85
    for served, shade in ((True, INK), (False, ALERT)):
        arcs = [arc for arc in drawing.arcs if arc.served == served and not arc.minor]
        curves = [Curve(arc.points, [Curve.MOVETO, Curve.CURVE3, Curve.CURVE3]) for arc in arcs]
        look: dict[str, Any] = {"facecolors": "none", "edgecolors": shade, "linestyles": [DASHES], "linewidths": 0.9}
        axes.add_collection(PathCollection(curves, alpha=strength, zorder=2, **look))
        _draw_arrows(axes, [arc.arrow for arc in arcs], shade, strength)


def _draw_arrows(axes: Axes, arrows: Sequence[Arrow], shade: str, strength: float) -> None:
    heads = [complex(*arrow.point) + ARROWHEAD * np.exp(1j * math.radians(arrow.angle)) for arrow in arrows]
    corners = [np.column_stack([head.real, head.imag]) for head in heads]
    axes.add_collection(PolyCollection(corners, facecolors=shade, linewidths=0, alpha=strength, zorder=2))


def _draw_sites(axes: Axes, drawing: RouteMap) -> None:
    for role in drawing.roles:
        markers = [marker for marker in drawing.markers if marker.role == role and not marker.unserved]
        _draw_markers(
            axes,
            markers,
            c=[to_rgba(marker.color or "white", PALE if marker.done else 1.0) for marker in markers],
            edgecolors=["white" if marker.color else MUTED for marker in markers],
            linewidths=0.3 if drawing.dense else 1.0,
            marker=SHAPES.get(role, "o"),
            zorder=3.2 if role in MAJOR_ROLES else 3,
        )
    left = [marker for marker in drawing.markers if marker.unserved]
    _draw_markers(axes, left, c=ALERT, edgecolors="white", linewidths=0.5, marker="X", zorder=3.1)
    for marker in drawing.markers:
        if label := marker.label:
            x, y = marker.point[0] + marker.shift[0] + label.dx, marker.point[1] + marker.shift[1] + label.dy
            weight = "bold" if marker.role in MAJOR_ROLES else "normal"
            look: dict[str, Any] = {"ha": ALIGNMENTS[label.anchor], "va": "center", "size": 8, "weight": weight}
            axes.text(x, y, plain(label.text), bbox=HALO, in_layout=False, zorder=4, **look)


def _draw_markers(axes: Axes, markers: list[Marker], **look: Any) -> None:
    across, down = ([marker.point[axis] + marker.shift[axis] for marker in markers] for axis in (0, 1))
    axes.scatter(across, down, s=[(2 * marker.radius * POINTS_A_UNIT) ** 2 for marker in markers], **look)


def _draw_scale(axes: Axes, drawing: RouteMap) -> None:
    most = 140 * drawing.scale
    power = 10.0 ** math.floor(math.log10(most))
    length = max(power * step for step in (1, 2, 5) if step == 1 or power * step <= most)
    axes.plot([4, 4 + length / drawing.scale], [HEIGHT - 4] * 2, color=MUTED, linewidth=1.2, marker="|")
    axes.text(10, HEIGHT - 10, f"{length:g}{drawing.unit}", color=MUTED, size=8)


def _key(digest: Digest, drawing: RouteMap) -> list[Line2D]:
    def entry(text: str, shade: str, **look: Any) -> Line2D:
        return Line2D([], [], color=shade, label=plain(text), **look)

    entries = [entry(role.capitalize(), INK, marker=SHAPES.get(role, "o"), linewidth=0) for role in drawing.roles]
    if any(marker.unserved for marker in drawing.markers):
        entries.append(entry("Not served", ALERT, marker="X", markersize=9, markeredgewidth=0, linewidth=0))
    if any(marker.color is None and not marker.unserved for marker in drawing.markers):
        entries.append(entry("Not visited", MUTED, marker="o", markerfacecolor="white", linewidth=0))
    if any(track.behind for track in drawing.tracks):
        entries.append(entry(f"Done by {wording.time_text(digest.plan.now)}", INK, marker="o", alpha=PALE))
    for served, text, shade in ((True, "Goods moved", INK), (False, "Goods left", ALERT)):
        if any(arc.served == served for arc in drawing.arcs):
            entries.append(entry(text, shade, linestyle=DASHES, linewidth=0.9))
    if len(digest.trips) <= MOST_ROUTES_IN_KEY:
        for trip in digest.trips:
            text = f"{trip.number}  {wording.shortened(trip.vehicle, 16)}, {wording.stops_text(trip)}"
            entries.append(entry(text, color(trip.number - 1), linewidth=2.5))
    return entries
