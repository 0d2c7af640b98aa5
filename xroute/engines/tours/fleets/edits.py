"""Changing stops, reloads and kinds. An edit only marks its route as stale, and ``settle`` works out all the sums."""

from xroute.engines.native.compiled import inlined, step, variant
from xroute.engines.tours import edits as plain
from xroute.engines.tours.edits import touch
from xroute.engines.tours.instance import Instance
from xroute.engines.tours.state import OUT, Tours


@variant(plain.take_out, "day")
@step
def take_out(instance: Instance, tours: Tours, node: int) -> None:
    visit = tours.visits[node]
    _resize(tours, visit.route, visit.prev, node, visit.next, -1)
    tours.visits[visit.prev].next, tours.visits[visit.next].prev = visit.next, visit.prev
    visit.next, visit.prev, visit.route = node, node, OUT


@variant(plain.put_after, "day")
@step
def put_after(instance: Instance, tours: Tours, node: int, anchor: int) -> None:
    visit, before = tours.visits[node], tours.visits[anchor]
    _resize(tours, before.route, anchor, node, before.next, 1)
    visit.next, visit.prev, visit.route = before.next, anchor, before.route
    tours.visits[before.next].prev = node
    before.next = node


@variant(plain.set_aside, "day")
@step
def set_aside(instance: Instance, tours: Tours, node: int) -> None:
    """Its reload and its breaks stay in the route."""
    visit = tours.visits[node]
    if visit.reload and visit.prev < len(instance.sites):
        tours.visits[visit.prev].reload, tours.visits[visit.prev].reload_breaks = 1, visit.reload_breaks
    tours.visits[visit.next].breaks += visit.breaks
    take_out(instance, tours, node)
    visit.reload, visit.breaks, visit.reload_breaks = 0, 0.0, 0.0
    make_pending(tours, node)


@inlined
def make_pending(tours: Tours, node: int) -> None:
    tally = tours.tally[0]
    tours.pending[tally.pending] = node
    tally.pending += 1


@inlined
def set_reload(tours: Tours, node: int, reload: int) -> None:
    """Say whether a stop's trip ends after it."""
    tours.visits[node].reload = reload
    note(tours, node)
    make_stale(tours, tours.visits[node].route)


@inlined
def set_kind(tours: Tours, number: int, kind: int) -> None:
    route = tours.routes[number]
    tours.fleets[route.depot].used -= route.size > 0
    tours.fleets[kind].used += route.size > 0
    route.depot = kind
    make_stale(tours, number)


@inlined
def is_free(tours: Tours, kind: int) -> bool:
    return tours.fleets[kind].used < tours.fleets[kind].vehicles


@step
def open_route(tours: Tours, kind: int) -> int:
    """An empty route of a kind, or ``OUT`` if all its vehicles are in use."""
    if is_free(tours, kind):
        for number in range(1 + len(tours.fleets), len(tours.routes)):
            if tours.routes[number].size == 0:
                set_kind(tours, number, kind)
                return number
    return OUT


@inlined
def note(tours: Tours, node: int) -> None:
    tally = tours.tally[0]
    if tours.day.noted[node] != tally.mark:
        tours.day.noted[node], tours.changed[tally.changed] = tally.mark, node
        tally.changed += 1


@inlined
def make_stale(tours: Tours, number: int) -> None:
    touch(tours, number)
    tours.routes[number].stale = 1


@inlined
def _resize(tours: Tours, number: int, before: int, node: int, after: int, change: int) -> None:
    note(tours, before)
    note(tours, node)
    note(tours, after)
    make_stale(tours, number)
    route = tours.routes[number]
    if route.size == 0 or route.size + change == 0:
        tours.fleets[route.depot].used += change
    route.size += change
