"""The benchmark files of Li and Lim (2003) and of Lyu and Yu (2023)."""

import re
from typing import Any, NamedTuple, NoReturn

from xroute.files.document import Document
from xroute.files.limits import MAX_PLACES
from xroute.model.errors import InputError
from xroute.problems.hub_transfers.scenario import HubScenario, read

LYU_YU_HEADER = ["nr", "nv", "nt", "capacity"]
NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


class Line(NamedTuple):
    where: str
    words: list[str]

    def fail(self, message: str) -> NoReturn:
        raise InputError(f"{self.where}: {message}")

    def numbers(self, layout: str, skip: int = 0) -> list[float]:
        """The numbers after the first ``skip`` words, of a line that must have the words of ``layout``."""
        if len(self.words) != len(layout.split()) or not all(map(NUMBER.fullmatch, self.words[skip:])):
            self.fail(f"expected the values '{layout}'; correct the line")
        numbers = [float(word) for word in self.words[skip:]]
        if max(map(abs, numbers)) > 1e12:
            self.fail("a number is above 1e12; correct the line")
        return numbers


def recognise(text: str) -> bool:
    first, second, *_ = [line.split() for line in text[:4000].splitlines() if line.strip()] + [[], []]
    if [word.lower() for word in first] == LYU_YU_HEADER:
        return True
    return (len(first), len(second)) == (3, 9) and all(map(NUMBER.fullmatch, first + second))


def parse(text: str, source: str) -> HubScenario:
    lines: list[Line] = []
    for number, line in enumerate(text.splitlines(), 1):
        if line.strip():
            lines.append(Line(f"{source}: line {number}", line.split()))
            if len(lines) > MAX_PLACES + 3:
                lines[-1].fail(f"there are more than {MAX_PLACES:,} places; split the instance")
    return read(Document(_lyu_yu(lines) if lines[0].words[0].lower() == "nr" else _li_lim(lines), source))


def _li_lim(lines: list[Line]) -> dict[str, Any]:
    """The header's speed is left alone: the published files state 1 or 0 for the same unit speed."""
    count, capacity, _ = lines[0].numbers("vehicles capacity speed")
    sites, ends = [], {}
    for line in lines[1:]:
        node, x, y, load, opens, closes, service, pickup, delivery = line.numbers(
            "id x y load open close service pickup delivery"
        )
        if node in ends:
            line.fail(f"the node {node:g} is listed twice; give each row its own number")
        sites.append({"id": line.words[0], "x": x, "y": y, "open": opens, "close": closes, "service": service})
        ends[node] = line, load, pickup, delivery
    orders = []
    for node, (line, load, pickup, delivery) in list(ends.items())[1:]:
        other, other_load, other_pickup, other_delivery = ends.get(pickup or delivery, (line, 0.0, 0.0, 0.0))
        if bool(pickup) == bool(delivery) or (other_delivery if pickup else other_pickup) != node:
            line.fail(f"the node {node:g} has no partner that names it back; is the file cut short?")
        if load != -other_load or (delivery and load < 0):
            line.fail(f"the loads {load:g} and {other_load:g} of a pickup and its delivery do not match; correct one")
        if delivery:
            orders.append({"id": line.words[0], "from": line.words[0], "to": other.words[0], "quantity": load})
    depot = sites[0]
    fleet = {"id": "truck", "start": depot["id"], "count": count, "capacity": capacity}
    fleet |= {"open": depot["open"], "close": depot["close"]}
    return {"sites": sites, "vehicles": [fleet], "orders": orders}


def _lyu_yu(lines: list[Line]) -> dict[str, Any]:
    if len(lines) < 4:
        lines[-1].fail("the file ends before its nodes; is it cut short?")
    orders, vehicles, hubs, capacity = lines[1].numbers(" ".join(LYU_YU_HEADER))
    nodes: dict[str, dict[str, Any]] = {}
    loads = {}
    for line in lines[3:]:
        x, y, opens, closes, load = line.numbers("node x y a b load", skip=1)
        name = line.words[0]
        if name in nodes or not re.fullmatch(r"[pdoet]\d+", name):
            line.fail(f"the node {name!r} is repeated or misnamed; use pN, dN, oN, eN or tN, each once")
        nodes[name], loads[name] = {"id": name, "x": x, "y": y, "open": opens, "close": closes}, load
    named = {kind: [name for name in nodes if name[0] == kind] for kind in "pdoet"}
    for kind, stated in zip("pdoet", (orders, orders, vehicles, vehicles, hubs), strict=True):
        if len(named[kind]) != stated:
            lines[1].fail(f"the header promises {stated:g} {kind}N rows, but there are {len(named[kind])}; correct it")
    return {
        "sites": [node for name, node in nodes.items() if name[0] != "t"],
        "hubs": [nodes[name] for name in named["t"]],
        "vehicles": [
            {"id": name, "start": name, "end": f"e{name[1:]}", "capacity": capacity, "must_run": True}
            for name in named["o"]
        ],
        "orders": [{"id": name, "from": name, "to": f"d{name[1:]}", "quantity": loads[name]} for name in named["p"]],
    }
