"""The ``ta-ns`` backend: threshold accepting with neighbourhood search, section 5 of Leelertkij et al. (2021).

This module holds the outer loops of their figure 4: a threshold schedule from each kind of start.
"""

import math
from dataclasses import replace
from itertools import chain

import numpy as np

from xroute.engines.native.random import random_stream
from xroute.engines.routes.tour import plain_tours
from xroute.engines.workers import rounds
from xroute.model.errors import UnsupportedError
from xroute.model.plan import Plan
from xroute.model.run import Run
from xroute.problems.interface import Backend
from xroute.problems.store_transfers.backends.common.groups import linked_groups, most_trucks, warm_up_scenario
from xroute.problems.store_transfers.backends.common.guard import guarded
from xroute.problems.store_transfers.backends.common.incumbent import StoreIncumbent
from xroute.problems.store_transfers.backends.ta_ns import starts
from xroute.problems.store_transfers.backends.ta_ns.evaluation import Instance, instance_of, sequence_of, tours_in
from xroute.problems.store_transfers.backends.ta_ns.forbidden import flat_points, forbidden_pairs
from xroute.problems.store_transfers.backends.ta_ns.walk import Walk, advance, new_walk
from xroute.problems.store_transfers.parameters import Start, ThresholdParameters
from xroute.problems.store_transfers.scenario import StoreScenario

MOST_STORES = MOST_TRANSFERS = 1_500
SPARE_TRUCKS = 1
PLAIN_SHARE = 0.25  # of the pickup-delivery start's run, for routes that ignore the transfers


def solve(scenario: StoreScenario, run: Run) -> Plan:
    if len(scenario.stores) > MOST_STORES or len(scenario.transfers) > MOST_TRANSFERS:
        raise UnsupportedError(f"ta-ns takes {MOST_STORES:,} stores and {MOST_TRANSFERS:,} transfers; use hybrid")
    search = _Search(scenario, run)
    kinds = [kind for kind in search.parameters.starts if kind != "sweep" or search.points is not None]
    if not kinds:
        raise UnsupportedError("the sweep of ta-ns needs coordinates; add them, or choose other starts")
    for done, kind in enumerate(kinds):
        part = run.part(run.remaining() / (len(kinds) - done), run.iterations and max(1, run.iterations // len(kinds)))
        if done == 0 or not run.expired():
            search.search_from(kind, part)
    return search.plan()


def warm_up() -> None:
    solve(warm_up_scenario(), Run(math.inf, 8))


class _Search:
    def __init__(self, scenario: StoreScenario, run: Run) -> None:
        self.scenario, self.points = scenario, flat_points(scenario)
        self.parameters = parameters = scenario.solver.of("ta-ns", ThresholdParameters)
        nothing = np.zeros((0, 2), np.int64)
        forbidden = forbidden_pairs(scenario, parameters.border_share) if parameters.forbidden_list else nothing
        self.instance = instance_of(scenario, forbidden, parameters.k)
        self.plain = self.instance._replace(ends=nothing, forbidden=nothing, bulky=False)
        self.savings = starts.savings_tours(self.instance)
        sequence = sequence_of(self.savings)
        self.mean_leg = float(self.instance.cost[sequence[:-1], sequence[1:]].mean())
        self.draw = np.random.default_rng(run.seed)
        self.streams = [random_stream(run.seed, worker) for worker in range(run.workers)]
        self.incumbent = StoreIncumbent(scenario, run)
        self.last_resort = StoreIncumbent(scenario, Run())
        """For when every valid plan that is found serves a forbidden pair."""

    def plan(self) -> Plan:
        return (self.incumbent if self.incumbent.best is not None else self.last_resort).plan()

    def search_from(self, kind: Start, run: Run) -> None:
        if kind == "random":
            tours = starts.random_tours(self.instance, self.draw)
        elif kind == "sweep":
            assert self.points is not None
            tours = starts.sweep_tours(self.instance, self.points, run.part(run.remaining() / 2))
        elif kind == "savings":
            tours = self.savings
        else:
            tours = self._threshold_accepting(self.plain, self.savings, run.share(PLAIN_SHARE))
            groups = linked_groups(self.scenario)
            tours = starts.with_transfers_added(self.instance, tours, groups, self.draw, run.parent or run)
        self._threshold_accepting(self.instance, tours, run.part(math.inf, run.iterations))

    def _threshold_accepting(self, instance: Instance, tours: list[list[int]], run: Run) -> list[list[int]]:
        """One fall of the threshold, with a walk for each worker. Returns the best tours, or else the start."""
        start = sequence_of(self._fitted_to_fleet(tours))
        walks = [new_walk(instance, start, stream, self.parameters.group_size) for stream in self.streams]

        def go(walk: Walk, iterations: int, progress: float, _end: float) -> None:
            advance(instance, walk, iterations, self._threshold(progress))

        go(walks[0], 0, 0.0, 0.0)
        best = (math.inf, math.inf)
        for _ in chain([0.0], rounds(walks, go, run)):
            leader = min(walks, key=lambda walk: walk.best_score.item())
            if leader.best_score.item() < best:
                best, tours = leader.best_score.item(), tours_in(leader.best)
                if instance is self.instance:
                    (self.last_resort if leader.best_score[0]["conflicts"] else self.incumbent).offer(
                        plain_tours(tours)
                    )
        return tours

    def _fitted_to_fleet(self, tours: list[list[int]]) -> list[list[int]]:
        """A tour for each truck that the walk may use. A start with too many overloads those that there are."""
        trucks = min(most_trucks(self.scenario), len(tours) + SPARE_TRUCKS)
        fleet = [list(tour) for tour in sorted(tours, key=len, reverse=True)] + [[] for _ in range(trucks)]
        for number, tour in enumerate(fleet[trucks:]):
            fleet[trucks - 1 - number % trucks] += tour
        return fleet[:trucks]

    def _threshold(self, progress: float) -> float:
        """Component 4. Every level gets the same share of the budget."""
        high, low, alpha = self.parameters.max_threshold, self.parameters.min_threshold, self.parameters.alpha
        levels = math.ceil(math.log(low / high, alpha)) + 1
        return self.mean_leg * max(low, high * alpha ** int(progress * levels))


def _calling_everywhere(scenario: StoreScenario, run: Run) -> Plan:
    """The paper's heuristic cannot leave a store, so it calls even at those that have no order."""
    visits = tuple(replace(each, penalty=None, idle=False) if each.idle else each for each in scenario.visits)
    return guarded("ta-ns", solve)(replace(scenario, visits=visits), run)


BACKEND = Backend(_calling_everywhere, warm_up)
