"""Choosing the ways that each routing model is offered."""

import math
import random
from collections import defaultdict
from collections.abc import Iterator, Mapping

from xroute.model.numbers import TOLERANCE
from xroute.model.run import Run
from xroute.problems.hub_transfers.backends.ortools.nodes import Offer
from xroute.problems.hub_transfers.backends.ortools.ways import MOST_WAYS, Way, Ways
from xroute.problems.hub_transfers.scenario import HubScenario

MOST_NODES_WITH_CHOICES = 160
"""Idle nodes slow every move, so a model is offered further ways only up to this size."""
TIMELESS_RATE = 0.3  # of random rounds set no meeting times, since those rule some plans out


class Offers:
    def __init__(self, scenario: HubScenario, run: Run) -> None:
        self.scenario, self.run, self.ways = scenario, run, Ways(scenario)
        self.random = random.Random(run.seed)
        self._district_draws = self._districts()

    def one_each(self, kept: Mapping[int, Way], *, by_chance: bool) -> list[Offer]:
        """The kept ways, and for each other order its best way or one drawn by chance, all within the stock."""
        orders, chosen = self.scenario.orders, {}
        drawn: dict[tuple[int, str | None], float] = defaultdict(float)
        districts = next(self._district_draws) if by_chance and not kept else {}

        def priority(number: int) -> tuple[bool, bool, float]:
            order = orders[number]
            urgency = len(order.sources) if order.penalty is None else -order.penalty / max(order.quantity, TOLERANCE)
            return order.penalty is not None, number not in kept, self.random.random() if by_chance else urgency

        for number in sorted(range(len(orders)), key=priority):
            order = orders[number]
            spare = {at: self.scenario.on_hand(order, at) - drawn[at, order.item] for at in order.sources}
            sources = [at for at in order.sources if spare[at] >= order.quantity - TOLERANCE]
            if number in kept and kept[number][0] in sources:
                chosen[number] = kept[number]
            elif not self.run.expired() and (ways := self.ways.first(order, MOST_WAYS if by_chance else 1, sources)):
                fitting = [way for way in ways if len(way) > 2 and way[-2] == districts.get(number)]
                bias = 3 if kept else len(orders) ** 2  # the more orders, the fewer a fresh start should disturb
                chosen[number] = fitting[0] if fitting else ways[int(len(ways) * self.random.random() ** bias)]
            else:
                continue
            drawn[chosen[number][0], order.item] += order.quantity
        return self._timed(dict(sorted(chosen.items())), kept, by_chance)

    def with_other_sources(self, offers: list[Offer]) -> list[Offer]:
        """These, and each direct way from the order's other sources too, unless stock is short or the model large."""
        others = [
            Offer(number, way)
            for number, chosen, *_ in (offers if 2 * len(offers) < MOST_NODES_WITH_CHOICES else ())
            for order in [self.scenario.orders[number]]
            if len(chosen) == 2 and all(self.scenario.on_hand(order, at) == math.inf for at in order.sources)
            for way in self.ways.first(order, min(MOST_WAYS, len(order.sources)))
            if len(way) == 2 and way != chosen
        ]
        return offers + others[: max(0, MOST_NODES_WITH_CHOICES // 2 - len(offers))]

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

    def _districts(self) -> Iterator[dict[int, int]]:
        """Orders to send through a hub together, since it seldom pays for one.

        A hub's district is the orders that end nearer to it than to their source or another hub. Each is tried alone,
        then all at once, and then parts of them by chance.
        """
        scenario, groups = self.scenario, defaultdict(list)
        for number, order in enumerate(scenario.orders if scenario.hubs else ()):
            cost, place = min((scenario.travel.cost(at, order.target), at) for at in (*scenario.hubs, *order.sources))
            if place not in order.sources:
                groups[place].append((cost, number))
        whole = {number: hub for hub, group in groups.items() for _, number in group}
        for hub in groups:
            yield {number: hub for _, number in groups[hub]}
        if len(groups) > 1:
            yield whole
        while True:
            sizes = {hub: self.random.randint(-len(group) // 2, len(group)) for hub, group in groups.items()}
            yield {number: hub for hub, size in sizes.items() for _, number in sorted(groups[hub])[: max(0, size)]}

    def _timed(self, ways: dict[int, Way], kept: Mapping[int, Way], by_chance: bool) -> list[Offer]:
        """Give new hand-overs meeting times; without them the leg that is inserted first may leave the other no time.

        The orders at a hub meet as near to one time as they can, so that they can share calls.
        """
        hours = {number: self.ways.handover_hours(self.scenario.orders[number], way) for number, way in ways.items()}
        dues = {number: own[0][1] if own else math.inf for number, own in hours.items()}
        usual: dict[int, float] = {}
        meetings: dict[int, list[float]] = defaultdict(list)
        for number in sorted(ways, key=dues.__getitem__):
            if kept.get(number) == ways[number] or any(latest == math.inf for _, latest in hours[number]):
                continue
            used = 0.0  # the spare time that the earlier legs have been given
            for hub, (soonest, latest) in zip(ways[number][1:-1], hours[number], strict=True):
                soonest += used
                share = self.random.random() if by_chance else 0.5
                time = max(soonest, min(latest, usual.setdefault(hub, soonest + share * (latest - soonest))))
                used += time - soonest
                meetings[number].append(time)
        timeless = by_chance and self.random.random() < TIMELESS_RATE
        return [Offer(number, way, dues[number], () if timeless else meetings[number]) for number, way in ways.items()]
