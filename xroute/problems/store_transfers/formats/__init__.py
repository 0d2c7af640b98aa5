"""VRPLIB and Solomon files, read as store transfers with no transfers."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import numpy as np

from xroute.files.document import Document
from xroute.files.limits import MAX_PLACES, too_many
from xroute.files.rows import Rows
from xroute.files.text import read_text
from xroute.files.tsplib import WEIGHT_RULES, TsplibFile, computed_weights, node_id, split_lines
from xroute.model.errors import InputError, suggestion
from xroute.model.travel import Floats
from xroute.problems.store_transfers.formats.fleet import SECTIONS, SHARED_KEYS, fleet_keys
from xroute.problems.store_transfers.reading import read_tables
from xroute.problems.store_transfers.scenario import StoreScenario

_HEAD = 10_000
_VRPLIB = re.compile(r"(?:[ \t]*(?:#.*)?\n)*[ \t]*(?:[A-Z_]+|(?i:name|comment|type|dimension))[ \t]*:")
_SOLOMON = re.compile(r"^[ \t]*VEHICLES?\s+NUMBER\b", re.IGNORECASE | re.MULTILINE)
_BEST_KNOWN = re.compile(r"(?:(?:OPTIMAL|BEST)[A-Z ]{0,20}[:=] ?|^(?=[\d.]+$))(\d+(?:\.\d+)?)")

_TYPES = {
    **dict.fromkeys(("CVRP", "VRP", "ACVRP", "DCVRP", "ADCVRP", "VRPTW", "CVRPTW"), "rounded"),
    **dict.fromkeys(("HFVRP", "MDVRPTW", "SDVRPTW"), "euclidean"),
    **dict.fromkeys(("MTVRPTWR", "PCVRPTW"), "truncated"),
}
"""What EUC_2D means in each."""
_NODE_SECTIONS = {
    "DISPLAY_DATA_SECTION": ("x", "y"),
    "NODE_COORD_SECTION": ("x", "y"),
    "DEMAND_SECTION": ("demand",),
    "TIME_WINDOW_SECTION": ("open", "close"),
    "SERVICE_TIME_SECTION": ("service",),
    "RELEASE_TIME_SECTION": ("ready",),
    "PRIZE_SECTION": ("penalty",),
}
_STORES_ONLY = ("demand", "ready", "penalty")
_KEYWORDS = (
    *("NAME", "COMMENT", "TYPE", "DIMENSION", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE", "SERVICE_TIME"),
    *("EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "EDGE_WEIGHT_SECTION", "DEPOT_SECTION"),
    *SHARED_KEYS,
    *SECTIONS,
    *_NODE_SECTIONS,
)

_Node = tuple[str, dict[str, Any]]
"""Where a node stands in its file, and its row."""


@dataclass
class _Instance:
    nodes: list[_Node]
    """The depots first."""
    fleet: dict[str, Any]
    """The key ``fleet`` or ``vehicles``."""
    metric: str = "euclidean"
    distances: Floats | None = None
    best_known: float | None = None
    depots: int = 1

    def keys(self) -> dict[str, Any]:
        depots, stores = self.nodes[: self.depots], self.nodes[self.depots :]
        for where, depot in depots:
            if depot.get("demand"):
                raise InputError(f"{where}: the depot, node {depot['id']}, has a demand; set it to 0")
        homes = [{key: value for key, value in depot.items() if key not in _STORES_ONLY} for _, depot in depots]
        return {
            "depots": Rows(homes, lambda number: depots[number][0]),
            "stores": Rows([row for _, row in stores], lambda number: stores[number][0]),
            **self.fleet,
            "travel": {"metric": self.metric} if self.distances is None else {},
        }


def recognise(text: str) -> bool:
    return bool(_VRPLIB.match(text[:_HEAD]) or _is_solomon(text))


def parse(text: str, source: str) -> StoreScenario:
    instance = _instance(text, source)
    scenario = read_tables(Document(instance.keys(), source, distances=instance.distances))
    return replace(scenario, best_known=instance.best_known)


def read(document: Document) -> StoreScenario:
    """A scenario, which may take its depot and stores from such a file."""
    return read_tables(_with_instance(document) if "instance" in document.data else document)


def _with_instance(document: Document) -> Document:
    """The scenario with its ``instance`` spelt out. Its own vehicles, ``fleet`` and ``travel`` win over the file's."""
    for key in ("depot", "depots", "stores"):
        if key in document.data:
            document.fail(f"instance already gives the {key}; remove one of the two keys")
    path = document.path(document.data["instance"], "instance")
    text = read_text(path)
    if not recognise(text):
        document.fail(f"instance: {path} is {'not' if text.strip() else 'empty, not'} a VRPLIB or Solomon file")
    instance = _instance(text, str(path))
    given = instance.keys()
    if "vehicles" in document.data:
        given.pop("fleet", None)
    elif "vehicles" in given and "fleet" in document.data:
        document.fail("instance gives vehicles that fleet cannot describe; remove fleet, or write vehicles")
    data = {**given, **document.data}
    del data["instance"]
    for key in ("fleet", "travel"):
        if isinstance(data.get(key), Mapping):
            data[key] = {**given.get(key, {}), **data[key]}
    return replace(document, data=data, distances=instance.distances)


def _is_solomon(text: str) -> bool:
    return bool(_SOLOMON.search(text[:_HEAD]))


def _instance(text: str, source: str) -> _Instance:
    return _solomon(text, source) if _is_solomon(text) else _vrplib(TsplibFile(text, source))


def _solomon(text: str, source: str) -> _Instance:
    lines = split_lines(text, source)
    next((line for line in lines if "NUMBER" in map(str.upper, line.words)), None)
    fleet = next(lines, None)
    rows = [line for line in islice(lines, MAX_PLACES + 10) if not line.words[0].upper().startswith("CUST")]
    if len(rows) > MAX_PLACES:
        raise too_many("places", MAX_PLACES, source)
    if fleet is None or len(rows) < 2:
        raise InputError(f"{source}: there are no customers; the file may be cut off, so fetch it again")
    count, capacity = fleet.numbers("vehicles", "capacity")
    names = ("x", "y", "demand", "open", "close", "service")
    nodes: list[_Node] = []
    for line in rows:
        number, *values = line.numbers("customer", *names)
        nodes.append((line.where, {"id": node_id(number, line), **dict(zip(names, values, strict=True))}))
    return _Instance(nodes, {"fleet": {"count": count, "capacity": capacity}})


def _vrplib(file: TsplibFile) -> _Instance:
    _require_supported(file)
    weights = file.word("EDGE_WEIGHT_TYPE")
    nodes = _nodes(file, positioned=weights != "EXPLICIT")
    depots = _depots(file, nodes)
    order = list(dict.fromkeys([*depots, *nodes]))
    metric = _TYPES[file.word("TYPE", "CVRP")] if weights == "EUC_2D" else "euclidean"
    fleet = fleet_keys(file, depots, order[len(depots) :])
    instance = _Instance([nodes[node] for node in order], fleet, metric, depots=len(depots))
    _add_service(file, instance)
    if weights == "EXPLICIT":
        rank = {node: number for number, node in enumerate(sorted(nodes, key=int))}
        numbers = [rank[node] for node in order]
        instance.distances = file.explicit_weights()[np.ix_(numbers, numbers)]
    elif weights in WEIGHT_RULES:
        points = np.array([(row["x"], row["y"]) for _, row in instance.nodes])
        instance.distances = computed_weights(weights, points)
    if stated := _BEST_KNOWN.search(file.word("COMMENT")[:_HEAD]):
        cost = float(stated[1])
        # A cost with decimals was found with unrounded distances, so gaps to it would mislead.
        instance.best_known = cost if cost > 0 and (cost.is_integer() or metric != "rounded") else None
    return instance


def _require_supported(file: TsplibFile) -> None:
    kind = file.word("TYPE", "CVRP")
    if kind not in _TYPES:
        file.fail("TYPE", f"TYPE {kind[:40]} is not a problem that xroute solves; it reads {', '.join(_TYPES)}")
    for key in file.entries:
        if key not in _KEYWORDS:
            file.fail(key, f"xroute cannot honour {key[:40]}; correct its spelling, or remove it to solve without it")
    file.require("EDGE_WEIGHT_TYPE")
    weights, known = file.word("EDGE_WEIGHT_TYPE"), ("EUC_2D", "EXACT_2D", "EXPLICIT", *WEIGHT_RULES)
    if weights not in known:
        file.fail("EDGE_WEIGHT_TYPE", f"unknown EDGE_WEIGHT_TYPE {weights[:40]!r}{suggestion(weights, known)}")
    if weights != "EXPLICIT" and "EDGE_WEIGHT_SECTION" in file.entries:
        file.fail("EDGE_WEIGHT_SECTION", "these weights need EDGE_WEIGHT_TYPE : EXPLICIT; set it, or remove them")


def _nodes(file: TsplibFile, *, positioned: bool) -> dict[str, _Node]:
    needed = {
        "DEMAND_SECTION": True,
        "NODE_COORD_SECTION": positioned,
        "TIME_WINDOW_SECTION": "TW" in file.word("TYPE"),
        "RELEASE_TIME_SECTION": file.word("TYPE") == "MTVRPTWR",
        "PRIZE_SECTION": file.word("TYPE") == "PCVRPTW",
    }
    nodes: dict[str, _Node] = {}
    for key, names in _NODE_SECTIONS.items():
        if key not in file.entries and not needed.get(key):
            continue
        first = not nodes
        for node, (where, values) in file.by_node(key, *names).items():
            if not first and node not in nodes:
                raise InputError(f"{where}: node {node} is in {key} but not in the other sections; correct its number")
            for name in values.keys() - {"x", "y"}:
                if values[name] < 0:
                    raise InputError(f"{where}: {name} must be 0 or more, not {values[name]:g}")
            nodes.setdefault(node, (where, {"id": node}))[1].update(values)
    return nodes


def _depots(file: TsplibFile, nodes: dict[str, _Node]) -> list[str]:
    key = "DEPOT_SECTION"
    if key not in file.entries and file.closed:
        return [next(iter(nodes))]
    words = [word for line in islice(file.lines(key), len(nodes) + 1) for word in line.words]
    if "-1" not in words and not file.closed and (not words or words[-1] == "-"):
        file.fail(key, f"{key} has no end; the file may be cut off, so fetch it again")
    depots = list(dict.fromkeys(word for word in words if word != "-1"))
    if not depots:
        file.fail(key, f"{key} names 0 depots; name one")
    for depot in depots:
        if depot not in nodes:
            file.fail(key, f"the depot {depot[:40]!r} is not one of the nodes; correct its number")
    return depots


def _add_service(file: TsplibFile, instance: _Instance) -> None:
    depot, stores = instance.nodes[0][1], [row for _, row in instance.nodes[instance.depots :]]
    if "SERVICE_TIME" in file.entries:
        service = file.number("SERVICE_TIME")
        for store in stores:
            store.setdefault("service", service)
    # Without time windows DISTANCE bounds driving and service together, as in Christofides' files.
    limited = "DISTANCE" in file.entries and "max_distance" in instance.fleet.get("fleet", ())
    if limited and "close" not in depot and any(store.get("service") for store in stores):
        depot["close"] = instance.fleet["fleet"]["max_distance"]
