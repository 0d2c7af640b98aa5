"""The benchmark files of Li and Lim, and of Lyu and Yu."""

import re
from dataclasses import replace
from typing import Any

from xroute.files.document import Document, Rows
from xroute.files.limits import MAX_PLACES, require_at_most
from xroute.files.tsplib import Line, split_lines
from xroute.model.errors import InputError
from xroute.problems.hub_transfers.scenario import HubScenario, read

LYU_YU_HEADER = ["nr", "nv", "nt", "capacity"]
NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")

Row = dict[str, Any]


def recognise(text: str) -> bool:
    first, second, *_ = [line.split() for line in text[:4000].splitlines() if line.strip()] + [[], []]
    if [word.lower() for word in first] == LYU_YU_HEADER:
        return True
    return (len(first), len(second)) == (3, 9) and all(map(NUMBER.fullmatch, first + second))


def parse(text: str, source: str) -> HubScenario:
    lines: list[Line] = []
    for line in split_lines(text, source):
        require_at_most(len(lines) - 2, MAX_PLACES, "places", source)
        lines.append(line)
    if len(lines) < 4:
        raise InputError(f"{source}: the file ends before its first order; it may be cut off, so fetch it again")
    tables = _lyu_yu(lines) if lines[0].words[0].lower() == "nr" else _li_lim(lines)
    return read(Document({key: _rows(rows) for key, rows in tables.items()}, source))


def _rows(rows: list[tuple[Line, Row]]) -> Rows[Row]:
    return Rows((row for _, row in rows), lambda number: rows[number][0].where)


def _li_lim(lines: list[Line]) -> dict[str, list[tuple[Line, Row]]]:
    """The header's speed is not used: travel times equal distances."""
    count, capacity, _ = lines[0].numbers("vehicles", "capacity", "speed")
    sites: list[tuple[Line, Row]] = []
    ends = {}
    for line in lines[1:]:
        node, x, y, load, opens, closes, service, pickup, delivery = line.numbers(
            "id", "x", "y", "load", "open", "close", "service", "pickup", "delivery"
        )
        if node in ends:
            line.fail(f"the node {node:g} is listed twice; give each row its own number")
        sites.append((line, {"id": line.words[0], "x": x, "y": y, "open": opens, "close": closes, "service": service}))
        ends[node] = line, load, pickup, delivery
    orders = []
    for node, (line, load, pickup, delivery) in list(ends.items())[1:]:
        other, other_load, other_pickup, other_delivery = ends.get(pickup or delivery, (line, 0.0, 0.0, 0.0))
        if bool(pickup) == bool(delivery) or (other_delivery if pickup else other_pickup) != node:
            line.fail(f"the node {node:g} has no partner that names it back; the file may be cut off")
        if load != -other_load:
            line.fail(f"the loads {load:g} and {other_load:g} of a pickup and its delivery do not match; correct one")
        if delivery:
            orders.append((line, {"id": line.words[0], "from": line.words[0], "to": other.words[0], "quantity": load}))
    depot = sites[0][1]
    fleet = {"id": "truck", "start": depot["id"], "count": count, "capacity": capacity}
    fleet |= {"open": depot["open"], "close": depot["close"]}
    return {"sites": sites, "vehicles": [(lines[0], fleet)], "orders": orders}


def _lyu_yu(lines: list[Line]) -> dict[str, list[tuple[Line, Row]]]:
    orders, vehicles, hubs, capacity = lines[1].numbers(*LYU_YU_HEADER)
    nodes: dict[str, list[tuple[Line, Row]]] = {kind: [] for kind in "pdoet"}
    loads = {}
    for line in lines[3:]:
        name, *values = line.words
        x, y, opens, closes, loads[name] = replace(line, words=values).numbers("x", "y", "a", "b", "load")
        if not re.fullmatch(r"[pdoet]\d+", name):
            line.fail(f"{name[:40]!r} is not a node's name; use pN, dN, oN, eN or tN")
        nodes[name[0]].append((line, {"id": name, "x": x, "y": y, "open": opens, "close": closes}))
    for kind, stated in zip(nodes, (orders, orders, vehicles, vehicles, hubs), strict=True):
        if len(nodes[kind]) != stated:
            counts = f"promises {stated:g} {kind}N rows, but there are {len(nodes[kind])}"
            lines[1].fail(f"the header {counts}; the file may be cut off")
    starts, pickups = ([(line, line.words[0]) for line, _ in nodes[kind]] for kind in "op")
    fleet = [(line, {"id": name, "start": name, "end": f"e{name[1:]}"}) for line, name in starts]
    return {
        "sites": [row for kind in "pdoe" for row in nodes[kind]],
        "hubs": nodes["t"],
        "vehicles": [(line, row | {"capacity": capacity, "must_run": True}) for line, row in fleet],
        "orders": [(line, {"id": at, "from": at, "to": f"d{at[1:]}", "quantity": loads[at]}) for line, at in pickups],
    }
