"""CP-SAT shares the required orders out among vehicles and sources, for when insertion cannot fit them all in."""

from collections import defaultdict
from collections.abc import Hashable, Mapping
from typing import TypeVar

from ortools.sat.python import cp_model

from xroute.engines.cpsat import solve_sat
from xroute.model.run import Run
from xroute.problems.hub_transfers.backends.ortools.drafts import Draft
from xroute.problems.hub_transfers.backends.ortools.nodes import Offer
from xroute.problems.hub_transfers.backends.ortools.parts import Part
from xroute.problems.hub_transfers.backends.ortools.tables import Tables
from xroute.problems.hub_transfers.backends.ortools.ways import Ways

Bin = TypeVar("Bin", bound=Hashable)
MOST_CHOICES = 20_000
EFFORT = 1.0
"""In CP-SAT's deterministic time, so that a seed repeats."""


def packed(ways: Ways, tables: Tables, draft: Draft, part: Part, run: Run) -> list[Offer]:
    """A way for each required order within the stock, and if one load each is enough, a vehicle to deliver it."""
    scenario, orders = ways.scenario, ways.scenario.orders
    options = {
        number: {(source, order.item): way for source in order.sources for way in ways.first(order, source, 1)[:1]}
        for number, order in enumerate(orders)
        if order.penalty is None
    }
    stock = {key: tables.room(scenario.on_hand(orders[each], key[0])) for each, own in options.items() for key in own}
    before = {number: (legs[0].here, orders[number].item) for number, legs in draft.legs.items()}
    sources = _pack({number: list(own) for number, own in options.items()}, stock, before, tables, run)
    chosen = {number: options[number][key] for number, key in sources.items()}
    fleet = dict(enumerate(scenario.vehicles[row] for row in part.rows))
    able = {
        number: [copy for copy, vehicle in fleet.items() if ways.carries(vehicle, orders[number], *way[-2:])]
        for number, way in chosen.items()
    }
    capacities = {copy: tables.room(vehicle.capacity[0]) for copy, vehicle in fleet.items()}
    vehicles = _pack(
        able, capacities, {number: legs[-1].loaded.trip for number, legs in draft.legs.items()}, tables, run
    )
    return [Offer(number, way, rank=len(way), vehicle=vehicles.get(number)) for number, way in chosen.items()]


def _pack(
    options: Mapping[int, list[Bin]], room: Mapping[Bin, int], before: Mapping[int, Bin], tables: Tables, run: Run
) -> dict[int, Bin]:
    """A bin for each order, looked for near the one that it had before. Empty if none was found."""
    if sum(map(len, options.values())) > MOST_CHOICES:
        return {}
    model, loads = cp_model.CpModel(), defaultdict(list)
    goes = {(order, key): model.new_bool_var("") for order, keys in options.items() for key in keys}
    for order, keys in options.items():
        model.add_exactly_one(goes[order, key] for key in keys)
    for (order, key), choice in goes.items():
        loads[key].append(tables.sizes[order] * choice)
        if order in before:
            model.add_hint(choice, before[order] == key)
    total, spare = sum(tables.sizes[order] for order in options), sum(room[key] for key in loads)
    for key, load in loads.items():  # what the other bins cannot take is stated, which prunes a tight packing early
        model.add_linear_constraint(sum(load), total - (spare - room[key]), room[key])
    result = solve_sat(
        model,
        run,
        lambda values: {order: key for (order, key), choice in goes.items() if values.boolean_value(choice)},
        num_workers=1,
        max_deterministic_time=EFFORT,
    )
    return result.solution or {}
