"""Two-echelon routing files, as Breunig, Schmid, Hartl and Vidal (2016) write the sets of several authors.

Trucks bring the goods from a depot to satellites. A freighter starts at any satellite, serves customers and goes back.
"""

import re
from dataclasses import replace

from xroute.files.limits import MAX_PLACES, require_at_most
from xroute.files.text import lines_of
from xroute.files.tsplib import Line
from xroute.model.errors import InputError
from xroute.problems.hub_transfers.formats.tables import Row, Table, scenario_of
from xroute.problems.hub_transfers.scenario import HubScenario

SECTIONS = ("trucks", "freighters", "depot and satellites", "customers")
FLEET_KEYS = ("count", "capacity", "distance_cost", "fixed_cost")
_TRUCKS = re.compile(r"^\s*!\s*Trucks\s*:", re.IGNORECASE | re.MULTILINE)


def recognise(head: str) -> bool:
    return _TRUCKS.search(head) is not None


def parse(text: str, source: str) -> HubScenario:
    trucks, freighters, stores, customers = _sections(text, source)
    require_at_most(len(stores) + len(customers), MAX_PLACES, "places", source)
    if len(stores) < 2:
        stores[0].fail("there is a depot but no satellite; add one")
    depot, *satellites = [
        (line, _store(line, f"S{number}" if number else "depot")) for number, line in enumerate(stores)
    ]
    depot[1].update(visits=0, storage=0)  # As a hub, it can keep a truck from coming back for a second load.
    sites: Table = []
    orders: Table = []
    for number, line in enumerate(customers, 1):
        x, y, demand = line.numbers("x", "y", "demand")
        sites.append((line, {"id": f"C{number}", "x": x, "y": y}))
        orders.append((line, {"id": f"o{number}", "from": "depot", "to": f"C{number}", "quantity": demand}))
    truck: Row = {"id": "truck", "start": "depot", "barred": [row["id"] for _, row in sites]}
    truck |= zip(FLEET_KEYS, trucks[0].numbers(*FLEET_KEYS), strict=True)
    freighter: Row = {"id": "freighter", "start": [row["id"] for _, row in satellites], "barred": "depot", "visits": 0}
    most_at_one, *values = freighters[0].numbers("most at one satellite", *FLEET_KEYS)
    if most_at_one < 0 or not most_at_one.is_integer():
        freighters[0].fail(f"the most freighters at one satellite is {most_at_one:g}; give a whole number")
    vehicles = [(trucks[0], truck), (freighters[0], freighter | dict(zip(FLEET_KEYS, values, strict=True)))]
    scenario = scenario_of(
        {"sites": sites, "hubs": [depot, *satellites], "vehicles": vehicles, "orders": orders}, source
    )
    limited = [replace(row, count=min(row.available, int(most_at_one))) for row in scenario.vehicles[1:]]
    return replace(scenario, vehicles=(scenario.vehicles[0], *limited), most_handovers=1)


def _sections(text: str, source: str) -> list[list[Line]]:
    """The entries under each run of ``!`` comments. Spaces part the entries, and commas the numbers of each."""
    sections: list[list[Line]] = [[]]
    for number, line in enumerate(lines_of(text, source), 1):
        if line.lstrip().startswith("!"):
            sections.append([])
            continue
        for entry in ",".join(part.strip() for part in line.split(",")).split():
            sections[-1].append(Line(f"{source}: line {number}, entry {len(sections[-1]) + 1}", entry.split(",")))
    sections = [entries for entries in sections if entries]
    if len(sections) < len(SECTIONS):
        raise InputError(f"{source}: the file ends before its {SECTIONS[len(sections)]}; fetch it again")
    for extra in (*sections[0][1:], *sections[1][1:], *(entries[0] for entries in sections[len(SECTIONS) :])):
        extra.fail("the file has one entry for each fleet, then its stores and its customers, but no more; remove this")
    return sections


def _store(line: Line, name: str) -> Row:
    x, y, *handling = line.numbers(*("x", "y", "handling cost")[: 2 + (len(line.words) > 2)])
    if any(handling):
        line.fail("hub transfers has no cost for each unit handled; remove the third number to plan without it")
    return {"id": name, "x": x, "y": y}
