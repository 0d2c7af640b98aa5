"""Choosing the path options that a round's model gets for the freed orders."""

import math
import random
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence

from xroute.model.numbers import TOLERANCE
from xroute.problems.hub_transfers.backends.ortools.model import MOST_RANKS
from xroute.problems.hub_transfers.backends.ortools.nodes import Option
from xroute.problems.hub_transfers.backends.ortools.paths import MOST_PATHS, Hours, Path, Paths
from xroute.problems.hub_transfers.backends.ortools.solution import Solution
from xroute.problems.hub_transfers.backends.ortools.subproblems import ROUNDING_MARGIN, Subproblem
from xroute.problems.hub_transfers.scenario import HubScenario

MOST_SOURCES = 3
"""An order with more sources gets paths from the two nearest and one random other in a round."""
HUB_RATE = 0.3
"""The share of rounds that send the freed orders through one hub. Half as many give each order a random path."""
FEW_ORDERS = 8
"""With more orders those rounds become rarer, since a random choice of paths then seldom pays."""
JOINING_RATE = 0.2  # This share of freed orders joins goods that already go from their source to a hub.
ING_SHARES = (0.0, 0.7, 1.0, 1.0)  # A round keeps one of these shares of the paths through hubs.
OPTIONAL_SHARES = (0.0, 0.5, 1.0, 1.0, 1.0, 1.0)  # A round tries one of these shares of the optional orders.
PRICING_RATE = 0.3  # This share of rounds inserts an optional order only if it pays by itself.
GREEDY_RATE = 0.3  # This share of rounds inserts by cost alone.
PINNING_RATE, HUB_PINNING_RATE = 0.2, 0.5  # These shares of direct and hub rounds fix the delivering vehicle.
MEETING_RATE = 0.3  # This share of rounds fixes meeting times, which keep legs in step but rule some plans out.
BARRED_HARDNESS = 3
"""An order whose target has a site dependency is inserted as early as one that has failed this many times as often."""


class Stock:
    """The stock that the sources have left. Every option draws on it, so any choice among the options is feasible."""

    def __init__(self, scenario: HubScenario, solution: Solution, sub: Subproblem) -> None:
        self.scenario, self.drawn = scenario, defaultdict[tuple[int, str | None], float](float)
        for order in sorted(solution.legs.keys() - sub.released) if scenario.stock else ():
            self.take(order, solution.legs[order][0].here)

    def has(self, number: int, source: int) -> bool:
        order = self.scenario.orders[number]
        return self.scenario.on_hand(order, source) - self.drawn[source, order.item] >= order.quantity - TOLERANCE / 10

    def take(self, number: int, source: int) -> None:
        self.drawn[source, self.scenario.orders[number].item] += self.scenario.orders[number].quantity


class PathSelector:
    def __init__(self, scenario: HubScenario, draw: random.Random) -> None:
        self.scenario, self.draw, self.paths = scenario, draw, Paths(scenario)
        barred = {place for vehicle in self.paths.fleet for place in vehicle.barred}
        self.hardness = [BARRED_HARDNESS if order.target in barred else 1 for order in scenario.orders]
        self.hub_rate = HUB_RATE * min(1.0, FEW_ORDERS / (1 + len(scenario.orders)))

    def plain(self, solution: Solution, sub: Subproblem) -> list[Option]:
        """Each order's best path. Scarce stock goes first to required orders with few sources, then by penalty."""
        orders, stock, chosen = self.scenario.orders, Stock(self.scenario, solution, sub), []

        def priority(number: int) -> tuple[bool, float]:
            order = orders[number]
            urgency = len(order.sources) if order.penalty is None else -order.penalty / max(order.quantity, TOLERANCE)
            return order.penalty is not None, urgency

        for number in sorted(sub.freed, key=priority):
            if paths := self._in_stock(number, stock, 1):
                stock.take(number, paths[0][0])
                rank = len(paths[0]) + (self.hardness[number] > 1) + int(math.log2(orders[number].lots))
                chosen.append(Option(number, paths[0], rank=rank))
        return self._timed(sorted(chosen), lambda: 0.5)

    def wanted(self, sub: Subproblem) -> Subproblem:
        """Some rounds leave optional orders out, since a group may cost more than it saves though none alone does."""
        orders, share = self.scenario.orders, self.draw.choice(OPTIONAL_SHARES)
        optional = dict.fromkeys(orders[each].name for each in sub.freed if orders[each].penalty is not None)
        left = {name for name in optional if self.draw.random() >= share}
        return sub._replace(freed=[each for each in sub.freed if orders[each].name not in left])

    def through_hubs(self, solution: Solution, sub: Subproblem, failures: Counter[int]) -> list[Option]:
        """One path through hubs for some of the freed orders, by a rule drawn for the round."""
        stock, choose, options = Stock(self.scenario, solution, sub), self._chooser(solution, sub), []
        for number in sub.freed:
            if (paths := self._in_stock(number, stock)) and len(path := choose(number, paths)) > 2:
                stock.take(number, path[0])
                options.append(Option(number, path))
        options = self._ranked(options, failures)
        if sub.district:  # The most urgent go first, or the one vehicle would have no time left for them.
            closes = sorted(self._close(option) for option in options)
            options = [each._replace(rank=max(0, MOST_RANKS - closes.index(self._close(each)))) for each in options]
        if options and (sub.district or self.draw.random() < HUB_PINNING_RATE):
            options = self._pinned(options, sub)
        return self._timed(options, self.draw.random if self.draw.random() < MEETING_RATE else None)

    def direct(self, solution: Solution, sub: Subproblem, failures: Counter[int]) -> list[Option]:
        """The direct paths of the freed orders, among which the model chooses."""
        draw, orders, stock = self.draw, self.scenario.orders, Stock(self.scenario, solution, sub)
        direct_paths, first = {}, {}
        for number in sorted(sub.freed, key=lambda each: (orders[each].penalty is not None, draw.random())):
            if paths := [path for path in self._in_stock(number, stock, 1) if len(path) == 2]:
                direct_paths[number], first[number] = paths, draw.choice(paths)
                stock.take(number, first[number][0])
        options = []
        for number in (each for each in sub.freed if each in direct_paths):
            options.append(Option(number, first[number]))
            for path in direct_paths[number]:
                if path != first[number] and stock.has(number, path[0]):
                    stock.take(number, path[0])
                    options.append(Option(number, path))
        options = self._ranked(options, failures)
        return self._pinned(options, sub) if options and draw.random() < PINNING_RATE else options

    def _close(self, option: Option) -> float:
        return self.scenario.places[option.path[-1]].close

    def _ranked(self, options: list[Option], failures: Counter[int]) -> list[Option]:
        """Rank the orders for insertion: all alike, or at random with those first that have often failed to fit.

        Larger bundles of lots go before smaller ones.
        """
        draw, orders = self.draw, list(dict.fromkeys(option.order for option in options))
        orders.sort(key=lambda number: (1 + failures[number]) * self.hardness[number] * draw.uniform(0.3, 1))
        orders.sort(key=lambda number: self.scenario.orders[number].lots)
        ranks, priced = 0 if draw.random() < GREEDY_RATE else MOST_RANKS, draw.random() < PRICING_RATE
        return [each._replace(rank=orders.index(each.order) * ranks // len(orders), priced=priced) for each in options]

    def _in_stock(self, number: int, stock: Stock, count: int = MOST_PATHS) -> list[Path]:
        """The order's paths from a few sources that have stock, by the fewest hand-overs and then by length."""
        order, paths = self.scenario.orders[number], list[list[Path]]()
        sources = sorted(order.sources, key=lambda source: self.scenario.travel.cost(source, order.target))
        rest = sources[MOST_SOURCES - 1 :]
        for source in sources[: MOST_SOURCES - 1] + self.draw.sample(rest, len(rest)):
            if len(paths) < MOST_SOURCES and stock.has(number, source):
                paths += filter(None, [self.paths.first(order, source, count)])
        return sorted((path for own in paths for path in own), key=lambda path: (len(path), self.paths.length(path)))

    def _chooser(self, solution: Solution, sub: Subproblem) -> Callable[[int, list[Path]], Path]:
        """The round's rule for an order's path. An empty or direct path leaves the choice to the model."""
        draw, rule, hub = self.draw, self.draw.random(), sub.hub
        feeders = {option.path for option in sub.kept}
        share = draw.choice([0.5, 1.0, 1.0])

        def by_chance(paths: Sequence[Path]) -> Path:
            return paths[int(len(paths) * draw.random() ** 2)]

        def as_before(number: int, paths: list[Path]) -> Path:
            if solution.path(number) in paths and len(solution.path(number)) > 2 and draw.random() < keeping:
                return solution.path(number)
            fed = [path for path in paths if len(path) == 3 and path[:2] in feeders]
            if len(paths[0]) > 2:
                return by_chance(fed or paths)
            return by_chance(fed) if fed and not sub.district and draw.random() < JOINING_RATE else ()

        def through_one_hub(number: int, paths: list[Path]) -> Path:
            nonlocal hub
            if hub is None and (indirect := [path for path in paths if len(path) > 2]):
                path = by_chance(indirect)
                hub = draw.choice(path[1:-1])
            elif (passing := [path for path in paths if hub in path[1:-1]]) and (
                number in sub.district if sub.district else draw.random() < share
            ):
                fed = [path for path in passing if path[:-1] in feeders]
                path = fed[0] if fed else by_chance([path for path in passing if len(path) == len(passing[0])])
            else:
                return as_before(number, paths)
            feeders.add(path[:-1])
            return path

        def at_random(number: int, paths: list[Path]) -> Path:
            return by_chance(paths) if draw.random() < share else as_before(number, paths)

        keeping = draw.choice(ING_SHARES)
        if sub.district or rule < self.hub_rate:
            return through_one_hub
        return at_random if rule < self.hub_rate * 1.5 else as_before

    def _pinned(self, options: list[Option], sub: Subproblem) -> list[Option]:
        """Make one vehicle deliver the district or the first order, since a further one seldom pays for one order."""
        first, fleet = options[0], [self.scenario.vehicles[type_index] for type_index in sub.types]
        order, pinned = self.scenario.orders[first.order], sub.district or [first.order]
        able = [copy for copy, vehicle in enumerate(fleet) if self.paths.delivers(vehicle, order, first.path)]
        self.draw.shuffle(able)
        if sub.hub is not None and self.draw.random() > PINNING_RATE:  # This prefers a vehicle based at the hub.
            able.sort(key=lambda copy: self.scenario.leg_cost(fleet[copy].start, first.path[-2]))
        return [option._replace(vehicle=able[0]) if able and option.order in pinned else option for option in options]

    def _timed(self, options: list[Option], share: Callable[[], float] | None) -> list[Option]:
        """Give hand-overs time windows, so that the leg that is inserted first leaves time for the others.

        With a ``share``, each has a meeting time that far into its window. The orders at a hub meet as near to one time
        as they can, so that they can share calls.
        """
        orders, places = self.scenario.orders, self.scenario.places
        windows = [self.paths.handover_hours(orders[option.order], option.path) for option in options]
        usual: dict[int, float] = {}
        timed = list(options)
        for number in sorted((at for at, own in enumerate(windows) if own), key=lambda at: windows[at][0].latest):
            hours = [Hours(0.0, math.inf)]
            used = 0.0  # This is the spare time that the earlier legs have been given.
            for hub, (soonest, latest) in zip(options[number].path[1:-1], windows[number], strict=True):
                if share is not None and latest < math.inf:
                    wish = usual.setdefault(hub, soonest + used + share() * (latest - soonest - used))
                    latest = max(soonest + used, min(latest, wish))
                    used, soonest = latest - soonest, latest
                hours += [Hours(0.0, latest - places[hub].service + ROUNDING_MARGIN), Hours(soonest, math.inf)]
            timed[number] = options[number]._replace(hours=hours, due=windows[number][0].latest)
        return timed
