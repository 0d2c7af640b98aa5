"""Bin packing by CP-SAT, which assigns the required orders to sources and vehicles when insertion cannot fit them."""

from collections import defaultdict
from collections.abc import Hashable, Mapping
from typing import Any, TypeVar

from ortools.sat.python import cp_model

from xroute.engines.cpsat import solve_sat
from xroute.model.run import Run
from xroute.problems.hub_transfers.backends.ortools.nodes import Option
from xroute.problems.hub_transfers.backends.ortools.paths import Paths
from xroute.problems.hub_transfers.backends.ortools.solution import Solution
from xroute.problems.hub_transfers.backends.ortools.subproblems import Subproblem
from xroute.problems.hub_transfers.backends.ortools.tables import Tables

Bin = TypeVar("Bin", bound=Hashable)
MOST_CHOICES = 20_000
SETTINGS: dict[str, Any] = {"num_workers": 1, "max_deterministic_time": 1.0}
"""CP-SAT runs on one thread and in deterministic time, so that a seed repeats."""


def packed(paths: Paths, tables: Tables, solution: Solution, sub: Subproblem, run: Run) -> list[Option]:
    """A path for each required order within the stock, and a vehicle to deliver it if one load a vehicle is enough."""
    scenario, orders = paths.scenario, paths.scenario.orders
    choices = {
        number: {(source, order.item): path for source in order.sources for path in paths.first(order, source, 1)[:1]}
        for number, order in enumerate(orders)
        if order.penalty is None
    }
    stock = {key: tables.room(scenario.on_hand(orders[each], key[0])) for each, own in choices.items() for key in own}
    before = {number: (legs[0].here, orders[number].item) for number, legs in solution.legs.items()}
    sources = _pack({number: list(own) for number, own in choices.items()}, stock, before, tables, run)
    chosen = {number: choices[number][key] for number, key in sources.items()}
    fleet = dict(enumerate(scenario.vehicles[type_index] for type_index in sub.types))
    able = {
        number: [copy for copy, vehicle in fleet.items() if paths.carries(vehicle, orders[number], *path[-2:])]
        for number, path in chosen.items()
    }
    capacities = {copy: tables.room(vehicle.capacity[0]) for copy, vehicle in fleet.items()}
    delivering = {number: legs[-1].loaded.trip for number, legs in solution.legs.items()}
    vehicles = _pack(able, capacities, delivering, tables, run)
    return [Option(number, path, rank=len(path), vehicle=vehicles.get(number)) for number, path in chosen.items()]


def _pack(
    choices: Mapping[int, list[Bin]], room: Mapping[Bin, int], before: Mapping[int, Bin], tables: Tables, run: Run
) -> dict[int, Bin]:
    """Assign each order a bin, with its earlier bin as a hint. The result is empty if no packing was found."""
    if sum(map(len, choices.values())) > MOST_CHOICES:
        return {}
    model, loads = cp_model.CpModel(), defaultdict(list)
    goes = {(order, key): model.new_bool_var("") for order, keys in choices.items() for key in keys}
    for order, keys in choices.items():
        model.add_exactly_one(goes[order, key] for key in keys)
    for (order, key), choice in goes.items():
        loads[key].append(tables.sizes[order] * choice)
        if order in before:
            model.add_hint(choice, before[order] == key)
    total, spare = sum(tables.sizes[order] for order in choices), sum(room[key] for key in loads)
    for key, load in loads.items():  # A bin must take what the others cannot, which prunes a tight packing early.
        model.add_linear_constraint(sum(load), total - (spare - room[key]), room[key])
    result = solve_sat(model, run, lambda values: dict(key for key in goes if values.value(goes[key])), **SETTINGS)
    return result.solution or {}
