"""The checkers' rules for stock that moves between sites. No solver uses this code."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

from xroute.model.numbers import TOLERANCE
from xroute.model.plan import Goods, Stop
from xroute.model.scenario import Scenario
from xroute.model.stock import Inventory
from xroute.model.travel import Floats


class Move(NamedTuple):
    """Units of an item that go from one stop of a route to a later one. All but the units are positions."""

    route: int
    source: int
    target: int
    item: int
    units: int


class Ledger:
    """Follows the items along each route, and keeps the stock as it changes."""

    def __init__(self, scenario: Scenario, inventory: Inventory, numbers: Sequence[int]) -> None:
        """``numbers`` are the routes', by position."""
        self.scenario, self.inventory, self.numbers = scenario, inventory, numbers
        self.violations: list[str] = []
        self.balance = inventory.stock.balance.copy()
        """By stock row: the surplus that is left, or the shortage as a negative number."""
        self.moves: list[Move] = []
        """The last unit loaded counts as the first one unloaded."""
        self.sites: dict[int, Sequence[str]] = {}
        self.loads: dict[int, Floats] = {}
        """By route, stop and measure: the room that the items take as the truck leaves."""
        self.units_loaded = 0

    def follow(
        self,
        route: int,
        sites: Sequence[str],
        goods: Sequence[Stop | Goods],
        ends: Sequence[int] = (),
        *,
        rides_back: bool = False,
    ) -> Floats:
        """Return the route's ``loads``. No item may be aboard on leaving its last stop, or those in ``ends``.

        With ``rides_back`` items may be left over, and the goods of the stops in ``ends`` only say which those are.
        """
        name, ids, sizes = f"route {self.numbers[route]}", self.inventory.items.ids, self.inventory.sizes
        aboard: dict[int, list[list[int]]] = {}  # by item, a stack of the stops that gave it and their units
        loads = self.loads[route] = np.zeros((len(sites), sizes.shape[1]))
        self.sites[route] = sites
        for stop, (site, moved) in enumerate(zip(sites, goods, strict=True)):
            if rides_back and stop in ends:
                aboard.clear()
                continue
            for item, units in self._whole_units(moved.unload, f"{name} unloads", site):
                action, lacking = f"{name} unloads {units} of {ids[item]} at {site}", units
                while lacking and (stack := aboard.get(item)):
                    source, held = stack.pop()
                    self.moves.append(Move(route, source, stop, item, taken := min(held, lacking)))
                    stack += [[source, held - taken]] * (held > taken)
                    lacking -= taken
                if lacking:
                    self.violations.append(f"{action}, but has {units - lacking} aboard")
                self._use_up("shortage", site, item, units, action)
            for item, units in self._whole_units(moved.load, f"{name} loads", site):
                self._use_up("surplus", site, item, units, f"{name} loads {units} of {ids[item]} at {site}")
                self.units_loaded += units
                aboard.setdefault(item, []).append([stop, units])
            totals = {item: sum(units for _, units in stack) for item, stack in aboard.items() if stack}
            loads[stop] = [math.fsum(room) for room in sizes[list(totals)].T * list(totals.values())]
            if not rides_back and (stop in ends or stop == len(sites) - 1):
                what = name if stop == len(sites) - 1 else f"a trip of {name}"
                self.violations += [
                    f"{what} ends with {units} of {ids[item]} aboard; a truck must end empty"
                    for item, units in totals.items()
                ]
                aboard.clear()
        return loads

    def costs(self) -> dict[str, float]:
        inventory = self.inventory
        return {"handling": inventory.handling * self.units_loaded, "shortage": inventory.shortage_cost(self.balance)}

    def figures(self) -> dict[str, float]:
        stock = self.inventory.stock
        before, after = (int(np.maximum(-balance, 0).sum()) for balance in (stock.balance, self.balance))
        demand = max(1, int(stock.demand.sum()))
        return {
            "fill_rate_before": 1 - before / demand,
            "fill_rate_after": 1 - after / demand,
            "units_moved": self.units_loaded,
            "units_short_before": before,
            "units_short_after": after,
        }

    def details(self) -> dict[str, Any]:
        stock, ids, rows = self.inventory.stock, self.inventory.items.ids, np.flatnonzero(self.balance < 0)
        still_short: dict[str, dict[str, int]] = {}
        columns = stock.site[rows].tolist(), stock.item[rows].tolist(), (-self.balance[rows]).tolist()
        for site, item, units in zip(*columns, strict=True):
            still_short.setdefault(self.scenario.places[site].id, {})[ids[item]] = units
        return {**self.figures(), "still_short": still_short, "moves": list(self._listed_moves())}

    def _listed_moves(self) -> Iterator[dict[str, Any]]:
        for route, source, target, item, units in self.moves:
            sites, name, number = self.sites[route], self.inventory.items.ids[item], self.numbers[route]
            yield {"from": sites[source], "to": sites[target], "item": name, "units": units, "route": number}

    def _whole_units(self, goods: dict[str, float], action: str, site: str) -> Iterator[tuple[int, int]]:
        index = self.inventory.items.index
        for item, units in goods.items():
            if item not in index:
                self.violations.append(f"{action} {item!r} at {site}, which is not an item")
            elif not 0 <= units < 1e15 or abs(units - round(units)) > TOLERANCE:
                self.violations.append(f"{action} {units} of {item} at {site}; only whole units, 0 or more, can move")
            elif round(units):
                yield index[item], round(units)

    def _use_up(self, kind: Literal["surplus", "shortage"], site: str, item: int, units: int, action: str) -> None:
        row, sign = self.inventory.stock.row_of(self.scenario.index[site], item), 1 if kind == "surplus" else -1
        left = 0 if row is None else max(0, sign * int(self.balance[row]))
        pack = int(self.inventory.items.packs[item])
        if units % pack:
            self.violations.append(f"{action}, but it moves in packs of {pack}")
        if units > left + (-left % pack if kind == "shortage" else 0):  # the last pack may pass a shortage
            self.violations.append(f"{action}, where the {kind} is {left}")
        if row is not None:
            self.balance[row] -= sign * min(units, left)
