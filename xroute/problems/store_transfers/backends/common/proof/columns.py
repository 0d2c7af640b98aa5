"""A proof by column generation and route enumeration, after Baldacci, Christofides and Mingozzi (2008).

A linear program over routes gives each store a price. Any plan costs the sum of those prices plus its routes' reduced
costs, so a better plan can hold only routes whose reduced cost is below the gap. They are listed, and every way to
combine them is tried. The bounds are worked out here from the prices, and hold however inexact the program was.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from ortools.linear_solver import pywraplp

from xroute.engines.scaling import is_whole
from xroute.model.numbers import PROOF_GAP
from xroute.model.run import Run
from xroute.model.travel import Floats
from xroute.problems.store_transfers.backends.common.groups import fewest_trucks, linked_groups, most_trucks
from xroute.problems.store_transfers.backends.common.incumbent import BestTours
from xroute.problems.store_transfers.backends.common.proof import partition
from xroute.problems.store_transfers.backends.common.proof.listing import Lister, Listing
from xroute.problems.store_transfers.backends.common.proof.network import Network, network_of
from xroute.problems.store_transfers.plans import Tour, cost_of, tour_cost
from xroute.problems.store_transfers.scenario import DEPOT, StoreScenario

BEAMS = ((3, 150), (6, 2500), (8, 30_000))
"""The neighbours and width of the quick searches for columns. The next is tried when one finds nothing."""
NEIGHBOURS = 8
COLUMNS_A_ROUND = 40
FIRST_CAP = 0.75
"""The first caps on the prices add up to this share of twice the first plan's cost."""
CAP_GROWTH, CAP_STEP = 1.5, 1 / 8
"""A cap that binds grows by this factor, and by this part of an even share, so that one near 0 grows too."""
GAP_SHARES = (1.0, 0.4, 0.0)
"""How much of the gap to list. A smaller share is tried when the labels overflow; it still raises the bound."""
ROUNDING = 1e-14
"""The share of a sum of prices that floating point may get wrong. Every bound is lowered by it."""
ITERATIONS_A_CALL = 1000
"""How an iteration count is read as calls of the branch and bound."""


@dataclass(frozen=True)
class Prices:
    legs: Floats
    """Reduced costs."""
    stores: float
    """The sum over all stores."""
    truck: float
    error: float
    """How far a plan's cost by these prices may be from the true one."""


def bound_by_columns(incumbent: BestTours, run: Run, most_labels: int) -> float:
    """A lower bound, infinite if there is no plan. Better plans go to the incumbent."""
    proof = _Proof(incumbent, run, most_labels)
    proof.solve()
    if incumbent.best is None and proof.bound > proof.most:
        return math.inf
    return proof.rounded(proof.bound)


class _Proof:
    def __init__(self, incumbent: BestTours, run: Run, most_labels: int) -> None:
        scenario = incumbent.scenario
        self.incumbent, self.run, self.network = incumbent, run, network_of(scenario)
        cost, fixed = scenario.travel.cost_matrix(), scenario.fleet.fixed_cost
        self.lister = Lister(self.network, cost, most_labels)
        self.trucks = fewest_trucks(scenario), most_trucks(scenario)
        self.whole = all(is_whole(values, 1.0) for values in (cost, self.network.penalty, fixed))
        most = cost.max(axis=1).sum() + self.trucks[1] * (cost[DEPOT].max() + fixed) + self.network.penalty.sum()
        self.most = float(most) + 1
        """More than any plan costs."""
        self.ceiling = min(incumbent.cost, 2 * self.most + 1)
        self.master = _Master(scenario, self.network, 2 * self.ceiling, incumbent.best or [])
        self.bound = -math.inf

    @property
    def upper_bound(self) -> float:
        return min(self.ceiling, self.incumbent.cost)

    @property
    def noise(self) -> float:
        """A reduced cost this near to 0 counts as 0."""
        return min(1e-9 * self.upper_bound, PROOF_GAP / 1000) + ROUNDING * self.upper_bound

    def rounded(self, bound: float) -> float:
        return float(math.ceil(bound - self.noise)) if self.whole and math.isfinite(bound) else bound

    def target(self) -> float:
        """A bound that is enough. Only a plan that costs less is worth finding."""
        margin = min(1e-7 * self.upper_bound, PROOF_GAP / 10) + ROUNDING * self.upper_bound
        return self.upper_bound - max(margin, 1 - 100 * self.noise if self.whole else 0.0)

    def solve(self) -> None:
        shares = list(GAP_SHARES)
        while shares and not self.run.expired() and (prices := self.master.prices()) is not None:
            # The caps are raised only when the narrowest beam has nothing more to find under them.
            found = self._quick_columns(prices, BEAMS[:1]) or self.master.raise_caps()
            found = found or (self.bound <= self.target() and self._quick_columns(prices, BEAMS[1:]))
            if self.bound > self.target():
                return
            if found or self.run.expired():
                continue
            completion = self.lister.completion(prices.legs, NEIGHBOURS)
            listing = None
            while shares and listing is None:
                limit = shares[0] * max(0.0, self.target() - self._bound(prices, 0.0)) + self.noise
                if (listing := self.lister.routes(completion, limit, self.run)) is None:
                    shares.pop(0)
            if listing is not None and not self._add(prices, listing, limit):
                return self._combine(prices, listing, limit)

    def _bound(self, prices: Prices, least: float) -> float:
        """The bound that prices give when no route's reduced cost is below ``least``."""
        return prices.stores - prices.error + min((prices.truck + least) * trucks for trucks in self.trucks)

    def _quick_columns(self, prices: Prices, beams: Sequence[tuple[int, int]]) -> bool:
        for neighbours, width in beams:
            completion = self.lister.completion(prices.legs, neighbours)
            self.bound = max(self.bound, self._bound(prices, self.lister.least_possible(completion)))
            listing = self.lister.routes(completion, -self.noise, self.run, width)
            if listing is not None and ((added := self._add(prices, listing, -self.noise)) or listing.complete):
                return added
        return False

    def _add(self, prices: Prices, listing: Listing, limit: float) -> bool:
        """Learn from a listing. Returns whether it had new routes for the linear program."""
        if listing.complete:
            self.bound = max(self.bound, self._bound(prices, float(listing.reduced.min(initial=limit))))
        gainful = np.flatnonzero(listing.reduced[:COLUMNS_A_ROUND] < -self.noise)
        return sum(self.master.add(listing.tour(route)) for route in gainful.tolist()) > 0

    def _combine(self, prices: Prices, listing: Listing, limit: float) -> None:
        """Try all plans of listed routes. Any other plan has a route over the limit, which bounds its cost."""
        least = float(listing.reduced.min(initial=0.0))
        unlisted = self._bound(prices, least) + limit - least
        network, size = self.network, len(self.incumbent.scenario.stores)
        fleet = (float(network.demand.sum()), network.capacity, self.trucks[1], prices.truck + least)
        pool = partition.Pool(listing.stores, listing.reduced - least, listing.load, size, *fleet)
        search, calls = partition.new_search(pool), 0
        while not self.run.expired() and calls <= (self.run.iterations or math.inf) / ITERATIONS_A_CALL + 10:
            reach = min(self.target(), unlisted)
            state = partition.advance(pool, search, float(reach - prices.stores))
            calls += state == partition.PAUSED
            if state == partition.FOUND:
                tours = [listing.tour(route) for route in search.chosen()]
                if cost_of(self.incumbent.scenario, tours) == math.inf:
                    return  # at the very edge of a limit, where it may hide a valid order of the same stores
                self.incumbent.offer(tours)
            elif state == partition.EXHAUSTED:
                self.bound = max(self.bound, reach - prices.error)
                return


class _Master:
    """The linear program: routes in fractions that cover each linked group at least once.

    ``big_m`` is a cost that no plan worth finding reaches.
    """

    def __init__(self, scenario: StoreScenario, network: Network, big_m: float, tours: list[Tour]) -> None:
        self.scenario, self.network, self.big_m = scenario, network, big_m
        self.cost, self.groups = scenario.travel.cost_matrix(), linked_groups(scenario)
        self.solver = pywraplp.Solver.CreateSolver("GLOP")
        self.solver.SetSolverSpecificParametersAsString("use_preprocessing: false change_status_to_imprecise: false")
        # Exactly once would allow negative prices, which swing wildly while a good plan is the only solution.
        self.rows = {group[0]: self.solver.Constraint(1, math.inf) for group in self.groups}
        fewest = fewest_trucks(scenario)
        self.fleet = self.solver.Constraint(fewest, max(fewest, most_trucks(scenario)))
        self.known: set[tuple[int, ...]] = set()
        self.fleet.SetCoefficient(self._variable(big_m), 1)
        for tour in (*tours, *self.groups):
            self.add(tour)
        # A group's price is shared among its stores by how far out and how large each is, for the bounds of labels.
        self.shares = (self.cost[DEPOT] + self.cost[:, DEPOT] + 1e-9) * (network.demand + network.demand.mean() + 1e-9)
        total, self.artificials = self.shares[1:].sum(), []
        for group in self.groups:
            # An artificial column covers the group alone. Its cost caps the group's price, at first near a fair share.
            cap = big_m * (FIRST_CAP * self.shares[group].sum() / total if tours else 1)
            self.artificials.append(self._variable(cap))
            self.rows[group[0]].SetCoefficient(self.artificials[-1], 1)
            self.shares[group] /= self.shares[group].sum()

    def raise_caps(self) -> bool:
        """Raise the cost of the artificial columns that the solution uses. Returns whether there were any."""
        objective = self.solver.Objective()
        used = [each for each in self.artificials if each.solution_value() > 1e-9]
        cheap = [each for each in used if objective.GetCoefficient(each) < self.big_m]
        step = self.big_m * CAP_STEP / len(self.groups)
        for each in cheap:
            objective.SetCoefficient(each, CAP_GROWTH * objective.GetCoefficient(each) + step)
        return bool(cheap)

    def _variable(self, cost: float) -> pywraplp.Variable:
        variable = self.solver.NumVar(0, math.inf, "")
        self.solver.Objective().SetCoefficient(variable, cost)
        return variable

    def add(self, tour: Tour) -> bool:
        penalty = self.network.penalty
        cost = tour_cost(self.scenario, tour) + penalty[:, tour].sum() - np.triu(penalty[np.ix_(tour, tour)]).sum()
        if tuple(tour) in self.known or cost > self.big_m:
            return False
        self.known.add(tuple(tour))
        variable = self._variable(cost)
        for row in (self.fleet, *(self.rows[store] for store in tour if store in self.rows)):
            row.SetCoefficient(variable, 1)
        return True

    def prices(self) -> Prices | None:
        if self.solver.Solve() != self.solver.OPTIMAL:
            return None
        stores, truck = np.zeros(len(self.cost)), self.fleet.dual_value()
        for group in self.groups:
            stores[group] = self.rows[group[0]].dual_value() * self.shares[group]
        legs = np.ascontiguousarray(self.cost - stores)
        legs[DEPOT] += self.scenario.fleet.fixed_cost - truck
        error = ROUNDING * float(np.abs(stores).sum() + abs(truck) * self.fleet.ub())
        return Prices(legs, float(stores.sum()), truck, error)
