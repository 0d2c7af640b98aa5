"""The rules and the cost of a cross-filling plan. No solver uses this code."""

import math
from collections import Counter
from itertools import pairwise
from typing import Any, Literal

import numpy as np

from xroute.model.numbers import TOLERANCE, number_text
from xroute.model.plan import Plan, Route
from xroute.model.verdict import Verdict
from xroute.problems.cross_filling.scenario import CrossScenario, Ints

ROUNDING = 0.01
"""How far a stated time or distance may be from the true one."""


def check(scenario: CrossScenario, plan: Plan) -> Verdict:
    audit = _Audit(scenario)
    for number, route in enumerate(plan.routes, 1):
        audit.follow(route, f"route {number}")
    stock, rates = scenario.stock, scenario.rates
    prices = scenario.items.prices[stock.item]
    before, after = np.maximum(-stock.balance, 0), np.maximum(-audit.balance, 0)
    costs = {
        "distance": rates.distance * audit.driving,
        "handling": rates.handling * audit.units_loaded,
        "shortage": rates.shortage_rate * float((prices * after).sum()),
        "holding": rates.holding_rate * float((prices * stock.on_hand).sum()),
    }
    idle_cost = rates.shortage_rate * float((prices * before).sum()) + costs["holding"]
    saving = idle_cost - sum(costs.values())
    demand = max(1, int(stock.demand.sum()))
    details: dict[str, Any] = {
        "cost_without_transfers": idle_cost,
        "saving": saving,
        "saving_percent": 100 * saving / idle_cost if idle_cost else 0.0,
        "fill_rate_before": 1 - int(before.sum()) / demand,
        "fill_rate_after": 1 - int(after.sum()) / demand,
        "units_moved": audit.units_loaded,
        "units_short_before": int(before.sum()),
        "units_short_after": int(after.sum()),
        "still_short": _by_center(scenario, after),
    }
    return Verdict(audit.violations, costs, details)


def _by_center(scenario: CrossScenario, units: Ints) -> dict[str, dict[str, int]]:
    rows = np.flatnonzero(units)
    columns = (scenario.stock.center[rows].tolist(), scenario.stock.item[rows].tolist(), units[rows].tolist())
    listed: dict[str, dict[str, int]] = {}
    for center, item, count in zip(*columns, strict=True):
        listed.setdefault(scenario.places[center].id, {})[scenario.items.ids[item]] = count
    return listed


class _Audit:
    """Drives the routes one by one, and keeps the stock and the totals as they change."""

    def __init__(self, scenario: CrossScenario) -> None:
        self.scenario = scenario
        self.violations: list[str] = []
        self.balance = scenario.stock.balance.copy()
        self.visitors: dict[str, str] = {}
        self.driving = 0.0
        self.units_loaded = 0

    def follow(self, route: Route, name: str) -> None:
        sites = [stop.site for stop in route.stops]
        if unknown := [site for site in sites if site not in self.scenario.index]:
            self.violations += [f"{name} stops at {site!r}, which is not a center" for site in unknown]
            return
        if len(sites) < 2:
            self.violations.append(f"{name} must list its start and its end")
            return
        if sites[0] != sites[-1]:
            self.violations.append(f"{name} starts at {sites[0]} but ends at {sites[-1]}; it must return to its start")
        self._visit(sites[:-1] if sites[0] == sites[-1] else sites, name)
        self._drive(route, name)
        self._keep_time(route, name)
        self._carry(route, name)

    def _visit(self, sites: list[str], name: str) -> None:
        for site in sites:
            if self.visitors.get(site) == name:
                self.violations.append(f"{name} visits {site} more than once")
            elif site in self.visitors:
                self.violations.append(f"{site} is on {self.visitors[site]} and {name}; a center may be on one route")
            self.visitors[site] = name

    def _drive(self, route: Route, name: str) -> None:
        travel, limit = self.scenario.travel, self.scenario.fleet.max_distance
        legs = [leg for leg in pairwise(self.scenario.index[stop.site] for stop in route.stops) if leg[0] != leg[1]]
        self.driving += sum(travel.cost(*leg) for leg in legs)
        length = sum(travel.distance(*leg) for leg in legs)
        if length > limit + TOLERANCE:
            self.violations.append(
                f"{name} has a distance of {number_text(length, 6)}, over the max_distance of {number_text(limit, 6)}"
            )
        if route.distance is not None and not abs(route.distance - length) <= ROUNDING:
            self.violations.append(
                f"{name} gives its distance as {number_text(route.distance)}, but it is {number_text(length)}"
            )

    def _keep_time(self, route: Route, name: str) -> None:
        """No rule bounds the times, but those that are stated must be possible. The truck may wait anywhere."""
        index, earliest = self.scenario.index, 0.0
        for previous, stop in pairwise([route.stops[0], *route.stops]):
            if previous.site != stop.site:
                earliest += self.scenario.travel.duration(index[previous.site], index[stop.site])
            for verb, stated in (("arrives at", stop.arrive), ("leaves", stop.depart)):
                if stated is None:
                    continue
                if not stated >= earliest - ROUNDING:
                    self.violations.append(
                        f"{name} {verb} {stop.site} at minute {number_text(stated)}, "
                        f"but the earliest is {number_text(earliest)}"
                    )
                earliest = stated

    def _carry(self, route: Route, name: str) -> None:
        items, capacity = self.scenario.items, self.scenario.fleet.capacity
        aboard: Counter[int] = Counter()
        for stop in route.stops:
            for item, units in self._whole_units(stop.unload, f"{name} unloads", stop.site):
                action = f"{name} unloads {units} of {items.ids[item]} at {stop.site}"
                if units > aboard[item]:
                    self.violations.append(f"{action}, but has {aboard[item]} aboard")
                self._use_up("shortage", stop.site, item, units, action)
                aboard[item] -= units
            for item, units in self._whole_units(stop.load, f"{name} loads", stop.site):
                action = f"{name} loads {units} of {items.ids[item]} at {stop.site}"
                self._use_up("surplus", stop.site, item, units, action)
                self.units_loaded += units
                aboard[item] += units
            aboard = +aboard
            volume = math.fsum(items.volumes[item] * units for item, units in aboard.items())
            if volume > capacity + TOLERANCE:
                self.violations.append(
                    f"{name} leaves {stop.site} with a volume of {number_text(volume, 6)}, "
                    f"over the capacity of {number_text(capacity, 6)}"
                )
        for item, units in aboard.items():
            self.violations.append(f"{name} ends with {units} of {items.ids[item]} aboard; a truck must end empty")

    def _whole_units(self, goods: dict[str, float], action: str, site: str) -> list[tuple[int, int]]:
        counts = []
        for item, units in goods.items():
            if item not in self.scenario.items.index:
                self.violations.append(f"{action} {item!r} at {site}, which is not an item")
            elif not 0 <= units < 1e15 or abs(units - round(units)) > TOLERANCE:
                self.violations.append(f"{action} {units} of {item} at {site}; only whole units, 0 or more, can move")
            elif round(units):
                counts.append((self.scenario.items.index[item], round(units)))
        return counts

    def _use_up(self, kind: Literal["surplus", "shortage"], site: str, item: int, units: int, action: str) -> None:
        row, sign = self.scenario.stock.row_of(self.scenario.index[site], item), 1 if kind == "surplus" else -1
        left = 0 if row is None else max(0, sign * int(self.balance[row]))
        if units > left:
            self.violations.append(f"{action}, where the {kind} is {left}")
        if row is not None:
            self.balance[row] -= sign * min(units, left)
