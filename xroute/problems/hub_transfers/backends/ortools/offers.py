"""Choosing the ways that a round's model is offered for the freed orders."""

import math
import random
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence

from xroute.model.numbers import TOLERANCE
from xroute.problems.hub_transfers.backends.ortools.drafts import Draft
from xroute.problems.hub_transfers.backends.ortools.model import MOST_RANKS
from xroute.problems.hub_transfers.backends.ortools.nodes import Offer
from xroute.problems.hub_transfers.backends.ortools.parts import ROUNDING_MARGIN, Part
from xroute.problems.hub_transfers.backends.ortools.ways import MOST_WAYS, Hours, Way, Ways
from xroute.problems.hub_transfers.scenario import HubScenario

MOST_SOURCES = 3
"""An order with more is offered the nearest and one other in a round."""
HUB_RATE = 0.3
"""The share of rounds that send the freed orders through one hub. Half as many send each along a way by chance."""
FEW_ORDERS = 8
"""With more, those rounds grow rarer: a blind choice of ways then seldom pays."""
JOINING_RATE = 0.2  # of freed orders join goods that already go from their source to a hub
KEEPING_SHARES = (0.0, 0.7, 1.0, 1.0)  # a round keeps one of these shares of the ways through hubs
OPTIONAL_SHARES = (0.0, 0.5, 1.0, 1.0, 1.0, 1.0)  # and offers one of these shares of the optional orders
PRICING_RATE = 0.3  # of rounds insert an optional order only if it pays by itself
GREEDY_RATE = 0.3  # insert by cost alone
PINNING_RATE, HUB_PINNING_RATE = 0.2, 0.5  # name the vehicle that delivers
MEETING_RATE = 0.3  # set meeting times, which keep the legs in step but rule some plans out
BARRED_HARDNESS = 3
"""An order that only some vehicles may deliver goes in as early as one that has failed so much more often."""


class Stock:
    """What the sources have left. Every way on offer draws on it, so any choice among them is within the stock."""

    def __init__(self, scenario: HubScenario, draft: Draft, part: Part) -> None:
        self.scenario, self.drawn = scenario, defaultdict[tuple[int, str | None], float](float)
        for order in sorted(draft.legs.keys() - part.released) if scenario.stock else ():
            self.take(order, draft.legs[order][0].here)

    def has(self, number: int, source: int) -> bool:
        order = self.scenario.orders[number]
        return self.scenario.on_hand(order, source) - self.drawn[source, order.item] >= order.quantity - TOLERANCE / 10

    def take(self, number: int, source: int) -> None:
        self.drawn[source, self.scenario.orders[number].item] += self.scenario.orders[number].quantity


class Offers:
    def __init__(self, scenario: HubScenario, draw: random.Random) -> None:
        self.scenario, self.draw, self.ways = scenario, draw, Ways(scenario)
        bars = {place for vehicle in self.ways.fleet for place in vehicle.barred}
        self.hardness = [BARRED_HARDNESS if order.target in bars else 1 for order in scenario.orders]
        self.hub_rate = HUB_RATE * min(1.0, FEW_ORDERS / (1 + len(scenario.orders)))

    def plain(self, draft: Draft, part: Part) -> list[Offer]:
        """Each order's best way. Scarce stock goes first to required orders with few sources, then by penalty."""
        orders, stock, chosen = self.scenario.orders, Stock(self.scenario, draft, part), []

        def priority(number: int) -> tuple[bool, float]:
            order = orders[number]
            urgency = len(order.sources) if order.penalty is None else -order.penalty / max(order.quantity, TOLERANCE)
            return order.penalty is not None, urgency

        for number in sorted(part.freed, key=priority):
            if ways := self._in_stock(number, stock, 1):
                stock.take(number, ways[0][0])
                chosen.append(Offer(number, ways[0], rank=len(ways[0]) + (self.hardness[number] > 1)))
        return self._timed(sorted(chosen), lambda: 0.5)

    def wanted(self, part: Part) -> Part:
        """Some rounds leave optional orders out, since a group may cost more than it saves though none alone does."""
        orders, share = self.scenario.orders, self.draw.choice(OPTIONAL_SHARES)
        optional = dict.fromkeys(orders[each].name for each in part.freed if orders[each].penalty is not None)
        left = {name for name in optional if self.draw.random() >= share}
        return part._replace(freed=[each for each in part.freed if orders[each].name not in left])

    def through_hubs(self, draft: Draft, part: Part, failures: Counter[int]) -> list[Offer]:
        """One way through hubs for some of the freed orders, by a rule drawn for the round."""
        stock, choose, offers = Stock(self.scenario, draft, part), self._chooser(draft, part), []
        for number in part.freed:
            if (ways := self._in_stock(number, stock)) and len(way := choose(number, ways)) > 2:
                stock.take(number, way[0])
                offers.append(Offer(number, way))
        offers = self._ranked(offers, failures)
        if part.district:  # the most urgent first, or the one vehicle would have no time left for them
            closes = sorted(self._close(offer) for offer in offers)
            offers = [offer._replace(rank=max(0, MOST_RANKS - closes.index(self._close(offer)))) for offer in offers]
        if offers and (part.district or self.draw.random() < HUB_PINNING_RATE):
            offers = self._pinned(offers, part)
        return self._timed(offers, self.draw.random if self.draw.random() < MEETING_RATE else None)

    def direct(self, draft: Draft, part: Part, failures: Counter[int]) -> list[Offer]:
        """The direct ways of the freed orders, among which the model chooses."""
        draw, orders, stock = self.draw, self.scenario.orders, Stock(self.scenario, draft, part)
        options, first = {}, {}
        for number in sorted(part.freed, key=lambda each: (orders[each].penalty is not None, draw.random())):
            if ways := [way for way in self._in_stock(number, stock, 1) if len(way) == 2]:
                options[number], first[number] = ways, draw.choice(ways)
                stock.take(number, first[number][0])
        offers = []
        for number in (each for each in part.freed if each in options):
            offers.append(Offer(number, first[number]))
            for way in options[number]:
                if way != first[number] and stock.has(number, way[0]):
                    stock.take(number, way[0])
                    offers.append(Offer(number, way))
        offers = self._ranked(offers, failures)
        return self._pinned(offers, part) if offers and draw.random() < PINNING_RATE else offers

    def _close(self, offer: Offer) -> float:
        return self.scenario.places[offer.way[-1]].close

    def _ranked(self, offers: list[Offer], failures: Counter[int]) -> list[Offer]:
        """Orders go in by cost alone, or by chance with those early that have often failed to fit."""
        draw, orders = self.draw, list(dict.fromkeys(offer.order for offer in offers))
        orders.sort(key=lambda number: (1 + failures[number]) * self.hardness[number] * draw.uniform(0.3, 1))
        ranks, priced = 0 if draw.random() < GREEDY_RATE else MOST_RANKS, draw.random() < PRICING_RATE
        return [each._replace(rank=orders.index(each.order) * ranks // len(orders), priced=priced) for each in offers]

    def _in_stock(self, number: int, stock: Stock, count: int = MOST_WAYS) -> list[Way]:
        """The order's ways from a few sources that have it, with the fewest hand-overs and the shortest first."""
        order, ways = self.scenario.orders[number], list[list[Way]]()
        sources = sorted(order.sources, key=lambda source: self.scenario.travel.cost(source, order.target))
        rest = sources[MOST_SOURCES - 1 :]
        for source in sources[: MOST_SOURCES - 1] + self.draw.sample(rest, len(rest)):
            if len(ways) < MOST_SOURCES and stock.has(number, source):
                ways += filter(None, [self.ways.first(order, source, count)])
        return sorted((way for own in ways for way in own), key=lambda way: (len(way), self.ways.length(way)))

    def _chooser(self, draft: Draft, part: Part) -> Callable[[int, list[Way]], Way]:
        """The round's rule for an order's way. An empty or direct one leaves the order to the model's choice."""
        draw, kind, hub = self.draw, self.draw.random(), part.hub
        feeders = {offer.way for offer in part.kept}
        share = draw.choice([0.5, 1.0, 1.0])

        def by_chance(ways: Sequence[Way]) -> Way:
            return ways[int(len(ways) * draw.random() ** 2)]

        def as_before(number: int, ways: list[Way]) -> Way:
            if draft.way(number) in ways and len(draft.way(number)) > 2 and draw.random() < keeping:
                return draft.way(number)
            fed = [way for way in ways if len(way) == 3 and way[:2] in feeders]
            if len(ways[0]) > 2:
                return by_chance(fed or ways)
            return by_chance(fed) if fed and not part.district and draw.random() < JOINING_RATE else ()

        def through_one_hub(number: int, ways: list[Way]) -> Way:
            nonlocal hub
            if hub is None and (indirect := [way for way in ways if len(way) > 2]):
                way = by_chance(indirect)
                hub = draw.choice(way[1:-1])
            elif (passing := [way for way in ways if hub in way[1:-1]]) and (
                number in part.district if part.district else draw.random() < share
            ):
                fed = [way for way in passing if way[:-1] in feeders]
                way = fed[0] if fed else by_chance([way for way in passing if len(way) == len(passing[0])])
            else:
                return as_before(number, ways)
            feeders.add(way[:-1])
            return way

        def at_random(number: int, ways: list[Way]) -> Way:
            return by_chance(ways) if draw.random() < share else as_before(number, ways)

        keeping = draw.choice(KEEPING_SHARES)
        if part.district or kind < self.hub_rate:
            return through_one_hub
        return at_random if kind < self.hub_rate * 1.5 else as_before

    def _pinned(self, offers: list[Offer], part: Part) -> list[Offer]:
        """Have one vehicle deliver the district or the first order: a further vehicle seldom pays for one alone."""
        first, fleet = offers[0], [self.scenario.vehicles[row] for row in part.rows]
        order, pinned = self.scenario.orders[first.order], part.district or [first.order]
        able = [copy for copy, vehicle in enumerate(fleet) if self.ways.delivers(vehicle, order, first.way)]
        self.draw.shuffle(able)
        if part.hub is not None and self.draw.random() > PINNING_RATE:  # mostly one that is based at the hub
            able.sort(key=lambda copy: self.scenario.leg_cost(fleet[copy].start, first.way[-2]))
        return [offer._replace(vehicle=able[0]) if able and offer.order in pinned else offer for offer in offers]

    def _timed(self, offers: list[Offer], share: Callable[[], float] | None) -> list[Offer]:
        """Give hand-overs their hours, so that the leg that is inserted first leaves the others time.

        With a ``share``, each has a meeting time that far into its hours. The orders at a hub meet as near to one time
        as they can, so that they can share calls.
        """
        orders, places = self.scenario.orders, self.scenario.places
        spans = [self.ways.handover_hours(orders[offer.order], offer.way) for offer in offers]
        usual: dict[int, float] = {}
        timed = list(offers)
        for number in sorted((at for at, own in enumerate(spans) if own), key=lambda at: spans[at][0].latest):
            hours = [Hours(0.0, math.inf)]
            used = 0.0  # the spare time that the earlier legs have been given
            for hub, (soonest, latest) in zip(offers[number].way[1:-1], spans[number], strict=True):
                if share is not None and latest < math.inf:
                    wish = usual.setdefault(hub, soonest + used + share() * (latest - soonest - used))
                    latest = max(soonest + used, min(latest, wish))
                    used, soonest = latest - soonest, latest
                hours += [Hours(0.0, latest - places[hub].service + ROUNDING_MARGIN), Hours(soonest, math.inf)]
            timed[number] = offers[number]._replace(hours=hours, due=spans[number][0].latest)
        return timed
