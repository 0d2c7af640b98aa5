"""The pickup and delivery files of Li and Lim."""

import re

from xroute.files.tsplib import Line
from xroute.problems.hub_transfers.formats.tables import Row, Table, lines_in, scenario_of
from xroute.problems.hub_transfers.scenario import HubScenario

NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


def recognise(head: str) -> bool:
    first, second, *_ = [line.split() for line in head.splitlines() if line.strip()] + [[], []]
    return (len(first), len(second)) == (3, 9) and all(map(NUMBER.fullmatch, first + second))


def parse(text: str, source: str) -> HubScenario:
    """The header's speed is not used: travel times equal distances."""
    header, *nodes = lines_in(text, source)
    count, capacity, _ = header.numbers("vehicles", "capacity", "speed")
    return scenario_of(paired_nodes(nodes, ("x", "y"), header, {"count": count, "capacity": capacity}), source)


def paired_nodes(lines: list[Line], axes: tuple[str, str], header: Line, fleet: Row) -> dict[str, Table]:
    """The tables for a depot's line and those of pickups and deliveries, which name each other."""
    sites: Table = []
    ends = {}
    for line in lines:
        node, *position, load, opens, closes, service, pickup, delivery = line.numbers(
            "id", *axes, "load", "open", "close", "service", "pickup", "delivery"
        )
        if node in ends:
            line.fail(f"the node {node:g} is listed twice; give each row its own number")
        hours = {"open": opens, "close": closes, "service": service}
        sites.append((line, {"id": line.words[0], **dict(zip(axes, position, strict=True)), **hours}))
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
    _, depot = sites[0]
    truck = {"id": "truck", "start": depot["id"], "open": depot["open"], "close": depot["close"]}
    return {"sites": sites, "vehicles": [(header, truck | fleet)], "orders": orders}
