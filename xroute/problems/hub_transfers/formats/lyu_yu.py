"""The files of Lyu and Yu: pickups and deliveries with transshipment."""

import re
from dataclasses import replace

from xroute.files.tsplib import Line
from xroute.problems.hub_transfers.formats.tables import Table, lines_in, scenario_of
from xroute.problems.hub_transfers.scenario import HubScenario

HEADER = ["nr", "nv", "nt", "capacity"]


def recognise(head: str) -> bool:
    return head.lstrip().partition("\n")[0].lower().split() == HEADER


def parse(text: str, source: str) -> HubScenario:
    return scenario_of(_tables(lines_in(text, source)), source)


def _tables(lines: list[Line]) -> dict[str, Table]:
    orders, vehicles, hubs, capacity = lines[1].numbers(*HEADER)
    nodes: dict[str, Table] = {kind: [] for kind in "pdoet"}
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
