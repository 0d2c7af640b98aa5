"""The files of Sartori and Buriol: pickups and deliveries at real addresses, with a matrix of road minutes."""

import re
from dataclasses import replace

import numpy as np

from xroute.files.limits import MAX_MATRIX_PLACES, require_at_most
from xroute.files.tsplib import Line
from xroute.model.errors import InputError
from xroute.model.travel import Floats
from xroute.problems.hub_transfers.formats.li_lim import paired_nodes
from xroute.problems.hub_transfers.formats.tables import lines_in, scenario_of
from xroute.problems.hub_transfers.scenario import HubScenario

VEHICLE_COST = 100_000
"""Fewer vehicles come first, and then fewer minutes: no two sensible plans differ by this many."""
CUT_OFF = "the file may be cut off, so fetch it again"
_ROUTE_TIME = re.compile(r"^\s*ROUTE-TIME\s*:", re.IGNORECASE | re.MULTILINE)


def recognise(head: str) -> bool:
    return _ROUTE_TIME.search(head) is not None


def parse(text: str, source: str) -> HubScenario:
    header, nodes, edges = _sections(lines_in(text, source), source)
    (size_line, size), (_, shift), (line, capacity) = (
        _stated(header, key, source) for key in ("SIZE", "ROUTE-TIME", "CAPACITY")
    )
    require_at_most(size, MAX_MATRIX_PLACES, "places for a matrix", size_line.where)
    for name, rows in (("NODES", nodes), ("EDGES", edges)):
        if len(rows) != size or not rows:
            size_line.fail(f"SIZE is {size:g}, but {name} has {len(rows)} rows; {CUT_OFF}")
    for number, node in enumerate(nodes):
        if node.words[0] != str(number):
            node.fail(f"this must be the node {number}, as the rows of EDGES go by that order; correct the line")
    fleet = {"count": len(nodes) // 2, "capacity": capacity, "close": shift, "fixed_cost": VEHICLE_COST}
    return scenario_of(paired_nodes(nodes, ("lat", "lon"), line, fleet), source, _minutes(edges))


def _sections(lines: list[Line], source: str) -> tuple[list[Line], list[Line], list[Line]]:
    firsts = [line.words[0].upper() for line in lines]
    for key in ("NODES", "EDGES", "EOF"):
        if key not in firsts:
            raise InputError(f"{source}: there is no {key} line; {CUT_OFF}")
    nodes, edges = firsts.index("NODES"), firsts.index("EDGES")
    return lines[:nodes], lines[nodes + 1 : edges], lines[edges + 1 : firsts.index("EOF")]


def _stated(header: list[Line], key: str, source: str) -> tuple[Line, float]:
    for line in header:
        name, _, value = " ".join(line.words).partition(":")
        if name.strip().upper() == key:
            return line, replace(line, words=value.split()).numbers(key)[0]
    raise InputError(f"{source}: there is no {key} line before NODES; add it")


def _minutes(edges: list[Line]) -> Floats:
    """They serve as the distances too, since they are what a plan's cost counts."""
    matrix = np.empty((len(edges), len(edges)))
    for row, line in zip(matrix, edges, strict=True):
        words = " ".join(line.words).split()  # A long line is split only in part.
        if len(words) != len(edges):
            line.fail(f"expected {len(edges)} travel times but found {len(words)}; correct the line")
        try:
            row[:] = words
        except ValueError:
            row[:] = np.nan
        if not (np.isfinite(row).all() and row.min() >= 0):
            line.fail("each travel time must be a number of minutes, 0 or more; correct the line")
    return matrix
