"""A population of plans, and their crossover, in which one plan takes over a group of another's routes."""

import math
from typing import Any, NamedTuple

import numpy as np

MOST_TAKEN = 0.3
"""The share of the differing routes that a child aims to take at most."""
NICHE = 0.4
"""At the start, two plans are rivals for one place if they differ by less than this share of the founders' spread."""
SELECTION_PRESSURE = 0.3
"""The higher it is, the sooner only the better plans are chosen as a first parent."""


class Member(NamedTuple):
    cost: float
    flat: Any
    route_of: Any
    """Each stop's route, for the stops in rising order. An unserved stop counts as a route, after those of ``flat``."""
    sides: Any
    """In the same order, each stop's two adjacent stops, with -1 for a depot."""


def member(cost: float, flat: Any, stops: Any) -> Member:
    """``stops`` are all of the problem's, in rising order. Depots, which stand for reloads, have lower numbers."""
    unserved = np.setdiff1d(stops, flat)
    whole = np.concatenate([flat, np.column_stack([np.full(len(unserved), -1), unserved]).ravel()])
    places, padded = np.argsort(whole)[-len(stops) :], np.append(np.maximum(whole, -1), -1)
    return Member(cost, flat, _routes(whole)[places], np.sort([padded[places - 1], padded[places + 1]], axis=0))


class Population:
    """Workers read it at the same time. Only ``admit`` changes it, and only between their rounds."""

    def __init__(self, founders: list[Member], stops: Any, vehicles: list[int]) -> None:
        self.members = sorted(founders, key=lambda each: each.cost)
        self.stops, self._vehicles = stops, np.array(vehicles)
        self._spread = float(np.mean([_differing(self.members[0], each).sum() for each in self.members[1:]]))

    def parents(self, progress: float, random: np.random.Generator) -> tuple[Member, Member]:
        size = len(self.members)
        first = int(random.integers(max(1, math.ceil(size * (1 - progress) ** SELECTION_PRESSURE))))
        return self.members[first], self.members[(first + 1 + random.integers(size - 1)) % size]

    def admit(self, child: Member, progress: float) -> None:
        """A child replaces the worst plan, or the worst of those like it if it beats them all (Segura et al., 2016)."""
        if child.cost >= self.members[-1].cost or any(abs(child.cost - each.cost) < 1e-9 for each in self.members):
            return
        niche = NICHE * self._spread * (1 - progress)
        rivals = [at for at, each in enumerate(self.members) if _differing(child, each).sum() < niche]
        if not rivals or child.cost < self.members[rivals[0]].cost:
            self.members[rivals[-1] if rivals else -1] = child
            self.members.sort(key=lambda each: each.cost)

    def crossed(self, base: Member, donor: Member, random: np.random.Generator) -> tuple[Any, Any]:
        """The child, flat, with the stops that it lacks in front; and the stops of the routes that lost some."""
        taken_routes = _group(base, donor, random)
        taken, sizes = taken_routes[donor.route_of], np.bincount(base.route_of)
        lost = np.bincount(base.route_of[taken], minlength=len(sizes))
        dropped, broken_up = 2 * lost > sizes, (lost > 0) & (lost < sizes)
        lacking = random.permutation(self.stops[dropped[base.route_of] & ~taken])
        kept = base.flat[~dropped[_routes(base.flat)] & ~np.isin(base.flat, self.stops[taken])]
        given = donor.flat[taken_routes[_routes(donor.flat)]]
        changed = self.stops[broken_up[base.route_of] if broken_up.any() else taken]
        reassigned = self._reassign(base, kept, given)
        return np.concatenate([lacking, kept, given]), np.union1d(changed, reassigned)

    def _reassign(self, base: Member, kept: Any, given: Any) -> Any:
        """Give each given route whose vehicles are all in use a free type, at best that which served its stops."""
        free = self._vehicles - np.bincount(-1 - kept[kept < 0], minlength=len(self._vehicles))
        types, routes, starts = -1 - base.flat[base.flat < 0], _routes(given), np.flatnonzero(given < 0)
        without = []
        for route, start in enumerate(starts):
            if free[-1 - given[start]]:
                free[-1 - given[start]] -= 1
            else:
                without.append(route)
        for route in without[: free.sum()]:
            former = base.route_of[np.isin(self.stops, given[routes == route])]
            votes = np.bincount(types[former[former < len(types)]], minlength=len(free))
            chosen = np.where(free > 0, votes, -1).argmax()
            given[starts[route]], free[chosen] = -1 - chosen, free[chosen] - 1
        return np.intersect1d(given[np.isin(routes, without)], self.stops)


def _routes(flat: Any) -> Any:
    """The route that each entry belongs to."""
    return np.cumsum(flat < 0) - 1


def _differing(one: Member, other: Member) -> Any:
    return (one.sides != other.sides).any(axis=0)


def _group(base: Member, donor: Member, random: np.random.Generator) -> Any:
    """Which of the donor's routes to take: a group is grown to hold, as nearly as can be, whole routes of the base."""
    sizes, donor_sizes = np.bincount(base.route_of), np.bincount(donor.route_of)
    starts = np.unique(donor.route_of[_differing(base, donor)])
    wanted = int(random.integers(1, max(2, int(len(starts) * MOST_TAKEN) + 1)))
    taken, lost = np.zeros(len(donor_sizes), bool), np.zeros(len(sizes), int)
    route, best, least = random.choice(starts) if len(starts) else 0, taken, math.inf
    for count in range(1, 2 * wanted + 1):
        taken[route] = True
        lost += np.bincount(base.route_of[donor.route_of == route], minlength=len(sizes))
        strays = np.minimum(lost, sizes - lost).sum()
        if strays == 0:
            return taken
        if count >= wanted and strays < least:
            best, least = taken.copy(), strays
        pull = np.bincount(donor.route_of, (lost / sizes)[base.route_of]) / donor_sizes
        route = np.where(taken, -1.0, pull * random.uniform(1, 1.3, len(taken))).argmax()
    return best
