"""Time windows, lateness, shifts, durations, drivers' hours and release times in the routing model."""

import math
from itertools import pairwise, product
from typing import Any

import numpy as np
from ortools.constraint_solver import pywrapcp

from xroute.engines.features.time.evaluation import has_cost, latest_end
from xroute.engines.routing.builder import ModelBuilder
from xroute.engines.routing.numbers import LARGEST_AMOUNT
from xroute.engines.routing.traffic import expected_minutes
from xroute.engines.scaling import ceiled, floored, longest_road, scale_for
from xroute.model.numbers import DAY, SEARCH_TOLERANCE
from xroute.model.travel import Floats
from xroute.model.vehicle import Vehicle
from xroute.model.visit import Visit

MOST_TICKS = 1e6
"""In the horizon, where time has a cost or there are breaks. Finer ticks would round a tick's whole cost away."""
SPARE_BREAKS = 1
"""How many more breaks a route may take than it does now. Each is an interval that slows every step."""


def add_to(builder: ModelBuilder) -> None:
    nodes = builder.nodes
    limits = (min(each.max_duration, each.max_driving, latest_end(nodes.scenario, each)) for each in nodes.vehicles)
    closing = min([*limits, *(nodes.all[node].window[1] for node in (*nodes.calls, *nodes.starts))]) < math.inf
    if closing or any(each.takes_breaks or each.time_cost or each.overtime_cost for each in nodes.vehicles):
        _Clock(builder).add()


class _Clock:
    """A node's time is the start of its service or loading."""

    def __init__(self, builder: ModelBuilder) -> None:
        self.builder, self.nodes, self.model = builder, builder.nodes, builder.model
        nodes, scenario, vehicles = builder.nodes, builder.scenario, builder.nodes.vehicles
        visits = [scenario.visits[nodes.all[node].visit] for node in nodes.calls]
        self.lenient = {node: visit for node, visit in enumerate(visits) if visit.grace}
        self.service = np.array([node.service for node in nodes.all])
        self.releases = np.zeros(len(nodes.all))
        self.releases[nodes.calls] = [visit.ready for visit in visits]
        self.drives = expected_minutes(nodes)
        minutes = self.drives / min(each.speed_factor for each in vehicles) + self.service[:, None]
        opens, closes = np.array([node.window for node in nodes.all]).T
        closes[list(self.lenient)] = [self._latest_start(*each) for each in self.lenient.items()]
        ends = np.array([latest_end(scenario, vehicle) for vehicle in vehicles])
        self.stretches = self._stretches()
        rest = max(each.break_minutes / stretch for each, stretch in zip(vehicles, self.stretches, strict=True))
        lunches = [each.break_hours[1] + each.break_minutes for each in vehicles if each.break_hours]
        self.waits = bool(opens.any() or self.releases.any() or ((rest or lunches) and builder.breaks))
        longest = max(longest_road(minutes), min(minutes.max(), DAY))
        unhurried = max(opens.max(), self.releases.max(), *lunches) + (1 + 2 * rest) * len(minutes) * longest
        self.horizon = min(math.ceil(unhurried), float(ends.max()))
        self.opens, self.closes, self.ends = (np.minimum(each, self.horizon + 1) for each in (opens, closes, ends))
        self.minutes = self._by_speed(nodes.service_before)
        limits = [(each.max_duration, each.max_driving, each.break_after, each.break_minutes) for each in vehicles]
        given = (self.opens, self.closes, self.ends, np.minimum(limits, self.horizon), self.releases)
        largest = MOST_TICKS if rest or lunches or has_cost(scenario) else LARGEST_AMOUNT
        self.scale = scale_for(*self.minutes.values(), *given, largest=largest)
        self.last = self._at_most(self.horizon)

    def add(self) -> None:
        builder, nodes = self.builder, self.nodes
        spans = [self._span_within(number, each.max_duration) for number, each in enumerate(nodes.vehicles)]
        # With nothing to wait for, every route may as well start at 0, and its end is then its duration.
        ends = self.ends if self.waits else np.minimum(self.ends, spans)
        limits, slack = list(map(self._at_most, ends)), self.last * self.waits
        transits = self._transits(self.minutes)
        time = builder.add_dimension("time", transits, limits, slack=slack, from_zero=not self.waits)
        self._add_windows(time)
        for number, vehicle in enumerate(nodes.vehicles):
            if self.waits and spans[number] < math.inf:
                time.SetSpanUpperBoundForVehicle(self._at_most(spans[number]), number)
            if builder.breaks:
                self._add_breaks(time, number, vehicle)
        if any(each.max_driving < math.inf for each in nodes.vehicles):
            limits = [self._at_most(max(0.0, each.max_driving - each.at_wheel)) for each in nodes.vehicles]
            builder.add_dimension("driving", self._transits(self._by_speed(0.0)), limits)
        if nodes.inserting:
            self._add_gaps(time)
            return
        self._add_duration_costs(time)
        clocks = [time, self._add_lateness(transits)] if self.lenient else [time]
        if self.releases.any():
            self._add_release_times(clocks)

    def _by_speed(self, added: Floats | float) -> dict[float, Floats]:
        speeds = sorted({each.speed_factor for each in self.nodes.vehicles})
        return {speed: np.minimum(self.drives / speed + added, self.horizon + 1) for speed in speeds}

    def _transits(self, by_speed: dict[float, Floats]) -> list[int]:
        register = self.model.RegisterTransitMatrix
        transits = {speed: register(ceiled(minutes, self.scale).tolist()) for speed, minutes in by_speed.items()}
        return [transits[each.speed_factor] for each in self.nodes.vehicles]

    def _add_windows(self, time: Any) -> None:
        builder, nodes = self.builder, self.nodes
        indices = {builder.index(node): node for node in nodes.calls} | dict(
            zip(builder.starts, nodes.starts, strict=True)
        )
        latest = floored(np.minimum(self.closes, self.horizon) + SEARCH_TOLERANCE, self.scale)
        earliest = np.minimum(ceiled(self.opens, self.scale), latest)
        builder.limit(time, {index: int(latest[node]) for index, node in indices.items()})
        for index, node in indices.items():
            time.CumulVar(index).SetMin(int(earliest[node]))

    def _add_gaps(self, time: Any) -> None:
        """Between the windows that one node spans. The filters see this constraint, and no hole in a domain."""
        nodes, solver = self.nodes, self.builder.solver
        for visit, (node,) in nodes.of_visit.items():
            grace = max(0.0, self.closes[node] - nodes.all[node].window[1])
            for (_, closes), (opens, _) in pairwise(nodes.scenario.windows(visit)):
                first, last = self._at_most(closes + grace) + 1, self._at_least(min(opens, self.horizon)) - 1
                if first <= last and not (node in self.lenient and closes < nodes.served.get(node, 0.0) < opens):
                    solver.Add(solver.NotMemberCt(time.CumulVar(self.builder.index(node)), [first], [last]))

    def _add_duration_costs(self, time: Any) -> None:
        for number, vehicle in enumerate(self.nodes.vehicles):
            time.SetSpanCostCoefficientForVehicle(self._tick_cost(vehicle.time_cost), number)
            if vehicle.overtime_cost:
                regular = self._at_most(self._span_within(number, vehicle.overtime_after))
                overtime = pywrapcp.BoundCost(regular, self._tick_cost(vehicle.overtime_cost))
                time.SetSoftSpanUpperBoundForVehicle(overtime, number)

    def _add_lateness(self, transits: list[int]) -> Any:
        """It is priced on the earliest times, in a dimension of their own.

        On one dimension the library would weigh lateness against waiting tick by tick, for seconds on each plan.
        """
        builder = self.builder
        earliest = builder.add_dimension(
            "earliest", transits, [self.last] * len(transits), slack=self.last, from_zero=False
        )
        self._add_windows(earliest)
        for node, visit in self.lenient.items():
            closes, price = self._at_most(self.nodes.all[node].window[1]), self._tick_cost(visit.lateness_cost(60))
            earliest.SetCumulVarSoftUpperBound(builder.index(node), closes, price)
        return earliest

    def _latest_start(self, node: int, visit: Visit) -> float:
        """The library inserts by the legs alone. So a store may be only as much later than now as half a leg costs."""
        closes, rate = self.nodes.all[node].window[1], visit.lateness_cost(1)
        leg = self.builder.leg_costs.mean() * max(each.distance_cost for each in self.nodes.vehicles)
        leg += self.drives.mean() * max(each.time_cost for each in self.nodes.vehicles) / 60
        later = max(closes, self.nodes.served.get(node, 0.0)) + (leg / 2 / rate if rate else math.inf)
        return min(closes + visit.grace, later)

    def _stretches(self) -> list[float]:
        """By vehicle, the longest time between two breaks.

        The library counts all time, so a limit on driving is lengthened by the share that service has now.
        """
        nodes = self.nodes
        paths = ([start, *route, end] for start, route, end in zip(nodes.starts, nodes.routes, nodes.ends, strict=True))
        legs = [leg for path in paths if path[2:] for leg in pairwise(path)]
        driving, service = sum(self.drives[leg] for leg in legs), sum(self.service[origin] for origin, _ in legs)
        share = float(service / driving) if driving else 0.0
        return [
            min(each.break_after, each.break_after_driving * (1 + share * each.speed_factor)) for each in nodes.vehicles
        ]

    def _span_within(self, number: int, duration: float) -> float:
        """If the model has no breaks, it is what they leave of a duration."""
        vehicle, stretch = self.nodes.vehicles[number], self.stretches[number]
        span = max(0.0, duration - vehicle.rested)
        if self.builder.breaks or span == math.inf:
            return span
        if stretch < math.inf:
            stretches, rest = divmod(span, stretch + vehicle.break_minutes)
            return stretches * stretch + min(rest, stretch)
        if hours := vehicle.break_hours:
            return max(span - vehicle.break_minutes, min(span, hours[1] - hours[0]))
        return span

    def _most_breaks(self, number: int, vehicle: Vehicle) -> int:
        shift, stretch = self.ends[number] - self.opens[self.nodes.starts[number]], self.stretches[number]
        spare = min(vehicle.max_duration, shift) - stretch
        if spare <= 0:
            return 0
        schedule = self.nodes.schedule(self.nodes.tours[number])
        fitting = math.ceil(spare / (stretch + vehicle.break_minutes))
        return min(fitting, len(schedule.breaks if schedule else ()) + SPARE_BREAKS)

    def _add_breaks(self, time: Any, number: int, vehicle: Vehicle) -> None:
        """Those that a route does not need fall outside it. A free length would stall the solver."""
        solver, least = self.builder.solver, self._at_least(min(vehicle.break_minutes, self.horizon + 1))
        count = self._most_breaks(number, vehicle)
        never = self.last + (count + 2) * least
        pauses = [solver.FixedDurationIntervalVar(0, never, least, False, "break") for _ in range(count)]
        for pause, following in pairwise(pauses):
            solver.Add(following.StartsAfterEnd(pause))
        if (hours := vehicle.break_hours) and self.opens[self.nodes.starts[number]] < hours[0]:
            pauses.append(solver.FixedDurationIntervalVar(*map(self._at_most, hours), least, False, "break hours"))
        if pauses:
            nodes = map(self.builder.manager.IndexToNode, range(self.model.Size()))
            time.SetBreakIntervalsOfVehicle(pauses, number, [self._at_least(self.service[node]) for node in nodes])
        if count:
            time.SetBreakDistanceDurationOfVehicle(self._at_most(self.stretches[number]), least, number)

    def _add_release_times(self, clocks: list[Any]) -> None:
        """A dimension that is the horizon less the time of the trip's loading. It never falls, but for a reload."""
        builder, nodes, model = self.builder, self.nodes, self.model
        legs = np.zeros_like(self.drives, np.int64)
        legs[:, nodes.reloads] = -self.last
        model.AddDimension(model.RegisterTransitMatrix(legs.tolist()), self.last, self.last, False, "lead")
        lead = model.GetDimensionOrDie("lead").CumulVar
        for node in np.flatnonzero(self.releases).tolist():
            lead(builder.index(node)).SetMax(max(0, self.last - self._at_least(self.releases[node])))
        loading = [
            start for start, vehicle in zip(builder.starts, nodes.vehicles, strict=True) if vehicle.elapsed is None
        ]
        for time, index in product(clocks, (*loading, *map(builder.index, nodes.reloads))):
            builder.solver.Add(lead(index) + time.CumulVar(index) >= self.last)

    def _tick_cost(self, hourly: float) -> int:
        return round(hourly / 60 * self.builder.cost_scale / self.scale)

    def _at_most(self, minutes: float) -> int:
        return int(floored(min(minutes, self.horizon) + SEARCH_TOLERANCE, self.scale))

    def _at_least(self, minutes: float) -> int:
        return int(ceiled(minutes, self.scale))
