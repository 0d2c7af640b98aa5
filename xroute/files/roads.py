"""Shortest ways between places over a list of roads."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from pydantic import Field

from xroute.files.document import Document
from xroute.files.fields import Amount, Flag, Id, Minutes, Row
from xroute.files.rows import Columns
from xroute.files.validation import shown
from xroute.model.errors import InputError, suggestion
from xroute.model.travel import Floats

if TYPE_CHECKING:
    from networkx import DiGraph


class RoadRow(Row):
    source: Id = Field(alias="from")
    target: Id = Field(alias="to")
    distance: Amount
    duration: Minutes | None = None
    one_way: Flag = False


def read_roads(document: Document, roads: object, ids: Sequence[str], speed: float) -> tuple[Floats, Floats | None]:
    """The shortest distances, and the times along those same ways if any road states its own."""
    import networkx as nx
    from scipy.sparse.csgraph import dijkstra

    table = replace(document, data={**document.data, "roads": roads}).columns("roads", RoadRow)
    network = _network(table, speed)
    _require_connected(network, ids, str(document.folder / roads) if isinstance(roads, str) else document.source)
    nodes = list(dict.fromkeys([*ids, *network]))
    network.add_nodes_from(ids)
    # scipy runs the searches, since those of networkx take minutes for a thousand places in a city.
    lengths = nx.to_scipy_sparse_array(network, nodes, weight="distance", dtype=float)
    timed = any(duration is not None for duration in table.values["duration"])
    times = nx.to_scipy_sparse_array(network, nodes, weight="duration", dtype=float) if timed else None
    distances = np.empty((len(ids), len(ids)))
    durations = np.empty_like(distances) if timed else None
    for origin in range(len(ids)):
        reached, previous = dijkstra(lengths, indices=origin, return_predecessors=True)
        distances[origin] = reached[: len(ids)]
        if durations is not None:
            durations[origin] = _summed_along(previous, times)[: len(ids)]
    return distances, durations


def _network(table: Columns, speed: float) -> "DiGraph":
    """A road runs both ways, unless it is marked one way or the way back has a row of its own."""
    import networkx as nx

    network = nx.DiGraph()
    roads = list(zip(*(table.values[name] for name in RoadRow.model_fields), strict=True))
    listed = {(source, target) for source, target, *_ in roads}
    for source, target, distance, duration, one_way in roads:
        minutes = distance * 60 / speed if duration is None else duration
        back = [] if one_way or (target, source) in listed else [(target, source)]
        for ends in [(source, target), *back]:
            if not network.has_edge(*ends) or distance < network.edges[ends]["distance"]:
                network.add_edge(*ends, distance=distance, duration=minutes)
    return network


def _require_connected(network: "DiGraph", ids: Sequence[str], source: str) -> None:
    """All places reach each other exactly when all reach the first and the first reaches all."""
    import networkx as nx

    first, *others = ids
    onward, back = (search(network, first) if first in network else () for search in (nx.descendants, nx.ancestors))
    for name in others:
        if name in onward and name in back:
            continue
        start, end = (name, first) if name in onward else (first, name)
        cure = "add a road between their parts of the network"
        if absent := next((each for each in (first, name) if each not in network), None):
            junctions = list(network.nodes - set(ids))[:20_000]
            cure = f"no road touches {shown(absent)}{suggestion(absent, junctions, list_up_to=0) or ', so add one'}"
        raise InputError(f"{source}: there is no way from {shown(start)} to {shown(end)}; {cure}")


def _summed_along(previous: np.ndarray, weights: Any) -> Floats:
    """Each node's total weight from the root of a tree of shortest ways. Every round doubles the steps summed."""
    nodes = np.arange(len(previous))
    above = np.where(previous < 0, nodes, previous)
    totals: Floats = np.where(previous < 0, 0.0, weights[above, nodes])
    while (above != above[above]).any():
        totals, above = totals + totals[above], above[above]
    return totals
