"""The tours that a backend has met, their quantities, and the best plan that they make."""

import math
from collections.abc import Iterable, Mapping

import numpy as np

from xroute.engines.cpsat import ITERATIONS_PER_WORK_UNIT
from xroute.engines.incumbent import Incumbent
from xroute.engines.recombination import Column, cheaper_partition
from xroute.model.numbers import reaches
from xroute.model.plan import Plan
from xroute.model.run import Run
from xroute.problems.cross_filling.backends.common.cargo.quantities import Loader, Loading
from xroute.problems.cross_filling.backends.common.earlier import earlier_tours
from xroute.problems.cross_filling.backends.common.network import Network
from xroute.problems.cross_filling.backends.common.packing import Packer
from xroute.problems.cross_filling.plans import Tour

FIRST_EFFORT = 0.02
"""CP-SAT's deterministic seconds for one tour at first. Each pass that leaves a gap allows four times more."""
MOST_PASSES = 12
LEAST_WORK = 0.1
"""The effort that even the lowest iteration count allows, so that some quantities are settled."""
PACKED_TOURS = 2_000
"""The most tours that a quick packing chooses among."""


class Pool:
    """Starts with doing nothing, or with the run's earlier plan, and reports each better plan to the run."""

    def __init__(self, network: Network, run: Run) -> None:
        self.network = network
        self.loader = Loader(network)
        self.groups: dict[frozenset[int], dict[Tour, float]] = {}
        """By set of centers: its tours, each with the most that it is thought to save."""
        self.loadings: dict[Tour, Loading] = {}
        self.work = 0.0
        """The effort that CP-SAT has spent, which stands in for the clock under an iteration count."""
        self.incumbent = Incumbent(run, self._plan_of)
        self.incumbent.keep([], network.idle_cost)
        self.offer(earlier_tours(network, run.start_from))

    @property
    def tours(self) -> list[Tour]:
        return [loading.tour for loading in self.incumbent.best or ()]

    def plan(self, most_saving: float = math.inf) -> Plan:
        """The best plan. ``most_saving`` is a proven limit on what any plan saves."""
        return self.incumbent.plan(self.network.idle_cost - most_saving)

    def closes(self, most_saving: float) -> bool:
        """Whether the best plan saves this much, to half the tolerance of a proof."""
        cost, bound = self.incumbent.cost, self.network.idle_cost - most_saving
        return reaches(cost, cost - 2 * (cost - bound))

    def add(self, estimates: Mapping[Tour, float]) -> None:
        for tour, estimate in estimates.items():
            if estimate > 0:
                self.groups.setdefault(frozenset(tour), {}).setdefault(tour, estimate)

    def forget_estimates(self) -> None:
        """Keep only the best plan's tours, with true ceilings, as a proof needs."""
        best = self.incumbent.best or ()
        self.groups = {frozenset(loading.tour): {loading.tour: loading.ceiling} for loading in best}

    def loading(self, tour: Tour) -> Loading:
        """The best known loading of a tour."""
        if tour not in self.loadings:
            self.loadings[tour] = self.loader.rounded(tour)
        self.add({tour: self.loadings[tour].ceiling})
        return self.loadings[tour]

    def offer(self, tours: Iterable[Tour]) -> None:
        """Keep these tours, which share no center, if they beat the best plan."""
        loadings = [loading for loading in map(self.loading, tours) if loading.saving > 0]
        saving, best_saving = (sum(each.saving for each in plan) for plan in (loadings, self.incumbent.best or ()))
        if saving > best_saving and not self.incumbent.keep(loadings, self.network.idle_cost - saving):
            self.incumbent.best = loadings  # a gain too small to report still moves the search on

    def pack(self, run: Run) -> list[Tour]:
        """The tours that promise most together, with no quantities settled."""
        tours = [max(group, key=group.__getitem__) for group in self.groups.values()]
        columns = [Column(tour, -group[tour]) for group, tour in zip(self.groups.values(), tours, strict=True)]
        columns += [Column([center], 0.0) for center in range(self.network.size)]
        idle = set(range(self.network.size)).difference(*self.tours)
        current = self._best_groups() + [len(tours) + center for center in sorted(idle)]
        chosen = cheaper_partition(columns, current, [len(columns)], run, PACKED_TOURS) or current
        return [tours[column] for column in chosen if column < len(tours)]

    def settle(self, tours: list[Tour], run: Run, effort: float) -> None:
        """Let CP-SAT set the quantities of tours that share no center, and offer them."""
        for done, tour in enumerate(tours):
            if self._spent(run):
                break
            share = run.part(run.remaining() / min(2, len(tours) - done))
            self.loadings[tour] = self.loader.settled(self.loading(tour), share, effort, self._to_beat(tour))
            self.work += 0.0 if self.loadings[tour].proven else effort / 4
        self.offer(tours)

    def finish(self, run: Run) -> None:
        """Spend the rest of a heuristic's run on quantities: those of the best packing first, then its rivals'."""
        self.offer(self.pack(run.part(run.remaining() / 3, run.iterations)))
        self.settle(self.tours, run, FIRST_EFFORT)
        self.combine(run)

    def combine(self, run: Run) -> float:
        """Pack tours by what they promise and settle the chosen ones, until no packing promises more than the plan.

        Returns the most that any packing of the pool can save, if each tour was added with a true ceiling.
        """
        packer = Packer(list(self.groups), self.network.size)
        bound = math.inf
        for done in range(MOST_PASSES):
            if self._spent(run) or self.closes(bound):
                break
            bound = min(bound, self._pass(packer, run, FIRST_EFFORT * 4**done))
        return bound

    def _pass(self, packer: Packer, run: Run, effort: float) -> float:
        """Settle each promising tour once. One that CP-SAT cannot finish then counts for what it was found to save."""
        groups = [self.groups[centers] for centers in packer.groups]
        estimates = [{tour: min(most, self._ceiling(tour)) for tour, most in group.items()} for group in groups]
        values = np.array([max(group.values()) for group in estimates])
        tried: set[Tour] = set()
        bound, all_settled = math.inf, True
        while not self._spent(run):
            chosen, most = packer.pack(values, run.part(run.remaining() / 2, run.iterations), self._best_groups())
            self.work += 0.0 if packer.tabulated else FIRST_EFFORT
            bound = min(bound, most) if all_settled else bound
            tours = [max(estimates[group], key=estimates[group].__getitem__) for group in chosen]
            if self.closes(most) or tried.issuperset(tours):
                self.offer(tours)
                break
            self.settle([tour for tour in tours if tour not in tried], run, effort)
            self.offer(tours)
            tried.update(tours)
            for group, tour in zip(chosen, tours, strict=True):
                estimates[group][tour] = self.loadings[tour].saving
                values[group] = max(estimates[group].values())
                all_settled = all_settled and self._ceiling(tour) <= self._to_beat(tour) * (1 + 1e-9) + 1e-9
        return bound

    def _plan_of(self, loadings: list[Loading]) -> Plan:
        ordered = sorted(loadings, key=lambda loading: loading.tour)
        return Plan(routes=[self.network.route(loading.tour, loading.cargo) for loading in ordered])

    def _to_beat(self, tour: Tour) -> float:
        """The most that any tour of the same centers is known to save."""
        rivals = self.loadings.keys() & self.groups.get(frozenset(tour), {}).keys()
        return max([0.0, *(self.loadings[rival].saving for rival in rivals)])

    def _ceiling(self, tour: Tour) -> float:
        return self.loadings[tour].ceiling if tour in self.loadings else math.inf

    def _best_groups(self) -> list[int]:
        best = {frozenset(tour) for tour in self.tours}
        return [number for number, centers in enumerate(self.groups) if centers in best]

    def _spent(self, run: Run) -> bool:
        allowed = LEAST_WORK + run.iterations / ITERATIONS_PER_WORK_UNIT if run.iterations else math.inf
        return run.expired() or self.work >= allowed
