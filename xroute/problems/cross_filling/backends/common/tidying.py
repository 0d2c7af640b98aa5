"""Among plans of equal cost, the one with fewer calls, and then with less time."""

from collections.abc import Iterator

import numpy as np

from xroute.model.run import Run
from xroute.problems.cross_filling.backends.common.loading.loader import Loader
from xroute.problems.cross_filling.backends.common.network import Loading, Network, negligible
from xroute.problems.cross_filling.plans import Tour

MOST_REORDERED_STOPS = 12
MOST_RELOADS = 60
"""Tidying comes after the search, so it may take little time."""


def tidied(loader: Loader, loadings: list[Loading], run: Run) -> list[Loading]:
    """Calls at which nothing happens always go, unless they are short cuts. The rest is tried while time lasts."""
    network, loadings, reloads = loader.network, list(loadings), MOST_RELOADS
    for at in range(len(loadings)):
        others, changed = loadings[:at] + loadings[at + 1 :], True
        while changed:
            known, changed = loadings[at], False
            for tour in _neater(network, known.tour, reorder=not run.expired()):
                found = _same_cargo(network, known, tour)
                if found is None and reloads and not run.expired() and _ties(network, tour, known.tour):
                    reloads -= 1
                    found = (type(loader)(network.after(others)) if network.shared else loader).rounded(tour)
                if found is None or not negligible(known.saving, found.saving):
                    continue
                if network.admits([tour, *(other.tour for other in others)]):
                    loadings[at], changed = found, True
                    break
    return loadings


def _neater(network: Network, tour: Tour, reorder: bool) -> Iterator[Tour]:
    """Drivable tours with a call less, and then quicker ones with another start or a stretch reversed."""
    yield from filter(network.drivable, (tour[:stop] + tour[stop + 1 :] for stop in range(len(tour))))
    if reorder and len(tour) <= MOST_REORDERED_STOPS:
        minutes, stops = network.minutes(tour), range(len(tour))
        orders = [cycle[stop:] + cycle[:stop] for cycle in (tour, tour[::-1]) for stop in stops]
        orders += [tour[:a] + tour[a : b + 1][::-1] + tour[b + 1 :] for b in stops for a in range(b)]
        yield from (order for order in orders if network.minutes(order) < minutes - 1e-6 and network.drivable(order))


def _ties(network: Network, tour: Tour, known: Tour) -> bool:
    """Whether two tours cost the same to drive. Others save the same only by chance."""
    costs = network.route_cost(tour), network.route_cost(known)
    return negligible(max(costs), min(costs))


def _same_cargo(network: Network, known: Loading, tour: Tour) -> Loading | None:
    """The known cargo on a tour that lacks only a call at which nothing happens."""
    if len(tour) == len(known.tour):
        return None
    gone = next(stop for stop, center in enumerate(known.tour) if center not in tour)
    need, source, target, packs = known.cargo.T
    if (source == gone).any() or (target % len(known.tour) == gone).any():
        return None
    return network.loaded(tour, np.column_stack((need, source - (source > gone), target - (target > gone), packs)))
