"""The rules and the cost of a cross-filling plan. No solver uses this code."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, Literal

import numpy as np

from xroute.model.numbers import TOLERANCE, counted, number_text
from xroute.model.plan import Plan, Route
from xroute.model.verdict import Verdict
from xroute.problems.cross_filling.scenario import CrossScenario, Ints, eased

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
    if scenario.fleet.fixed_cost:
        costs["fixed"] = scenario.fleet.fixed_cost * len(plan.routes)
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
    return Verdict([*audit.overused(len(plan.routes)), *audit.violations], costs, details)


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
        self.visitors: defaultdict[str, list[str]] = defaultdict(list)
        self.starts: Counter[str] = Counter()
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
        self.starts[sites[0]] += 1
        self._drive(route, name)
        self._keep_time(route, name)
        self._carry(route, name)

    def overused(self, routes: int) -> Iterator[str]:
        """The limits that the routes break together."""
        scenario = self.scenario
        if routes > scenario.fleet.count:
            yield f"the plan has {counted(routes, 'route')}, over the count of {scenario.fleet.count}"
        for site, names in self.visitors.items():
            if len(names) > (visits := int(scenario.visits[scenario.index[site]])):
                yield f"{site} is on {' and '.join(names)}; its visits allow {counted(visits, 'route')}"
        for site, starts in self.starts.items():
            if starts > (trucks := int(scenario.trucks[scenario.index[site]])):
                yield f"{site} starts {counted(starts, 'route')}, but has {counted(trucks, 'truck')}"

    def _visit(self, sites: list[str], name: str) -> None:
        for site, calls in Counter(sites).items():
            self.visitors[site].append(name)
            if calls > 1:
                self.violations.append(f"{name} visits {site} more than once")

    def _within(self, amount: float, key: str, action: str) -> None:
        """Hold an amount to the fleet's limit of that name."""
        limit = getattr(self.scenario.fleet, key)
        if amount > eased(limit):
            self.violations.append(f"{action} {amount:.12g}, over the {key} of {limit:.12g}")

    def _drive(self, route: Route, name: str) -> None:
        travel, places, index = self.scenario.travel, self.scenario.places, self.scenario.index
        legs = [leg for leg in pairwise(index[stop.site] for stop in route.stops) if leg[0] != leg[1]]
        self.driving += sum(travel.cost(*leg) for leg in legs)
        length = sum(travel.distance(*leg) for leg in legs)
        self._within(length, "max_distance", f"{name} has a distance of")
        service = sum(places[index[stop.site]].service for stop in route.stops)
        minutes = service + sum(travel.duration(*leg) for leg in legs)
        self._within(minutes, "max_duration", f"{name} has minutes of driving and service that add up to")
        if route.distance is not None and not abs(route.distance - length) <= ROUNDING:
            self.violations.append(
                f"{name} gives its distance as {number_text(route.distance)}, but it is {number_text(length)}"
            )

    def _keep_time(self, route: Route, name: str) -> None:
        """The times that are stated must be possible. The truck may wait anywhere."""
        index, earliest = self.scenario.index, 0.0
        for previous, stop in pairwise([route.stops[0], *route.stops]):
            if previous.site != stop.site:
                earliest += self.scenario.travel.duration(index[previous.site], index[stop.site])
            for verb, stated in (("arrives at", stop.arrive), ("leaves", stop.depart)):
                earliest += self.scenario.places[index[stop.site]].service if verb == "leaves" else 0.0
                if stated is None:
                    continue
                if not stated >= earliest - ROUNDING:
                    self.violations.append(
                        f"{name} {verb} {stop.site} at minute {number_text(stated)}, "
                        f"but the earliest is {number_text(earliest)}"
                    )
                earliest = max(earliest, stated - ROUNDING)  # so that the allowance does not add up along the route

    def _carry(self, route: Route, name: str) -> None:
        items = self.scenario.items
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
            for noun, sizes, key in (("volume", items.volumes, "capacity"), ("weight", items.weights, "max_weight")):
                amount = math.fsum(sizes[list(aboard)] * list(aboard.values()))
                self._within(amount, key, f"{name} leaves {stop.site} with a {noun} of")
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
        pack = int(self.scenario.items.packs[item])
        if units % pack:
            self.violations.append(f"{action}, but it moves in packs of {pack}")
        if units > left + (-left % pack if kind == "shortage" else 0):  # the last pack may pass a shortage
            self.violations.append(f"{action}, where the {kind} is {left}")
        if row is not None:
            self.balance[row] -= sign * min(units, left)
