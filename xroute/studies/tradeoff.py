"""The least cost of driving for each number of store transfers served.

Each number gets a search that must serve at least so many. A sweep over penalties would find only the points on the
curve's lower convex hull.
"""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace

from xroute.api.checking import check
from xroute.api.paperwork import with_paperwork
from xroute.api.solving import Options, warm_up_for
from xroute.engines.features.stock.evaluation import declined_in, loadings_of
from xroute.engines.routes.evaluation import left_by, total_cost
from xroute.engines.routes.tour import Tour
from xroute.model.errors import InputError, SolverError
from xroute.model.numbers import TOLERANCE
from xroute.model.plan import Plan
from xroute.model.run import Run
from xroute.model.scenario import Scenario
from xroute.problems.store_transfers.backends import hybrid
from xroute.problems.store_transfers.plans import plan_of
from xroute.problems.store_transfers.reasons.proofs import infeasibility_proofs
from xroute.problems.store_transfers.scenario import StoreScenario

LONGEST_DEFAULT = 45.0
SECONDS_A_STORE = 0.015
"""The default time of one search."""
LEAST_SECONDS_A_STORE = 0.0005  # a search too short to get going is worse than none


@dataclass(frozen=True)
class Point:
    """The cheapest plan found that serves at least so many transfers, or why there is none."""

    at_least: int
    cost: float | None = None
    """All but the penalties of transfers."""
    distance: float | None = None
    transfers: tuple[str, ...] = ()
    tours: tuple[Tour, ...] = ()
    reason: str = ""


@dataclass(frozen=True)
class Curve:
    scenario: StoreScenario
    """With a penalty of 0 for each transfer that had none."""
    points: list[Point]
    seed: int

    @property
    def found(self) -> list[Point]:
        return [point for point in self.points if point.cost is not None]

    def penalties(self, point: Point) -> tuple[float, float] | None:
        """The range of penalties, the same for all transfers, at which a point is the best. There may be none."""
        if point.cost is None:
            return None
        low, high = 0.0, math.inf
        for other in self.found:
            if more := other.at_least - point.at_least:
                price = ((other.cost or 0.0) - point.cost) / more
                low, high = (low, min(high, price)) if more > 0 else (max(low, price), high)
        return (low, high) if low <= high + 1e-9 else None

    def plan(self, point: Point) -> Plan:
        """A point's whole plan. Its cost includes the scenario's own penalties."""
        plan = plan_of(self.scenario, point.tours)
        verdict = check(self.scenario, plan)
        plan = replace(plan, problem=self.scenario.problem, backend="hybrid", seed=self.seed)
        plan = with_paperwork(self.scenario, plan)
        return replace(plan, cost=verdict.cost, costs=verdict.costs, details=verdict.details)


class Tradeoff:
    """The study. ``curve`` gives what is known so far, so it also serves after Ctrl-C."""

    def __init__(self, scenario: Scenario, options: Options) -> None:
        if not isinstance(scenario, StoreScenario):
            raise InputError(f"tradeoff is for store-transfers, and this scenario is {scenario.problem}; use run")
        if not scenario.transfers:
            raise InputError(f"{scenario.name} has no transfers; add some, as `xroute generate store-transfers` does")
        if scenario.inventory or scenario.calls:
            keys = "items and stock; remove them" if scenario.inventory else "lot; remove it"
            raise InputError(f"tradeoff cannot take {keys} from {scenario.name}, or use run")
        self.scenario = scenario
        self._free = scenario.with_penalties(lambda _: 0.0)
        self._proofs = infeasibility_proofs(self._free)
        self._most = _most_served(scenario)
        self._points: dict[int, Point] = {}
        # The ends come first, so that a short run has a plan for every number. Then each search starts from a
        # neighbour's plan, once on the way up and once on the way down.
        rising = list(range(1, self._most + 1))
        self.searches = [] if self._proofs else [0, *rising[-1:], *rising, *reversed(range(self._most))]
        usual = min(LONGEST_DEFAULT, len(self.searches) * SECONDS_A_STORE * len(scenario.stores))
        self._seconds = options.time_limit or (math.inf if options.iterations else max(1.0, usual))
        self._options = options.settled(scenario)

    def run(self, advance: Callable[[], None] = lambda: None) -> None:
        warm_up_for(self._free, "hybrid")
        options = self._options
        whole, previous = Run(self._seconds, None, options.seed or 0, options.workers or 1), 0
        shortest = LEAST_SECONDS_A_STORE * len(self.scenario.stores)
        for done, count in enumerate(self.searches):
            if whole.expired():
                break
            seconds = max(whole.remaining() / (len(self.searches) - done), shortest)
            search = replace(whole.part(seconds, options.iterations), seed=whole.seed + done)
            start = self._points.get(previous if abs(count - previous) == 1 else 0)
            if (tours := hybrid.serving(self.scenario, search, count, start.tours if start else None)) is not None:
                self._offer(tours)
            previous = count
            advance()

    def _offer(self, tours: list[Tour]) -> None:
        """Let a plan stand for every number that it reaches, where it is the best."""
        declined = declined_in(loadings_of(self._free, tours))
        cost, left = total_cost(self._free, tours), {each.id for each in left_by(self._free, tours, declined)[0]}
        served = tuple(each.id for each in self.scenario.transfers if each.id not in left)
        better = [count for count in range(len(served) + 1) if self._beats(cost, len(served), count)]
        if better:
            plan = plan_of(self._free, tours)
            if violations := check(self._free, plan).violations:
                raise SolverError(f"hybrid made a plan that breaks a rule: {violations[0]}")
            distance = sum(route.distance or 0.0 for route in plan.routes)
            self._points |= {count: Point(count, cost, distance, served, tuple(tours)) for count in better}

    def _beats(self, cost: float, served: int, count: int) -> bool:
        known = self._points.get(count)
        if known is None or known.cost is None:
            return True
        return cost < known.cost - 1e-9 or (cost <= known.cost + 1e-9 and served > len(known.transfers))

    def curve(self) -> Curve:
        counts = range(len(self.scenario.transfers) + 1)
        points = [self._points.get(count) or Point(count, reason=self._why_none(count)) for count in counts]
        priced = self.scenario.with_penalties(lambda transfer: transfer.penalty or 0.0)
        return Curve(priced, points, self._options.seed or 0)

    def _why_none(self, count: int) -> str:
        if self._proofs:
            return f"impossible: {self._proofs[0]}"
        if count > self._most:
            return f"impossible: opposite transfers, and stores too heavy to share a truck, leave at most {self._most}"
        return "none found in the time"


def _most_served(scenario: StoreScenario) -> int:
    """A number of transfers that no plan passes."""
    pairs = Counter(scenario.ends(each) for each in scenario.transfers if not each.other_sources)
    capacity = max(vehicle.capacity[0] for vehicle in scenario.vehicles)
    return sum(bool(each.other_sources) for each in scenario.transfers) + sum(
        max(pairs[one, other], pairs[other, one])
        for one, other in {(min(pair), max(pair)) for pair in pairs}
        if scenario.demands[one] + scenario.demands[other] <= capacity + TOLERANCE
    )
