"""From a tour and its cargo, which is how solvers think, to a route."""

import numpy as np

from xroute.model.plan import Route, Stop
from xroute.model.travel import Ints
from xroute.problems.cross_filling.scenario import CrossScenario

Tour = tuple[int, ...]
"""Centers in the order of visit. The first is the start, and the return to it is not listed."""


def route_of(scenario: CrossScenario, tour: Tour, items: Ints, changes: Ints) -> Route:
    """A row of ``changes`` is a position in ``items``, a stop, and the units loaded there, or negative if dropped."""
    legs = list(zip(tour, tour[1:] + tour[:1], strict=True))
    clock = scenario.places[tour[0]].service
    stops = [Stop(scenario.places[tour[0]].id, 0.0, clock)]
    for origin, center in legs:
        arrival = clock + scenario.travel.duration(origin, center)
        clock = arrival + scenario.places[center].service
        stops.append(Stop(scenario.places[center].id, arrival, clock))
    for item, (stop, units) in sorted(zip(items[changes[:, 0]].tolist(), changes[:, 1:].tolist(), strict=True)):
        name, goods = scenario.items.ids[item], stops[stop].load if units > 0 else stops[stop].unload
        goods[name] = goods.get(name, 0) + abs(units)
    return Route(distance=float(np.sum([scenario.travel.distance(*leg) for leg in legs])), stops=stops)
