"""The vehicles of a VRPLIB file, in the dialect that PyVRP's instances use."""

from itertools import groupby
from typing import Any

from xroute.files.limits import MAX_PLACES, require_at_most
from xroute.files.tsplib import Line, TsplibFile, node_id

SHARED_KEYS = {
    "CAPACITY": "capacity",
    "VEHICLES": "count",
    "VEHICLES_FIXED_COST": "fixed_cost",
    "DISTANCE": "max_distance",
    "VEHICLES_MAX_DISTANCE": "max_distance",
    "VEHICLES_MAX_DURATION": "max_duration",
}
_NUMBERS = {
    "CAPACITY_SECTION": "capacity",
    "VEHICLES_FIXED_COST_SECTION": "fixed_cost",
    "VEHICLES_UNIT_DISTANCE_COST_SECTION": "distance_cost",
}
_DEPOT, _RELOAD, _ALLOWED = (f"VEHICLES_{what}_SECTION" for what in ("DEPOT", "RELOAD_DEPOT", "ALLOWED_CLIENTS"))
SECTIONS = (*_NUMBERS, _DEPOT, _RELOAD, _ALLOWED)

Row = dict[str, Any]


def fleet_keys(file: TsplibFile, depots: list[str], stores: list[str]) -> dict[str, Any]:
    """``fleet`` or ``vehicles``. Equal vehicles in a run share a row, whose id is the number of the first."""
    if "CAPACITY_SECTION" not in file.entries:
        file.require("CAPACITY")
    shared: Row = {name: file.number(key) for key, name in SHARED_KEYS.items() if key in file.entries}
    if shared.get("max_distance") == 0:  # the files' way to say that there is no limit
        del shared["max_distance"]
    if len(depots) > 1 and _DEPOT not in file.entries:
        file.fail("DEPOT_SECTION", f"DEPOT_SECTION names {len(depots)} depots; name one, or add a {_DEPOT}")
    if not any(key in file.entries for key in SECTIONS):
        if "max_duration" not in shared:
            return {"fleet": shared}
        return {"vehicles": [{"id": "truck", "count": len(stores)} | shared]}
    rows: list[Row] = []
    number = 1
    for row, equal in groupby(_each_vehicle(file, shared, depots, stores)):
        rows.append(row | {"id": str(number), "count": len(list(equal))})
        number += rows[-1]["count"]
    return {"vehicles": [rows[0] | {"id": "truck"}] if len(rows) == 1 else rows}


def _each_vehicle(file: TsplibFile, shared: Row, depots: list[str], stores: list[str]) -> list[Row]:
    count = file.number("VEHICLES")
    require_at_most(count, MAX_PLACES, "vehicles", file.where("VEHICLES"))
    if count < 1 or count != int(count):
        file.fail("VEHICLES", "VEHICLES must be a whole number, at least 1")
    vehicles = [shared | {"start": depots[0]} for _ in range(int(count))]
    for key, name in _NUMBERS.items():
        for vehicle, line in _lines(file, key, vehicles):
            vehicle[name] = line.numbers("vehicle", name)[1]
            if vehicle[name] < 0:
                line.fail(f"{name} must be 0 or more, not {vehicle[name]:g}")
    for vehicle, line in _lines(file, _DEPOT, vehicles):
        vehicle["start"] = node_id(line.numbers("vehicle", "depot")[1], line)
        if vehicle["start"] not in depots:
            line.fail(f"node {vehicle['start']} is not a depot; name one that DEPOT_SECTION lists")
    for vehicle, line in _lines(file, _RELOAD, vehicles):
        if line.words[1:] not in ([], [vehicle["start"]]):
            line.fail(f"a vehicle reloads only at its own depot; write {vehicle['start']} here, or nothing")
        vehicle["trips"] = len(stores) if line.words[1:] else 1
    known = {*depots, *stores}
    for vehicle, line in _lines(file, _ALLOWED, vehicles):
        allowed = set(" ".join(line.words[1:]).split())
        if unknown := allowed - known:
            line.fail(f"there is no node {min(unknown)[:40]!r}; correct its number")
        vehicle["barred"] = [store for store in stores if store not in allowed]
    return vehicles


def _lines(file: TsplibFile, key: str, vehicles: list[Row]) -> list[tuple[Row, Line]]:
    """Each vehicle with its line of a section, if the file has that section."""
    if key not in file.entries:
        return []
    lines = list(file.lines(key))
    for number, line in enumerate(lines, 1):
        if line.words[0] != str(number):
            line.fail(f"expected the row of vehicle {number}, not {line.words[0][:40]!r}; list them in order from 1")
    if len(lines) != len(vehicles):
        cure = "correct one of the two" if file.closed else "the file may be cut off, so fetch it again"
        file.fail(key, f"{key} has {len(lines)} rows but VEHICLES is {len(vehicles)}; {cure}")
    return list(zip(vehicles, lines, strict=True))
