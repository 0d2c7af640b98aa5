"""Tours into and out of a worker's state, in flat form. A depot among the stops is a reload."""

from typing import Any

from xroute.engines.native.compiled import inlined, step, variant
from xroute.engines.tours import loading as plain
from xroute.engines.tours.edits import begin_trial
from xroute.engines.tours.fleets.edits import make_stale, open_route, put_after
from xroute.engines.tours.fleets.links import is_first_source
from xroute.engines.tours.fleets.pricing import settle
from xroute.engines.tours.fleets.recreate import finish
from xroute.engines.tours.instance import Instance, home_of
from xroute.engines.tours.loading import revalue
from xroute.engines.tours.state import OUT, Tours


@step
def read_tours(instance: Instance, tours: Tours, flat: Any) -> None:
    """As the plain ``load``. An optional stop that is not named is held as left."""
    _clear(instance, tours)
    tally, visits, anchor = tours.tally[0], tours.visits, -1
    for node in flat:
        if node < 0:
            number = open_route(tours, -1 - node)
            anchor = -1 if number == OUT else home_of(instance, number)
        elif instance.day.needs[node].wanted:
            _hold(instance, tours, node)
            if anchor >= 0:
                put_after(instance, tours, node, anchor)
                anchor = node
        elif 0 <= anchor < len(instance.sites):
            visits[anchor].reload = 1
    tally.listed = tally.stops
    for node in range(len(instance.sites)):
        if instance.day.needs[node].optional and not visits[node].held:
            _hold(instance, tours, node)
    tally.focus = tally.stops
    _count_links(instance, tours)
    for number in range(1, len(tours.routes)):
        make_stale(tours, number)
        settle(instance, tours, number)
    finish(instance, tours)
    for node in range(len(visits)):
        tours.kept_visits[node] = visits[node]
    revalue(instance, tours)


@inlined
def _hold(instance: Instance, tours: Tours, node: int) -> None:
    tally = tours.tally[0]
    tours.stops[tally.stops], tours.visits[node].held = node, 1
    tally.stops += 1
    tally.forfeit += instance.day.needs[node].penalty


@inlined
def _count_links(instance: Instance, tours: Tours) -> None:
    tally = tours.tally[0]
    for node in tours.stops[: tally.stops]:
        for index in range(instance.sites[node].first_end, instance.sites[node].last_end):
            end = instance.link_ends[index]
            if is_first_source(instance, index):
                # A band of the tours cannot deliver from a stop of another band.
                tally.owed += end.required and tours.visits[end.partner].held > 0
                tally.forfeit += end.penalty


@inlined
def _clear(instance: Instance, tours: Tours) -> None:
    places, tally = len(instance.sites), tours.tally[0]
    begin_trial(tours)
    tours.day.trial[0].restranded = 0
    for link in range(len(tours.day.stranded)):
        tours.day.stranded[link] = -1
    for node in range(len(tours.visits)):
        visit = tours.visits[node]
        visit.next, visit.prev, visit.route = node, node, OUT if node < places else node - places
        visit.reload, visit.breaks, visit.reload_breaks, visit.held = 0, 0.0, 0.0, 0
        visit.window = instance.day.needs[node].first_window if node < places else 0
    for route in tours.routes:
        route.size, route.served, route.required = 0, 0, 0
    for fleet in tours.fleets:
        fleet.used = 0
    tally.stops, tally.served, tally.required, tally.owed, tally.forfeit = 0, 0, 0, 0, 0.0


@variant(plain.write_stops, "day")
@step
def write_stops(tours: Tours, number: int, flat: Any, first: int) -> int:
    gaps = tours.day.gaps
    home = len(tours.visits) - len(tours.routes) + number
    at = gaps[home].following
    while at != home:
        flat[first], first, at = gaps[at].origin, first + 1, gaps[at].following
    return first
