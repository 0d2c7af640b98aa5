"""Telling apart the lots of an order, of which a plan gives only the amounts.

Lots of one size are interchangeable, so a vehicle is taken to load those that have been at the hub longest. If any
choice of lots fits the plan's times, that one does.
"""

from collections import defaultdict, deque
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from xroute.model.numbers import TOLERANCE, number_text
from xroute.model.plan import Plan, Route, Stop
from xroute.problems.hub_transfers.check.journeys import route_names
from xroute.problems.hub_transfers.scenario import HubScenario, Order


class _Move(NamedTuple):
    """A number of equal lots that are loaded or unloaded at a stop."""

    time: float
    loads: bool
    route: int
    stop: Stop
    lots: int


def lot_by_lot(scenario: HubScenario, plan: Plan) -> tuple[Plan, list[str]]:
    """The plan in the ids of a scenario that is ``in_parts``, and a line for each amount that is not whole lots."""
    if not scenario.parts_of:
        return plan, []
    sizes = {whole: _by_size([scenario.orders[at] for at in parts]) for whole, parts in scenario.parts_of.items()}
    moves: dict[tuple[str, int], list[_Move]] = defaultdict(list)
    routes, faults = [], []
    for number, (name, route) in enumerate(zip(route_names(plan), plan.routes, strict=True)):
        stops = [replace(stop, unload=dict(stop.unload), load=dict(stop.load)) for stop in route.stops]
        routes.append(replace(route, stops=stops))
        for stop, times in zip(stops, _moments(scenario, route), strict=True):
            for loads, goods in ((False, stop.unload), (True, stop.load)):
                for whole in [each for each in goods if each in sizes]:
                    counts = _counts(amount := goods.pop(whole), sizes[whole])
                    if not counts:
                        lots = f"a whole number of its lots of {number_text(sizes[whole][0][0].quantity, 6)}"
                        faults.append(f"{name} moves {number_text(amount, 6)} of {whole} at {stop.site}, not {lots}")
                    for size, count in enumerate(counts):
                        moves[whole, size].append(_Move(times[loads], loads, number, stop, count))
    for (whole, size), own in moves.items():
        _Tracer(scenario, sizes[whole][size], own).trace()
    unserved = [replace(left, id=sizes[left.id][0][0].id) if left.id in sizes else left for left in plan.unserved]
    return replace(plan, routes=routes, unserved=unserved), faults


def _by_size(parts: list[Order]) -> list[list[Order]]:
    """The full lots, and then the smaller last one if there is one."""
    return [parts] if parts[-1].quantity >= parts[0].quantity - 2 * TOLERANCE else [parts[:-1], parts[-1:]]


def _counts(amount: float, sizes: list[list[Order]]) -> list[int]:
    """How many lots of each size make an amount. Empty if none do."""
    lot, rest = sizes[0][0].quantity, sizes[-1][0].quantity
    for counts in ([0], [0, 1])[: len(sizes)] if 0 < amount < lot * (len(sizes[0]) + 2) else ():
        left = amount - rest * counts[-1]
        counts[0] = round(left / lot)
        if abs(left - counts[0] * lot) <= 2 * TOLERANCE and 0 <= counts[0] <= len(sizes[0]) and any(counts):
            return counts
    return []


def _moments(scenario: HubScenario, route: Route) -> Iterator[tuple[float, float]]:
    """When each stop's unloading ends and its loading starts: as stated, or else if the vehicle waits for no goods."""
    clock = next((vehicle.open for vehicle in scenario.vehicles if vehicle.id == route.vehicle), 0.0)
    before = None
    for stop in route.stops:
        if (here := scenario.index.get(stop.site)) is None:
            yield clock, clock
            continue
        place = scenario.places[here]
        clock += 0.0 if before is None else scenario.leg_minutes(before, here)
        unloaded = max(clock, stop.arrive or 0.0, place.open) + place.service * bool(stop.unload)
        loading = place.service * bool(stop.load and (here in scenario.hubs or not stop.unload))
        clock, before = max(unloaded + loading, stop.depart or 0.0), here
        yield unloaded, clock - loading


class _Tracer:
    """Writes the ids of equal lots into the stops that move them. Where the amounts do not add up, it names lots that
    are elsewhere, which the other checks then find.
    """

    def __init__(self, scenario: HubScenario, lots: list[Order], moves: list[_Move]) -> None:
        self.lots, self.unused = lots, deque(lots)
        self.target = scenario.places[lots[0].target].id
        self.waiting: dict[int, deque[_Move]] = defaultdict(deque)
        """By route, the moves still to be made."""
        self.given: dict[str, int] = defaultdict(int)
        """By site, how many more lots leave it than come."""
        for move in moves:
            self.waiting[move.route].append(move)
            self.given[move.stop.site] += move.lots if move.loads else -move.lots
        self.held: dict[int | str, deque[Order]] = defaultdict(deque)
        """The lots aboard each route, and those that lie at each site."""

    def trace(self) -> None:
        while heads := [moves[0] for moves in self.waiting.values() if moves]:
            move = min(heads, key=lambda each: (self._lacks(each), each.time, each.loads))
            self.waiting[move.route].popleft()
            self._make(move)

    def _lacks(self, move: _Move) -> bool:
        return move.loads and len(self.held[move.stop.site]) + max(0, self.given[move.stop.site]) < move.lots

    def _make(self, move: _Move) -> None:
        site = move.stop.site
        held = self.held[site if move.loads else move.route]
        lots = [held.popleft() for _ in range(min(move.lots, len(held)))]
        while move.loads and len(lots) < move.lots and self.unused:
            lots.append(self.unused.popleft())
            self.given[site] -= 1
        if move.loads or site != self.target:
            self.held[move.route if move.loads else site].extend(lots)
        if len(lots) < move.lots:
            lots += [lot for lot in self.lots if lot not in lots][: move.lots - len(lots)]
        (move.stop.load if move.loads else move.stop.unload).update({lot.id: lot.quantity for lot in lots})
