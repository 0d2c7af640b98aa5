"""Links with any number of sources. One is delivered if a trip calls at a source and later at the target."""

from typing import Any

from xroute.engines.native.compiled import inlined, step
from xroute.engines.tours.fleets.edits import make_stale
from xroute.engines.tours.fleets.gaps import is_stop
from xroute.engines.tours.insertion import link_worth
from xroute.engines.tours.instance import Instance, is_linked
from xroute.engines.tours.state import OUT, Tours


@inlined
def trace_links(instance: Instance, tours: Tours, number: int, count: int) -> None:
    """A link is counted at its target."""
    route, tally = tours.routes[number], tours.tally[0]
    served, required, open_ends = 0, 0, 0
    for rank in range(count):
        node = tours.day.path[rank]
        if is_stop(instance, node):
            for index in range(instance.sites[node].first_end, instance.sites[node].last_end):
                end = instance.link_ends[index]
                if is_first_source(instance, index):
                    delivered = _giver(instance, tours, end.link, tours.day.gaps[node]) >= 0
                    route.reward += end.penalty * delivered
                    served, required = served + delivered, required + (end.required and delivered)
                    open_ends += end.required and not delivered
    tally.served += served - route.served
    tally.required += required - route.required
    route.served, route.required, route.open_ends = served, required, open_ends


@inlined
def goods_taken_on(instance: Instance, tours: Tours, node: int, measure: int) -> float:
    """What a stop loads for its links, less what it unloads."""
    amount = 0.0
    for index in range(instance.sites[node].first_end, instance.sites[node].last_end):
        end = instance.link_ends[index]
        link, load = instance.day.links[end.link], instance.day.link_loads[end.link, measure]
        if load and end.outgoing:
            loads = link.last_end - link.first_end == 1 or tours.day.stranded[end.link] == node
            together = tours.visits[link.target].route == tours.visits[node].route
            if loads or (together and _present_giver(instance, tours, end.link) == node):
                amount += load
        elif load and link.first_end == index and _present_giver(instance, tours, end.link) >= 0:
            amount -= load
    return amount


@step
def restrand(instance: Instance, tours: Tours, node: int) -> None:
    """Find who loads the goods of a stop's undelivered links. That may be a source on a route that did not change."""
    stranded, trial = tours.day.stranded, tours.day.trial[0]
    for index in range(instance.sites[node].first_end, instance.sites[node].last_end):
        link = instance.link_ends[index].link
        if instance.day.links[link].last_end - instance.day.links[link].first_end > 1:
            source = _first_served(instance, tours, link) if _present_giver(instance, tours, link) < 0 else -1
            if source != stranded[link]:
                for each in (source, stranded[link]):
                    if each >= 0 and tours.visits[each].route != OUT:
                        make_stale(tours, tours.visits[each].route)
                tours.day.restranded[trial.restranded, 0] = link
                tours.day.restranded[trial.restranded, 1], stranded[link] = stranded[link], source
                trial.restranded += 1


@step
def link_price(instance: Instance, tours: Tours, node: int, gap: Any) -> float:
    """The worth of the links at stake that a gap leaves undelivered. It puts their goods in the cargo."""
    cargo, day, price = tours.day.cargo, instance.day, 0.0
    for measure in range(len(cargo)):
        cargo[measure].here = cargo[measure].onward = day.returns[node, measure]
    for index in range(instance.sites[node].first_end, instance.sites[node].last_end):
        end = instance.link_ends[index]
        if end.outgoing and _present_giver(instance, tours, end.link) < 0:
            target = tours.day.gaps[end.partner]
            placed = tours.visits[end.partner].route != OUT
            delivered = placed and target.trip == gap.trip and target.rank > gap.rank
            here, onward = 1, 1 - delivered
        elif is_first_source(instance, index):
            placed = _first_served(instance, tours, end.link) >= 0
            delivered = placed and _giver(instance, tours, end.link, gap) >= 0
            here = onward = -int(delivered)
        else:
            continue
        if placed and not delivered:
            price += link_worth(instance, tours, end)
        for measure in range(len(cargo)):
            cargo[measure].here += here * day.link_loads[end.link, measure]
            cargo[measure].onward += onward * day.link_loads[end.link, measure]
    return price


@inlined
def worth_at_stake(instance: Instance, tours: Tours, node: int) -> float:
    """The worth of the links that only this stop is missing for. On an empty route it would lose them all."""
    return (
        link_price(instance, tours, node, tours.day.gaps[len(instance.sites) + 1]) if is_linked(instance, node) else 0.0
    )


@inlined
def is_first_source(instance: Instance, index: int) -> bool:
    """Whether a link end is the target's first, and so stands for the whole link."""
    return instance.day.links[instance.link_ends[index].link].first_end == index


@inlined
def _present_giver(instance: Instance, tours: Tours, link: int) -> int:
    target = instance.day.links[link].target
    return -1 if tours.visits[target].route == OUT else _giver(instance, tours, link, tours.day.gaps[target])


@step
def _giver(instance: Instance, tours: Tours, link: int, gap: Any) -> int:
    """The link's last source before a gap in its trip, or -1."""
    giver, rank = -1, 0
    for index in range(instance.day.links[link].first_end, instance.day.links[link].last_end):
        source = instance.link_ends[index].partner
        out = tours.day.gaps[source]
        if tours.visits[source].route == gap.route and out.trip == gap.trip and rank < out.rank <= gap.rank:
            giver, rank = source, out.rank
    return giver


@inlined
def _first_served(instance: Instance, tours: Tours, link: int) -> int:
    for index in range(instance.day.links[link].first_end, instance.day.links[link].last_end):
        if tours.visits[instance.link_ends[index].partner].route != OUT:
            return instance.link_ends[index].partner
    return -1
