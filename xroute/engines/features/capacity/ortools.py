"""Loads in the routing model."""

import math
from typing import Any

import numpy as np

from xroute.engines.routing.builder import ModelBuilder
from xroute.engines.routing.numbers import LARGEST_AMOUNT
from xroute.engines.scaling import ceiled, floored, scale_for
from xroute.model.numbers import SEARCH_TOLERANCE

Changes = list[tuple[int, float]]
"""Visits, each with an amount."""


def add_to(builder: ModelBuilder) -> None:
    for measure in range(builder.scenario.width):
        _add_loads(builder, measure)


def _add_loads(builder: ModelBuilder, measure: int) -> None:
    """One dimension is the room that the trip's deliveries leave, and another what the visits have put into that room.

    Each may be set back at a reload. The first is free at a loading, so that it can end at the capacity. If no visit
    loads more than it receives, a vehicle is fullest as it leaves the depot, and the first alone counts from 0.
    """
    nodes, visits = builder.nodes, builder.scenario.visits
    demands, pickups = [(at, visits[at].demand[measure]) for at in nodes.of_visit], _pickups(builder, measure)
    aboard = [vehicle.initial_load[measure] if vehicle.initial_load else 0.0 for vehicle in nodes.vehicles]
    amounts = [*(abs(amount) for _, amount in pickups + demands), *aboard]
    limits = np.minimum([vehicle.capacity[measure] for vehicle in nodes.vehicles], math.ceil(sum(amounts)) + 1)
    scale = builder.scales[f"room {measure}"] = scale_for(amounts, limits, largest=LARGEST_AMOUNT)
    capacities = floored(limits + SEARCH_TOLERANCE, scale).tolist()
    gains = {at: -demand for at, demand in demands}
    for at, amount in pickups:
        gains[at] += max(0.0, amount)
    rising = max([*gains.values(), *aboard]) > 0

    def dimension(name: str, changes: Changes) -> Any:
        transits, (where, amounts) = np.zeros(len(nodes.all), np.int64), zip(*changes, strict=True)
        transits[nodes.reloads] = -max(capacities)
        for visit, amount in zip(where, np.sign(amounts).astype(int) * ceiled(np.abs(amounts), scale), strict=True):
            transits[nodes.of_visit[visit]] += amount
        transit, slack = (
            builder.model.RegisterUnaryTransitVector(transits.tolist()),
            max(capacities) * bool(nodes.reloads),
        )
        return builder.add_dimension(name, transit, capacities, slack=slack, from_zero=not rising)

    room = dimension(f"room {measure}", demands)
    if rising:
        taken = dimension(f"taken {measure}", pickups)
        for index in () if nodes.inserting else range(builder.manager.GetNumberOfIndices()):
            builder.solver.Add(taken.CumulVar(index) <= room.CumulVar(index))
        for start, amount, capacity in zip(builder.starts, ceiled(aboard, scale).tolist(), capacities, strict=True):
            taken.CumulVar(start).SetMin(min(amount, capacity))


def _pickups(builder: ModelBuilder, measure: int) -> Changes:
    """Returns and transfers. What a pair's target unloads is negative."""
    nodes, visits = builder.nodes, builder.scenario.visits
    paired, given = {pair.transfer.id for pair in nodes.pairs}, nodes.pairing.picked_up
    pickups = [(at, visits[at].returns[measure]) for at in nodes.of_visit]
    pickups += [
        (at, each.load[measure]) for at in nodes.of_visit for each in given.get(at, ()) if each.id not in paired
    ]
    for source, target, transfer in nodes.pairs:
        pickups += [(source, transfer.load[measure]), (target, -transfer.load[measure])]
    return pickups
