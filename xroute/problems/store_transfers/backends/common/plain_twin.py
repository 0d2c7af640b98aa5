"""Solving a scenario that is plain in effect as a plain one, which has the quicker search and the stronger proof."""

import math
from collections import Counter
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from xroute.engines.routes.tour import Tour
from xroute.model.plan import Plan
from xroute.model.run import Run
from xroute.model.vehicle import Vehicle
from xroute.problems.store_transfers.backends.common.rescaling import Solver
from xroute.problems.store_transfers.plans import tours_of, unexplained_plan
from xroute.problems.store_transfers.scenario import StoreScenario

TIME_LIMITS = "max_duration", "max_driving", "break_after", "break_after_driving", "overtime_after"
DECIMALS = 5
"""A sum of amounts with no more decimals than this passes a capacity by more than the tolerance, or not at all."""


class Twin(NamedTuple):
    """A plain scenario with the same best routes as another. Their cost there is ``rate`` times more, plus ``base``."""

    scenario: StoreScenario
    rows: list[int]
    """The other's rows of vehicles that its one row stands for."""
    rate: float
    base: float

    def priced(self, cost: float) -> float:
        return self.rate * cost + self.base


def plain_if_possible(solve: Solver) -> Solver:
    def solve_twin(scenario: StoreScenario, run: Run) -> Plan:
        if (twin := twin_of(scenario)) is None:
            return solve(scenario, run)

        def back(plan: Plan) -> Plan:
            tours = _with_trucks(scenario, twin.rows, tours_of(twin.scenario, plan), run.start_from)
            bound = None if plan.bound is None else twin.priced(plan.bound)
            return unexplained_plan(scenario, tours, bound) if plan.found else replace(plan, bound=bound)

        return back(solve(twin.scenario, run.translated(back, run.start_from, twin.priced)))

    return solve_twin


def _with_trucks(scenario: StoreScenario, rows: list[int], tours: list[Tour], earlier: Plan | None) -> list[Tour]:
    """The tours on vehicles of these rows, so that the most stores keep the row that served them earlier."""
    trucks = [row for row in rows for _ in range(scenario.vehicles[row].copies(len(tours)))]
    if earlier and tours and len(rows) > 1:
        from scipy.optimize import linear_sum_assignment

        former = {stop: tour.vehicle for tour in tours_of(scenario, earlier) for stop in tour.stops}
        kept = [[counts[row] for row in trucks] for counts in (Counter(map(former.get, at.stops)) for at in tours)]
        trucks = [trucks[at] for at in linear_sum_assignment(kept, maximize=True)[1]]
    return [Tour(trucks[at], tour.stops) for at, tour in enumerate(tours)]


def as_solved(scenario: StoreScenario) -> StoreScenario:
    return twin.scenario if (twin := twin_of(scenario)) else scenario


def twin_of(scenario: StoreScenario) -> Twin | None:
    """None if the scenario is plain as it is, or if one of its rich keys can have an effect."""
    if scenario.plain or scenario.inventory or scenario.depots > 1 or not (rows := _useful_rows(scenario)):
        return None
    counts = [scenario.vehicles[row].count for row in rows]
    truck = replace(scenario.vehicles[rows[0]], count=None if None in counts else sum(filter(None, counts)))
    depot, *stores = scenario.sites
    depot = replace(depot, open=max(depot.open, truck.open), close=min(depot.close, truck.close))
    # An hour has a price by the kilometre if no truck ever waits and all legs are driven at one speed.
    travel, minute_cost = scenario.travel, truck.time_cost / 60
    steady = travel.durations is None and travel.costs is None and all(each.open <= depot.open for each in stores)
    rate, measure = truck.distance_cost + truck.time_cost / travel.speed, _binding_measure(scenario, truck)
    if not rate or measure is None or depot.open > depot.close or (minute_cost and not steady):
        return None
    truck = replace(
        _without_idle_limits(truck, depot.close - depot.open),
        capacity=(truck.capacity[measure],),
        fixed_cost=(truck.fixed_cost + minute_cost * depot.service) / rate,
        open=0.0,
        close=math.inf,
        distance_cost=1.0,
        time_cost=0.0,
    )
    visits = (
        replace(
            each,
            demand=(each.demand[measure],),
            service_per_unit=0.0,
            ready=each.ready if each.ready > depot.open else 0.0,
        )
        for each in scenario.visits
    )
    transfers = (
        replace(each, quantity=each.load[measure], other_quantities=(), penalty=each.penalty and each.penalty / rate)
        for each in scenario.transfers
    )
    plain = replace(
        scenario,
        places=(depot, *stores),
        measures=scenario.measures[measure : measure + 1],
        visits=tuple(each if any(each.returns) else replace(each, returns=(0.0,)) for each in visits),
        vehicles=(truck,),
        transfers=tuple(transfers),
    )
    return Twin(plain, rows, rate, minute_cost * sum(each.service for each in stores)) if plain.plain else None


def _useful_rows(scenario: StoreScenario) -> list[int]:
    """Rows that differ only in id and count, if the others can serve no store or are never needed beside these."""
    rows = {
        row: replace(each, id="", count=None)
        for row, each in enumerate(scenario.vehicles)
        if each.count != 0 and any(each.holds(scenario.visits[store].demand) for store in scenario.stores)
    }
    if not rows:
        return []
    best = min(rows.values(), key=lambda each: (each.fixed_cost, each.distance_cost, -sum(each.capacity)))
    alike = [row for row, each in rows.items() if each == best]
    plenty = sum(scenario.vehicles[row].available for row in alike) >= len(scenario.stores)
    return alike if all(each == best or (plenty and _can_replace(best, each)) for each in rows.values()) else []


def _can_replace(one: Vehicle, other: Vehicle) -> bool:
    """Whether it can drive any route of the other for no more."""
    least = {name: min(getattr(one, name), getattr(other, name)) for name in ("fixed_cost", "distance_cost", "open")}
    most = {name: max(getattr(one, name), getattr(other, name)) for name in ("max_distance", "max_duration", "close")}
    capacity = tuple(map(max, one.capacity, other.capacity))
    return one == replace(other, capacity=capacity, barred=one.barred & other.barred, **least, **most)


def _without_idle_limits(truck: Vehicle, longest: float) -> Vehicle:
    """Given the most minutes that a route can last."""
    idle: dict[str, Any] = {name: math.inf for name in TIME_LIMITS if getattr(truck, name) >= longest}
    truck = replace(truck, **idle)
    return replace(
        truck,
        break_minutes=truck.break_minutes if truck.takes_breaks else 0.0,
        overtime_cost=truck.overtime_cost if truck.overtime_after < math.inf else 0.0,
    )


def _binding_measure(scenario: StoreScenario, truck: Vehicle) -> int | None:
    """A measure such that all loads which fit in it also fit in the others."""
    loads = np.array([each.demand for each in scenario.visits] + [each.load for each in scenario.transfers])
    capacity = np.array(truck.capacity)
    never_full = loads.sum(axis=0) <= capacity
    for measure in np.flatnonzero((capacity > 0) & (capacity < math.inf)).tolist():
        own = np.append(loads[:, measure], capacity[measure])
        fuller = (loads[:, [measure]] / capacity[measure] >= loads / capacity.clip(1e-300) * (1 - 1e-14)).all(axis=0)
        covered = never_full | (fuller & np.array_equal(own, own.round(DECIMALS)))
        if np.delete(covered, measure).all():
            return int(measure)
    return None
