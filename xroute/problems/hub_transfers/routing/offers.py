"""Choosing the ways that each routing model is offered."""

import math
import random
from collections import defaultdict
from collections.abc import Mapping

from xroute.model.numbers import TOLERANCE
from xroute.model.run import Run
from xroute.problems.hub_transfers.routing.nodes import Offer
from xroute.problems.hub_transfers.routing.ways import MOST_WAYS, Way, Ways
from xroute.problems.hub_transfers.scenario import HubScenario

MOST_NODES_WITH_CHOICES = 160
"""Idle nodes slow every move, so a model is offered further ways only up to this size."""


class Offers:
    def __init__(self, scenario: HubScenario, run: Run) -> None:
        self.scenario, self.run, self.ways = scenario, run, Ways(scenario)
        self.random = random.Random(run.seed)

    def one_each(self, kept: Mapping[int, Way], *, by_chance: bool) -> list[Offer]:
        """The kept ways and one for each other order, within the stock: its best, or one drawn with a bias to that."""
        orders, offers = self.scenario.orders, []
        drawn: dict[tuple[int, str | None], float] = defaultdict(float)

        def priority(number: int) -> tuple[bool, bool, float]:
            order = orders[number]
            urgency = len(order.sources) if order.penalty is None else -order.penalty / max(order.quantity, TOLERANCE)
            return order.penalty is not None, number not in kept, self.random.random() if by_chance else urgency

        for number in sorted(range(len(orders)), key=priority):
            order = orders[number]
            spare = {at: self.scenario.on_hand(order, at) - drawn[at, order.item] for at in order.sources}
            sources = [at for at in order.sources if spare[at] >= order.quantity - TOLERANCE]
            if number in kept and kept[number][0] in sources:
                offer = self._offer(number, kept[number])
            elif not self.run.expired() and (ways := self.ways.first(order, self._rank(by_chance), sources)):
                offer = self._offer(number, ways[-1], self.random.random() ** 2 if by_chance else 0.5)
            else:
                continue
            drawn[offer.way[0], order.item] += order.quantity
            offers.append(offer)
        return sorted(offers)

    def widened(self, offers: list[Offer]) -> list[Offer]:
        """These with no meeting times, and each order's next best ways for as long as the model stays small."""
        offers = [offer._replace(meetings=()) for offer in offers]
        size = sum(2 * len(offer.way) - 2 for offer in offers)
        if size >= MOST_NODES_WITH_CHOICES:
            return offers
        known = {offer[:2] for offer in offers}
        others = [
            (rank, number, way)
            for number, order in enumerate(self.scenario.orders)
            if not self.run.expired()
            for rank, way in enumerate(self.ways.first(order, MOST_WAYS))
            if (number, way) not in known
        ]
        for _, number, way in sorted(others):
            if size + 2 * len(way) - 2 <= MOST_NODES_WITH_CHOICES:
                offers.append(Offer(number, way))
                size += 2 * len(way) - 2
        return offers

    def _rank(self, by_chance: bool) -> int:
        return 1 + int(MOST_WAYS * self.random.random() ** 3) if by_chance else 1

    def _offer(self, number: int, way: Way, share: float | None = None) -> Offer:
        """With a ``share``, meeting times give that share of the spare time to the earlier leg of each hand-over.

        Without them the leg that is inserted first may leave the other no time.
        """
        hours = self.ways.handover_hours(self.scenario.orders[number], way)
        due = hours[0][1] if hours else math.inf
        if share is None or any(latest == math.inf for _, latest in hours):
            return Offer(number, way, due)
        shares = [share ** (1 - at / len(hours)) for at in range(len(hours))]
        return Offer(number, way, due, [a + part * (b - a) for part, (a, b) in zip(shares, hours, strict=True)])
