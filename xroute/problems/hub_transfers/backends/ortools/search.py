"""One worker's large-neighbourhood search. It runs in a child process, and sends each better plan to the parent."""

import math
import random
import statistics
from collections import Counter

from xroute.model.run import Run
from xroute.problems.hub_transfers.backends.common.incumbent import CheckedIncumbent
from xroute.problems.hub_transfers.backends.common.repair import served_in_part, without
from xroute.problems.hub_transfers.backends.ortools.path_selection import PathSelector
from xroute.problems.hub_transfers.backends.ortools.solution import Solution, solution_of
from xroute.problems.hub_transfers.backends.ortools.subproblems import Subproblem, Subproblems
from xroute.problems.hub_transfers.backends.ortools.subsolver import Subsolver
from xroute.problems.hub_transfers.backends.ortools.tables import Tables
from xroute.problems.hub_transfers.plans.building import build_plan
from xroute.problems.hub_transfers.plans.trips import Trip, has_idle_stops
from xroute.problems.hub_transfers.scenario import HubScenario
from xroute.problems.parameters import RoutingParameters

ITERATIONS_PER_ROUND = 10
LEAST_ROUNDS = 20
FIRST_PACKING = 16
"""Bin packing is tried after this many rounds without a complete solution, and whenever their number has doubled."""
STOPGAP_ORDERS = 25
"""If all orders may be left, plans for this many, then twice as many, come first, in case time runs out before all."""
TEMPERATURE = 0.5
"""The start temperature of the annealing, in median legs."""
PROMISE = 2.0
"""A result gets a descent if it is within this many median legs of being accepted."""
THOROUGH_RATE = 0.1  # This share of descents uses all of OR-Tools' moves.
DISTRICT_RATE = 0.15  # This share of rounds works at a hub, and three times as many while orders are missing.
SHORT_CUT_RATE = 0.6  # In a matrix, this share of rounds tries short cuts, or fewer if none seem to be needed.
TURNS_RATE = 0.5  # This share of rounds models turns at a small hub. The others check storage only afterwards.


class Search:
    def __init__(
        self, scenario: HubScenario, run: Run, tuning: RoutingParameters, worker: int, incumbent: CheckedIncumbent
    ) -> None:
        self.scenario, self.draw, self.tables = scenario, random.Random(f"{run.seed} {worker}"), Tables(scenario)
        self.run, self.clock = run, run.part(math.inf, quiet=True)
        """The solves get only the time limit, since their own limits take the place of an iteration count."""
        self.subproblems = Subproblems(scenario, self.tables, self.draw)
        self.selector = PathSelector(scenario, self.draw)
        self.subsolver = Subsolver(scenario, self.tables, tuning, worker, self.draw)
        self.tuned = bool(tuning.first_solution_strategy or worker)
        self.incumbent = incumbent
        self.misses: Counter[int] = Counter()
        """How often each order was missing from the current solution."""
        self.failures: Counter[int] = Counter()
        """How often each order was missing from a round's result."""
        self.descended: set[float] = set()
        self.done = 0

    def search(self, earlier: list[Trip], *, first_only: bool = False) -> None:
        solution = self._first_solution(earlier)
        while self.scenario.orders and not self._over(first_only):
            self.done += 1
            self.misses.update(solution.missing)
            if solution.missing and self.done >= FIRST_PACKING and self.done.bit_count() == 1:
                solution = self._repacked(solution)
            else:
                solution = self._round(solution)

    def _over(self, first_only: bool) -> bool:
        spent = self.run.iterations and self.done >= LEAST_ROUNDS + self.run.iterations // ITERATIONS_PER_ROUND
        return bool(spent) or self.run.expired() or (first_only and self.incumbent.best is not None)

    def _first_solution(self, earlier: list[Trip]) -> Solution:
        solution = solution_of(self.scenario, earlier) or solution_of(self.scenario, [])
        assert solution is not None
        sub = self.subproblems.whole(solution)
        options, built = self.selector.plain(solution, sub), None
        count = STOPGAP_ORDERS
        while solution.complete and 4 * count <= len(options):
            self._better(solution, self.subsolver.insert(sub, options[:count], self.clock))
            count *= 2
        if self.tuned and not solution.trips:
            seconds = math.inf if self.run.iterations else self.run.remaining() / 2
            built = self.subsolver.construct(sub, options, self.clock.part(seconds), tuned=True)
        if options and (built is None or not built.trips):
            built = self.subsolver.insert(sub, options, self.clock)
        return self._better(solution, built)

    def _round(self, solution: Solution) -> Solution:
        """Free some orders, insert them again, and run a descent if the result is promising."""
        by_district = self.subproblems.districts and self.draw.random() < DISTRICT_RATE * (3 if solution.missing else 1)
        sub = self.selector.wanted((self.subproblems.at_hub if by_district else self.subproblems.drawn)(solution))
        sub, turns = sub._replace(short_cuts=self._tries_short_cuts(solution)), self.draw.random() < TURNS_RATE
        if (tried := self._in_full(self._reinserted(solution, sub, turns))) is None:
            return solution
        self._report(tried)
        self.failures.update(tried.missing)
        drive = statistics.median_low(solution.lengths(self.scenario) or [0.0])
        progress = self.run.progress(max(0, self.done - LEAST_ROUNDS) * ITERATIONS_PER_ROUND)
        threshold = TEMPERATURE * drive * (1 - progress) * self.draw.expovariate(1)
        if self._rank(tried) <= self._rank(solution, threshold + PROMISE * drive):
            tried = self._descended(sub, tried, turns)
        return tried if self._rank(tried) <= self._rank(solution, threshold) else solution

    def _tries_short_cuts(self, solution: Solution) -> bool:
        lacking = solution.stranded or len(solution.legs) < len(self.scenario.orders)
        if self.scenario.is_metric or (self.scenario.is_measured and solution.complete):
            return False
        return self.draw.random() < SHORT_CUT_RATE * (1 if lacking or any(map(has_idle_stops, solution.trips)) else 0.3)

    def _reinserted(self, solution: Solution, sub: Subproblem, turns: bool) -> Solution | None:
        """Insert the paths through hubs first. The other orders, and those that did not fit, then go direct."""
        if options := self.selector.through_hubs(solution, sub, self.failures):
            if (begun := self.subsolver.insert(sub, options, self.clock, turns=turns)) is None:
                return None
            solution, sub = begun, self.subproblems.after(sub, begun)._replace(short_cuts=sub.short_cuts)
            if not sub.freed:
                return solution
        return self.subsolver.insert(sub, self.selector.direct(solution, sub, self.failures), self.clock, turns=turns)

    def _descended(self, sub: Subproblem, solution: Solution, turns: bool) -> Solution:
        thorough = bool(self.subsolver.tuning.local_search_metaheuristic) or self.draw.random() < THOROUGH_RATE
        if solution.cost in self.descended and not thorough:
            return solution
        if solution.trips[: len(sub.outside)] != sub.outside:  # Lots have been removed from the outside trips.
            return solution
        sub = self.subproblems.after(sub, solution)
        solution = self._better(solution, self.subsolver.improve(sub, self.clock, thorough=thorough, turns=turns))
        self.descended.add(solution.cost)
        return solution

    def _repacked(self, solution: Solution) -> Solution:
        from xroute.problems.hub_transfers.backends.ortools.packing import packed  # CP-SAT is slow to load

        sub = self.subproblems.whole(solution)._replace(kept=[])
        options = packed(self.selector.paths, self.tables, solution, sub, self.clock)
        return self._better(solution, self.subsolver.construct(sub, options, self.clock))

    def _better(self, solution: Solution, other: Solution | None) -> Solution:
        other = self._in_full(other)
        better = solution if other is None else min(other, solution, key=self._rank)
        self._report(better)
        return better

    def _in_full(self, solution: Solution | None) -> Solution | None:
        """The solution without the optional orders of which it serves only some lots."""
        if solution is None or not (lots := served_in_part(self.scenario, solution.trips)):
            return solution
        return solution_of(self.scenario, without(self.scenario, solution.trips, lots))

    def _rank(self, solution: Solution, threshold: float = 0.0) -> tuple[int, float]:
        """An order weighs more the longer it has been missing, so that it comes to eject easier ones."""
        return solution.stranded + sum(1 + self.misses[order] for order in solution.missing), solution.cost + threshold

    def _report(self, solution: Solution) -> None:
        if solution.complete and solution.cost < self.incumbent.cost - 1e-9:
            self.incumbent.offer_plan(build_plan(self.scenario, solution.trips))
