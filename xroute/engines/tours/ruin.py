"""Removing strings of stops from routes that pass near one stop."""

import math

from xroute.engines.native.compiled import inlined, step
from xroute.engines.native.random import below, uniform
from xroute.engines.tours.edits import is_touched, set_aside
from xroute.engines.tours.instance import Instance, leg_cost
from xroute.engines.tours.pricing import settle
from xroute.engines.tours.settings import Settings
from xroute.engines.tours.state import OUT, Tours

MOST_WITH_PARTNERS = 40
OPTIONAL_PARTNER_RATE = 0.7
DRAWS, ALONG_THE_WAY = 20, 0.9
"""From how many random stops the one on the way is chosen, and how much of the way to or from the depot is free."""


@inlined
def ruin(instance: Instance, tours: Tours, settings: Settings, seed: int, longest: float) -> None:
    """Set aside one string, of up to ``longest`` stops, from each of a few routes nearest to the seed."""
    strings = 1 + int(uniform(tours.stream) * (4 * settings.removed / (1 + longest) - 1))
    _remove_strings(instance, tours, settings, seed, longest, strings)


@inlined
def ruin_on_the_way(instance: Instance, tours: Tours, settings: Settings, seed: int, longest: float) -> None:
    """Ruin a little at the seed and at a stop of another route that lies on one line with it from the depot."""
    other, least, remoteness = seed, math.inf, instance.sites[seed].remoteness
    for _ in range(DRAWS):
        node = tours.stops[below(tours.stream, tours.tally[0].stops)]
        detour = leg_cost(instance, seed, node) - ALONG_THE_WAY * abs(remoteness - instance.sites[node].remoteness)
        if detour < least and tours.visits[node].route != tours.visits[seed].route:
            other, least = node, detour
    _remove_strings(instance, tours, settings, other, longest, 1)
    _remove_strings(instance, tours, settings, seed, longest, 1 + below(tours.stream, 2))


@step
def _remove_strings(
    instance: Instance, tours: Tours, settings: Settings, seed: int, longest: float, strings: int
) -> None:
    tally = tours.tally[0]
    reshaped = tally.touched
    for index in range(reshaped):
        tours.keys[index] = 0
    node, index = seed, 0
    while True:
        route = tours.visits[node].route
        if route != OUT and (not is_touched(tours, route) or _claim(tours, route, reshaped)):
            _remove_string(instance, tours, settings, node, longest)
            strings -= 1
        if strings == 0 or index == instance.near.shape[1]:
            break
        node = instance.near[seed, index]
        index += 1
    if len(instance.link_ends) and uniform(tours.stream) < settings.partner_rate:
        _remove_partners(instance, tours)
    for index in range(tally.touched):
        settle(instance, tours, tours.touched[index])


@inlined
def _claim(tours: Tours, route: int, reshaped: int) -> bool:
    """Whether a route was reshaped in this trial and has not yet lost a string, which ``keys`` notes."""
    for index in range(reshaped):
        if tours.touched[index] == route and tours.keys[index] == 0:
            tours.keys[index] = 1
            return True
    return False


@inlined
def _remove_string(instance: Instance, tours: Tours, settings: Settings, node: int, longest: float) -> None:
    """Remove a run of stops around a node. A split string leaves a stretch in its middle where it is."""
    visits, stream, places = tours.visits, tours.stream, len(instance.sites)
    size = tours.routes[visits[node].route].size
    removed = 1 + int(uniform(stream) * min(size, longest))
    spared = 0
    if 1 < removed < size and uniform(stream) < settings.split_rate:
        spared = 1 + int(uniform(stream) * min(size - removed, settings.longest_spared))
    first = last = node
    behind = below(stream, removed + spared)
    for _ in range(removed + spared - 1 - behind):
        if visits[last].next < places:
            last = visits[last].next
        else:
            behind += 1
    for _ in range(behind):
        if visits[first].prev < places:
            first = visits[first].prev
    cut = 1 + below(stream, removed - 1)
    for taken in range(removed):
        if taken == cut:
            for _ in range(spared):
                first = visits[first].next
        following = visits[first].next
        set_aside(instance, tours, first)
        first = following


@step
def _remove_partners(instance: Instance, tours: Tours) -> None:
    """Follow the links of the removed stops, so that linked stops can change route together."""
    tally = tours.tally[0]
    index = 0
    while index < tally.pending < MOST_WITH_PARTNERS:
        site = instance.sites[tours.pending[index]]
        for at in range(site.first_end, site.last_end):
            end = instance.link_ends[at]
            if tours.visits[end.partner].route != OUT and (
                end.required or uniform(tours.stream) < OPTIONAL_PARTNER_RATE
            ):
                set_aside(instance, tours, end.partner)
        index += 1
