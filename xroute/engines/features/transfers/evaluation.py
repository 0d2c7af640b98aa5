"""Which pairs some tours serve. That depends on all tours together, so no single tour is evaluated here."""

import math
from collections.abc import Sequence

from xroute.engines.routes.tour import Tour, trips_of
from xroute.model.rich import RichScenario
from xroute.model.visit import Transfer


class Pairing:
    """The transfers that some tours serve, and the visit at which each transfer's goods are picked up.

    That is the last source before the target on its trip. The goods of a transfer that is not served are still picked
    up, at the first of its sources that is visited, and ride to the end of that trip.
    """

    def __init__(self, scenario: RichScenario, tours: Sequence[Tour]) -> None:
        self.served: set[str] = set()
        self.picked_up: dict[int, list[Transfer]] = {}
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
                if ahead:
                    self.served.add(transfer.id)
                if sources and store == (max(ahead, key=where.__getitem__) if ahead else sources[0]):
                    self.picked_up.setdefault(store, []).append(transfer)

    def penalties_at(self, scenario: RichScenario, visit: int) -> float:
        """The penalties of the transfers to a visit that are not served. A required one's is infinite."""
        incoming = (each for each in scenario.transfers_at.get(visit, ()) if scenario.index[each.target] == visit)
        return sum(
            math.inf if each.penalty is None else each.penalty for each in incoming if each.id not in self.served
        )
