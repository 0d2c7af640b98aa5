"""Which pairs some tours serve. That depends on all tours together, so no single tour is evaluated here."""

import math
from collections.abc import Container, Sequence
from typing import NamedTuple, Self

from xroute.engines.routes.tour import Tour, trips_of
from xroute.model.rich import RichScenario
from xroute.model.visit import Transfer


class Pair(NamedTuple):
    """A transfer with one source chosen, which ties two visits to one trip."""

    source: int
    target: int
    transfer: Transfer


class Pairing:
    """The transfers that some tours serve, and the visit at which each transfer's goods are picked up.

    That is the last source before the target on its trip. The goods of a transfer that is not served are still picked
    up, at the first of its sources that is visited, and ride to the end of that trip, unless left goods stay.

    A transfer that may stay is only ``offered``, and counts as served, until the ids that are ``declined`` are given.
    """

    def __init__(self, scenario: RichScenario, tours: Sequence[Tour], declined: Container[str] | None = None) -> None:
        self.served: set[str] = set()
        self.picked_up: dict[int, list[Transfer]] = {}
        self.offered: dict[int, list[Transfer]] = {}
        paired, index = scenario.transfers_at, scenario.index
        trips = (trip for tour in tours for trip in trips_of(scenario, tour)) if paired else ()
        where = {
            at: (trip, rank) for trip, stores in enumerate(trips) for rank, at in enumerate(stores) if at in paired
        }
        for store in where:
            for transfer in paired[store]:
                sources = [index[source] for source in transfer.sources if index[source] in where]
                trip, rank = where.get(index[transfer.target], (-1, 0))
                ahead = [source for source in sources if (trip, 0) <= where[source] < (trip, rank)]
                if scenario.if_left == "stay" and (not ahead or transfer.id in (declined or ())):
                    continue
                if ahead:
                    self.served.add(transfer.id)
                if sources and store == (max(ahead, key=where.__getitem__) if ahead else sources[0]):
                    undecided = declined is None and scenario.may_stay(transfer)
                    (self.offered if undecided else self.picked_up).setdefault(store, []).append(transfer)

    @classmethod
    def expected(cls, scenario: RichScenario, tours: Sequence[Tour]) -> Self:
        """Once other vehicles serve the other required visits, which may be the ones to give a transfer's goods."""
        own, index = {stop for tour in tours for stop in tour.stops}, scenario.index
        transfers = (each for stop in own for each in scenario.transfers_at.get(stop, ()) if each.other_sources)
        others = {index[name] for each in transfers for name in each.sources} - own
        return cls(scenario, [*tours, *(Tour(0, [at]) for at in sorted(others) if scenario.visits[at].penalty is None)])

    def pairs(self, scenario: RichScenario) -> list[Pair]:
        """Those that are served."""
        given = ((source, each) for at in (self.picked_up, self.offered) for source in at for each in at[source])
        return [Pair(source, scenario.index[each.target], each) for source, each in given if each.id in self.served]


def lost_penalties(scenario: RichScenario, tour: Tour) -> float:
    """Of the transfers to a tour's visits that it does not serve. A required one's is infinite."""
    lost, passed, paired = 0.0, set[str](), scenario.transfers_at
    for stop in tour.stops:
        if stop < scenario.depots:
            passed.clear()
        elif stop in paired:
            passed.add(name := scenario.places[stop].id)
            for each in paired[stop]:
                if each.target == name and passed.isdisjoint(each.sources):
                    lost += math.inf if each.penalty is None else each.penalty
    return lost
