"""Breaking ties between tours of equal cost, in favour of fewer tours and less time. It runs after any search."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count, islice, pairwise

import numpy as np

from xroute.engines.routes.tour import Tour
from xroute.model.travel import Floats, Travel

Stops = list[int]
Change = dict[int, Stops]
"""The new stops of one or two tours, by their position."""

GROUP_STOPS, MOST_GROUPS = 150, 10
"""Tours are compared in groups of about this many stops. Those beyond the last group are only tried backwards."""
LONGEST_TOUR = 600
"""A tour with more stops than this is only tried backwards."""
TIMED_STOPS, TIMED_STOPS_A_STOP = 20_000, 4
"""A budget for timing stops, as a fixed part and a part for each stop, since ties can be endless."""
SAME_COST, SAME_MINUTES = 1e-9, 1e-6


@dataclass
class TieBreaker:
    """For tours with the same ends and rates. A change must keep the cost, add no time, and save time or a tour."""

    travel: Travel
    start: int
    end: int | None
    fixed_cost: float
    """In units of the legs' costs."""
    capacity: float
    demands: Sequence[float]
    minutes: Callable[[Tour], float]
    """How long a tour is out. It is infinite for one that cannot be driven."""
    allows: Callable[[list[Tour], list[Tour]], bool]
    """Whether the second tours keep every rule, and may stand in for the first."""
    waits: bool = False
    """Whether a truck may have to wait."""
    slowdown: int = 1
    """How many times as long as usual it takes to time a stop."""
    _budget: int = 0

    def tidied(self, tours: Sequence[Tour]) -> list[Tour]:
        result, loads = list(tours), [self._load(tour.stops) for tour in tours]
        self._budget = TIMED_STOPS + TIMED_STOPS_A_STOP * sum(len(tour.stops) for tour in tours)
        time_follows_cost = not self.waits and self.travel.durations is None and self.travel.costs is None
        if not time_follows_cost:
            symmetric = self.travel.distances is None and self.travel.costs is None and self.start == self.end
            for at, (_, stops) in enumerate(tours):
                if symmetric or abs(self._driving(stops) - self._driving(stops[::-1])) <= SAME_COST:
                    self._take(result, {at: stops[::-1]})
        for group in islice(_groups(result, loads), MOST_GROUPS):
            if time_follows_cost and (len(group) < 2 or loads[group[0]] + loads[group[1]] > self.capacity):
                break
            self._tidy_group(result, group, only_joins=time_follows_cost)
        return [tour for tour in result if tour.stops]

    def _tidy_group(self, tours: list[Tour], group: list[int], *, only_joins: bool) -> None:
        """Each stop has a number of its own here, since a reload may come several times. Both ends are 0."""
        sites, numbers = [self.start, *(stop for at in group for stop in tours[at].stops)], count(1)
        local = {at: list(islice(numbers, len(tours[at].stops))) for at in group}
        costs = _costs_among(self.travel, sites)
        if self.end != self.start:
            costs[:, 0] = 0.0 if self.end is None else self.travel.costs_to(self.end)[sites]
        costs[0, 0] = -self.fixed_cost  # a tour that is left with this leg alone is not driven
        while self._budget > 0:
            group = [at for at in group if local[at]]
            for change in _ties(costs, [local[at] for at in group]):
                if only_joins and all(change.values()):
                    continue
                if self._take(tours, {group[at]: [sites[stop] for stop in new] for at, new in change.items()}):
                    local |= {group[at]: new for at, new in change.items()}
                    break
            else:
                return
            self._budget -= len(sites)

    def _take(self, tours: list[Tour], change: Change) -> bool:
        changed = {at: Tour(tours[at].vehicle, stops) for at, stops in change.items()}
        old, new = [tours[at] for at in change], [tour for tour in changed.values() if tour.stops]
        if self._budget <= 0 or max(self._load(tour.stops) for tour in new) > self.capacity:
            return False
        self._budget -= self.slowdown * sum(len(tour.stops) for tour in old)
        saved = sum(map(self.minutes, old)) - sum(map(self.minutes, new))
        if saved < (-SAME_MINUTES if len(new) < len(old) else SAME_MINUTES) or not self.allows(old, new):
            return False
        for at, tour in changed.items():
            tours[at] = tour
        return True

    def _load(self, stops: Stops) -> float:
        return sum(self.demands[stop] for stop in stops)

    def _driving(self, stops: Stops) -> float:
        path = [self.start, *stops, *(() if self.end is None else (self.end,))]
        return sum(map(self.travel.cost, path, path[1:]))


def _groups(tours: list[Tour], loads: list[float]) -> Iterator[list[int]]:
    """The lightest tours come first and together, since they are the ones that can be joined."""
    group, size = [], 0
    for at in sorted(range(len(tours)), key=loads.__getitem__):
        if len(tours[at].stops) <= LONGEST_TOUR:
            group.append(at)
            size += len(tours[at].stops)
        if size >= GROUP_STOPS and len(group) > 1:
            yield group
            group, size = [], 0
    if group:
        yield group


def _costs_among(travel: Travel, sites: list[int]) -> Floats:
    if travel.costs is not None or travel.distances is not None:
        return np.array(travel.cost_matrix()[np.ix_(sites, sites)], dtype=float)
    assert travel.points is not None
    return replace(travel, size=len(sites), points=travel.points[sites]).cost_matrix()


def _ties(costs: Floats, tours: list[Stops]) -> Iterator[Change]:
    """The changes that leave the cost as it is. The depot is place 0."""
    yield from _joins(costs, tours)
    legs = [(truck, at, *leg) for truck, tour in enumerate(tours) for at, leg in enumerate(pairwise([0, *tour, 0]))]
    trucks, _, origins, targets = np.array(legs).T
    driven, same_truck = costs[origins, targets], trucks[:, None] == trucks
    both, across = driven[:, None] + driven, costs[np.ix_(origins, targets)]

    # A stop moves into another leg.
    into = np.flatnonzero(targets)
    stops = targets[into]
    freed = driven[into] + driven[into + 1] - costs[origins[into], targets[into + 1]]
    added = costs[np.ix_(origins, stops)].T + costs[np.ix_(stops, targets)] - driven
    elsewhere = (stops[:, None] != origins) & (stops[:, None] != targets)
    for row, column in _zeros(added - freed[:, None], elsewhere):
        (source, _, _, stop), (truck, _, after, _) = legs[into[row]], legs[column]
        change = {at: [each for each in tours[at] if each != stop] for at in (source, truck)}
        change[truck].insert(change[truck].index(after) + 1 if after else 0, stop)
        yield change

    # The stretch between two legs of a tour is driven backwards.
    turning = costs[targets, origins] - driven
    within = np.cumsum(turning) - turning - np.cumsum(turning)[:, None]
    turned = costs[np.ix_(origins, origins)] + costs[np.ix_(targets, targets)] - both + within
    for row, column in _zeros(turned, np.triu(same_truck, 2)):
        (truck, first, _, _), last = legs[row], legs[column][1]
        yield {truck: tours[truck][:first] + tours[truck][first:last][::-1] + tours[truck][last:]}

    # Two tours exchange their tails.
    whole = (origins[:, None] + origins == 0) | (targets[:, None] + targets == 0)
    for row, column in _zeros(across + across.T - both, np.triu(~same_truck & ~whole)):
        (one, cut, _, _), (other, other_cut, _, _) = legs[row], legs[column]
        yield {one: tours[one][:cut] + tours[other][other_cut:], other: tours[other][:other_cut] + tours[one][cut:]}


def _joins(costs: Floats, tours: list[Stops]) -> Iterator[Change]:
    """One tour after another, each driven either way."""
    ways = tours + [tour[::-1] for tour in tours]
    trucks, driving = np.arange(len(ways)) % len(tours), np.array([costs[[0, *way], [*way, 0]].sum() for way in ways])
    firsts, lasts, turning = [way[0] for way in ways], [way[-1] for way in ways], driving - driving[trucks]
    added = costs[np.ix_(lasts, firsts)] + (turning - costs[lasts, 0])[:, None] + turning - costs[0, firsts]
    for one, other in _zeros(added + costs[0, 0], trucks[:, None] != trucks):
        yield {one % len(tours): ways[one] + ways[other], other % len(tours): []}


def _zeros(added: Floats, possible: np.ndarray) -> list[list[int]]:
    return np.argwhere(possible & (np.abs(added) <= SAME_COST)).tolist()
