"""The time in a fleet's routing model: windows, shifts, durations, breaks and stock that is ready late."""

import math
from itertools import pairwise
from typing import Any

import numpy as np

from xroute.engines.features.time.evaluation import schedule_of
from xroute.engines.scaling import ceiled, floored, longest_road, scale_for
from xroute.model.numbers import DAY, SEARCH_TOLERANCE
from xroute.model.vehicle import Vehicle
from xroute.problems.store_transfers.backends.ortools.fleet.insertion import NOWHERE
from xroute.problems.store_transfers.backends.ortools.fleet.nodes import Nodes

MOST_TICKS = 1e6
"""In the horizon. A tick's cost is a whole number, which finer ticks would round away."""
SPARE_BREAKS = 1
"""How many more breaks a route may take than it does now. Each is an interval that slows every step."""


class Clock:
    """A node's time is the start of its service or loading."""

    def __init__(self, nodes: Nodes, manager: Any, model: Any) -> None:
        self.nodes, self.manager, self.model = nodes, manager, model
        scenario, vehicles = nodes.scenario, nodes.vehicles
        self.service = np.array([0.0 if site == NOWHERE else scenario.places[site].service for site in nodes.sites])
        self.ready = np.array([0.0 if site == NOWHERE else scenario.visits[site].ready for site in nodes.sites])
        minutes = nodes.legs(nodes.travel.duration_matrix()) + self.service[:, None]
        opens, closes = np.array([node.window for node in nodes.all]).T
        rest = max(vehicle.break_minutes / vehicle.break_after for vehicle in vehicles)
        longest = max(longest_road(minutes), min(minutes.max(), DAY))
        unhurried = max(opens.max(), self.ready.max()) + (1 + 2 * rest) * len(minutes) * longest
        self.horizon = min(math.ceil(unhurried), float(closes[nodes.ends].max()))
        self.minutes, self.opens, self.closes = (
            np.minimum(each, self.horizon + 1) for each in (minutes, opens, closes)
        )
        limits = [(each.max_duration, each.break_after, each.break_minutes) for each in vehicles]
        self.scale = scale_for(
            self.minutes, self.opens, self.closes, np.minimum(limits, self.horizon), self.ready, largest=MOST_TICKS
        )
        self.last = self._at_most(self.horizon)

    def add(self, cost_scale: float, *, breaks: bool) -> None:
        """Without ``breaks`` they only shorten the longest duration, so a route may prove to have no room for them."""
        model, vehicles = self.model, self.nodes.vehicles
        limited = any(each.time_cost or min(each.max_duration, each.break_after) < math.inf for each in vehicles)
        if not limited and all(node.window[1] == math.inf for node in self.nodes.all):
            return
        transit = model.RegisterTransitMatrix(ceiled(self.minutes, self.scale).tolist())
        model.AddDimension(transit, self.last, self.last, False, "time")
        time = model.GetDimensionOrDie("time")
        for index in range(self.manager.GetNumberOfIndices()):
            node = self.manager.IndexToNode(index)
            latest = self._at_most(self.closes[node])
            time.CumulVar(index).SetRange(min(self._at_least(self.opens[node]), latest), latest)
        for number, vehicle in enumerate(vehicles):
            time.SetSpanCostCoefficientForVehicle(round(vehicle.time_cost / 60 * cost_scale / self.scale), number)
            if vehicle.max_duration < math.inf:
                longest = vehicle.max_duration if breaks else _working_minutes(vehicle)
                time.SetSpanUpperBoundForVehicle(self._at_most(longest), number)
            if breaks and (count := self._most_breaks(number, vehicle)):
                self._add_breaks(time, number, vehicle, count)
        if self.ready.any():
            self._add_ready(time)

    def _most_breaks(self, number: int, vehicle: Vehicle) -> int:
        shift = self.closes[self.nodes.ends[number]] - self.opens[self.nodes.starts[number]]
        spare = min(vehicle.max_duration, shift) - vehicle.break_after
        if spare <= 0:
            return 0
        tour = self.nodes.tours[number]
        schedule = schedule_of(self.nodes.scenario, tour) if tour.stops else None
        fitting = math.ceil(spare / (vehicle.break_after + vehicle.break_minutes))
        return min(fitting, len(schedule.breaks if schedule else ()) + SPARE_BREAKS)

    def _add_breaks(self, time: Any, number: int, vehicle: Vehicle, count: int) -> None:
        """Those that a route does not need fall after its end. A free length would stall the solver."""
        solver, least = self.model.solver(), self._at_least(min(vehicle.break_minutes, self.horizon + 1))
        never = self.last + (count + 1) * least
        pauses = [solver.FixedDurationIntervalVar(0, never, least, False, "break") for _ in range(count)]
        for pause, following in pairwise(pauses):
            solver.Add(following.StartsAfterEnd(pause))
        service = [self._at_least(self.service[self.manager.IndexToNode(index)]) for index in range(self.model.Size())]
        time.SetBreakIntervalsOfVehicle(pauses, number, service)
        time.SetBreakDistanceDurationOfVehicle(self._at_most(vehicle.break_after), least, number)

    def _add_ready(self, time: Any) -> None:
        """A dimension that is the horizon less the time of the trip's loading. It never falls, but for a reload."""
        nodes, model = self.nodes, self.model
        legs = np.zeros_like(self.minutes, np.int64)
        legs[:, nodes.reloads] = -self.last
        model.AddDimension(model.RegisterTransitMatrix(legs.tolist()), self.last, self.last, False, "lead")
        lead = model.GetDimensionOrDie("lead").CumulVar
        for node in np.flatnonzero(self.ready).tolist():
            lead(self.manager.NodeToIndex(node)).SetMax(max(0, self.last - self._at_least(self.ready[node])))
        for index in (*map(model.Start, range(model.vehicles())), *map(self.manager.NodeToIndex, nodes.reloads)):
            model.solver().Add(lead(index) + time.CumulVar(index) >= self.last)

    def _at_most(self, minutes: float) -> int:
        return int(floored(min(minutes, self.horizon) + SEARCH_TOLERANCE, self.scale))

    def _at_least(self, minutes: float) -> int:
        return int(ceiled(minutes, self.scale))


def _working_minutes(vehicle: Vehicle) -> float:
    """What the breaks leave of the longest duration."""
    stretches, rest = divmod(vehicle.max_duration, vehicle.break_after + vehicle.break_minutes)
    return (
        stretches * vehicle.break_after + min(rest, vehicle.break_after)
        if stretches
        else min(rest, vehicle.break_after)
    )
