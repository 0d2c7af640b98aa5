"""Which call brings each order line."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from xroute.model.numbers import TOLERANCE
from xroute.model.orders import Delivery, OrderLine
from xroute.model.plan import STOCK, Plan, Stop
from xroute.problems.store_transfers.scenario import StoreScenario

Calls = list[tuple[tuple[int, int], Stop]]
"""Stops, each with the positions of its route and of itself."""


def supplying_calls(plan: Plan) -> dict[str, Calls]:
    """By site, the calls that unload stock, by the start of service and then by route. With none, its first call."""
    sites: dict[str, Calls] = defaultdict(list)
    for number, route in enumerate(plan.routes):
        for at, stop in enumerate(route.stops):
            sites[stop.site].append(((number, at), stop))
    for calls in sites.values():
        calls.sort(key=lambda call: _start(call[1]) or 0.0)
        calls[:] = [call for call in calls if call[1].unload.get(STOCK, 0.0) > 0] or calls[:1]
    return dict(sites)


def deliveries(scenario: StoreScenario, plan: Plan) -> list[Delivery]:
    """In the file's order. A store's lines fill its calls by the first measure, and are cut only where a call ends."""
    if not scenario.orders:
        return []
    calls, reasons = supplying_calls(plan), {left.id: left.reason for left in plan.unserved}
    stores: dict[str, list[OrderLine]] = defaultdict(list)
    for line in scenario.orders:
        stores[line.store].append(line)
    laid: list[Delivery] = []
    for store, lines in stores.items():
        reason = reasons.get(store) or ("no call brings it" if store in scenario.index else "")
        for each in _laid(lines, calls.get(store, [])):
            laid.append(each if each.call else replace(each, reason=reason if any(each.load) else "nothing is ordered"))
    return sorted(laid, key=lambda each: each.line.row)


def _laid(lines: list[OrderLine], calls: Calls) -> Iterator[Delivery]:
    room = [stop.unload.get(STOCK, 0.0) for _, stop in calls]
    slack, at = TOLERANCE * (len(calls) + 1), 0
    for line in lines:
        rest, shares = line.demand[0], []
        while at < len(calls) and rest > room[at] + slack:
            if room[at] > slack:
                shares.append((at, room[at]))
                rest -= room[at]
            at += 1
        shares.append((at, rest))
        if at < len(calls):
            room[at] -= rest
        for part, (call, amount) in enumerate(shares, 1):
            load = (
                tuple(round(each * amount / line.demand[0], 9) for each in line.demand) if shares[1:] else line.demand
            )
            where, time = (calls[call][0], _start(calls[call][1])) if call < len(calls) else (None, None)
            yield Delivery(line, load, where, time, part, len(shares))


def _start(stop: Stop) -> float | None:
    return stop.arrive if stop.start is None else stop.start
