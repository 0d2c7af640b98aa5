"""Time windows, shifts, durations, breaks and release times in the routing model."""

import math
from itertools import pairwise
from typing import Any

import numpy as np

from xroute.engines.features.time.evaluation import latest_end, rested_minutes, schedule_of
from xroute.engines.routing.builder import ModelBuilder
from xroute.engines.routing.numbers import LARGEST_AMOUNT
from xroute.engines.scaling import ceiled, floored, longest_road, scale_for
from xroute.model.numbers import DAY, SEARCH_TOLERANCE
from xroute.model.vehicle import Vehicle

MOST_TICKS = 1e6
"""In the horizon, where time has a cost or there are breaks. Finer ticks would round a tick's whole cost away."""
SPARE_BREAKS = 1
"""How many more breaks a route may take than it does now. Each is an interval that slows every step."""


def add_to(builder: ModelBuilder) -> None:
    nodes = builder.nodes
    limits = (min(each.max_duration, each.break_after, latest_end(nodes.scenario, each)) for each in nodes.vehicles)
    closing = min([*limits, *(nodes.all[node].window[1] for node in (*nodes.calls, *nodes.starts))]) < math.inf
    if closing or any(each.time_cost for each in nodes.vehicles):
        _Clock(builder).add()


class _Clock:
    """A node's time is the start of its service or loading."""

    def __init__(self, builder: ModelBuilder) -> None:
        self.builder, self.nodes, self.model = builder, builder.nodes, builder.model
        nodes, scenario, vehicles = builder.nodes, builder.scenario, builder.nodes.vehicles
        self.service = np.array([node.service for node in nodes.all])
        self.releases = np.zeros(len(nodes.all))
        self.releases[nodes.calls] = [scenario.visits[nodes.all[node].visit].ready for node in nodes.calls]
        minutes = nodes.legs(nodes.travel.duration_matrix()) + self.service[:, None]
        opens, closes = np.array([node.window for node in nodes.all]).T
        ends = np.array([latest_end(scenario, vehicle) for vehicle in vehicles])
        rest = max(vehicle.break_minutes / vehicle.break_after for vehicle in vehicles)
        self.waits = bool(opens.any() or self.releases.any() or (rest and builder.breaks))
        longest = max(longest_road(minutes), min(minutes.max(), DAY))
        unhurried = max(opens.max(), self.releases.max()) + (1 + 2 * rest) * len(minutes) * longest
        self.horizon = min(math.ceil(unhurried), float(ends.max()))
        self.minutes, self.opens, self.closes, self.ends = (
            np.minimum(each, self.horizon + 1) for each in (minutes, opens, closes, ends)
        )
        limits = np.minimum(
            [(each.max_duration, each.break_after, each.break_minutes) for each in vehicles], self.horizon
        )
        largest = MOST_TICKS if rest or any(each.time_cost for each in vehicles) else LARGEST_AMOUNT
        self.scale = scale_for(self.minutes, self.opens, self.closes, self.ends, limits, self.releases, largest=largest)
        self.last = self._at_most(self.horizon)

    def add(self) -> None:
        builder, nodes = self.builder, self.nodes
        spans = [self._longest_span(vehicle) for vehicle in nodes.vehicles]
        # With nothing to wait for, every route may as well start at 0, and its end is then its duration.
        ends = self.ends if self.waits else np.minimum(self.ends, spans)
        transit = self.model.RegisterTransitMatrix(ceiled(self.minutes, self.scale).tolist())
        time = builder.add_dimension(
            "time", transit, list(map(self._at_most, ends)), slack=self.last * self.waits, from_zero=not self.waits
        )
        indices = {builder.index(node): node for node in nodes.calls} | dict(
            zip(builder.starts, nodes.starts, strict=True)
        )
        latest = floored(np.minimum(self.closes, self.horizon) + SEARCH_TOLERANCE, self.scale)
        earliest = np.minimum(ceiled(self.opens, self.scale), latest)
        builder.limit(time, {index: int(latest[node]) for index, node in indices.items()})
        for index, node in indices.items():
            time.CumulVar(index).SetMin(int(earliest[node]))
        for number, vehicle in enumerate(nodes.vehicles):
            time.SetSpanCostCoefficientForVehicle(
                round(vehicle.time_cost / 60 * builder.cost_scale / self.scale), number
            )
            if self.waits and spans[number] < math.inf:
                time.SetSpanUpperBoundForVehicle(self._at_most(spans[number]), number)
            if builder.breaks and (count := self._most_breaks(number, vehicle)):
                self._add_breaks(time, number, vehicle, count)
        if self.releases.any():
            self._add_release_times(time)

    def _longest_span(self, vehicle: Vehicle) -> float:
        """If the model has no breaks, it is what they leave of the longest duration."""
        longest = vehicle.max_duration - rested_minutes(vehicle)
        if self.builder.breaks or math.inf in (longest, vehicle.break_after):
            return longest
        stretches, rest = divmod(longest, vehicle.break_after + vehicle.break_minutes)
        return stretches * vehicle.break_after + min(rest, vehicle.break_after)

    def _most_breaks(self, number: int, vehicle: Vehicle) -> int:
        shift = self.ends[number] - self.opens[self.nodes.starts[number]]
        spare = min(vehicle.max_duration, shift) - vehicle.break_after
        if spare <= 0:
            return 0
        tour = self.nodes.tours[number]
        schedule = schedule_of(self.nodes.scenario, tour) if tour.stops else None
        fitting = math.ceil(spare / (vehicle.break_after + vehicle.break_minutes))
        return min(fitting, len(schedule.breaks if schedule else ()) + SPARE_BREAKS)

    def _add_breaks(self, time: Any, number: int, vehicle: Vehicle, count: int) -> None:
        """Those that a route does not need fall after its end. A free length would stall the solver."""
        solver, least = self.builder.solver, self._at_least(min(vehicle.break_minutes, self.horizon + 1))
        never = self.last + (count + 1) * least
        pauses = [solver.FixedDurationIntervalVar(0, never, least, False, "break") for _ in range(count)]
        for pause, following in pairwise(pauses):
            solver.Add(following.StartsAfterEnd(pause))
        nodes = map(self.builder.manager.IndexToNode, range(self.model.Size()))
        time.SetBreakIntervalsOfVehicle(pauses, number, [self._at_least(self.service[node]) for node in nodes])
        time.SetBreakDistanceDurationOfVehicle(self._at_most(vehicle.break_after), least, number)

    def _add_release_times(self, time: Any) -> None:
        """A dimension that is the horizon less the time of the trip's loading. It never falls, but for a reload."""
        builder, nodes, model = self.builder, self.nodes, self.model
        legs = np.zeros_like(self.minutes, np.int64)
        legs[:, nodes.reloads] = -self.last
        model.AddDimension(model.RegisterTransitMatrix(legs.tolist()), self.last, self.last, False, "lead")
        lead = model.GetDimensionOrDie("lead").CumulVar
        for node in np.flatnonzero(self.releases).tolist():
            lead(builder.index(node)).SetMax(max(0, self.last - self._at_least(self.releases[node])))
        loading = [
            start for start, vehicle in zip(builder.starts, nodes.vehicles, strict=True) if vehicle.elapsed is None
        ]
        for index in (*loading, *map(builder.index, nodes.reloads)):
            builder.solver.Add(lead(index) + time.CumulVar(index) >= self.last)

    def _at_most(self, minutes: float) -> int:
        return int(floored(min(minutes, self.horizon) + SEARCH_TOLERANCE, self.scale))

    def _at_least(self, minutes: float) -> int:
        return int(ceiled(minutes, self.scale))
