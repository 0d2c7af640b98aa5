"""For scenarios in which no tours share a center: a pool of tours, and set packing over it."""

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from ortools.sat.python import cp_model

from xroute.engines.cpsat import solve_sat
from xroute.engines.native.compiled import kernel
from xroute.engines.scaling import ceiled
from xroute.engines.set_partitioning import Column, cheaper_partition
from xroute.model.run import Run
from xroute.model.travel import Floats, Ints
from xroute.problems.cross_filling.backends.common.incumbent import FIRST_EFFORT, CrossIncumbent
from xroute.problems.cross_filling.backends.common.loading.loader import Loader
from xroute.problems.cross_filling.backends.common.network import Loading, negligible
from xroute.problems.cross_filling.plans import Tour

MOST_PASSES = 12
PACKED_TOURS = 2_000
"""The most tours that a quick packing chooses among."""
MOST_TABULATED_CENTERS = 13
"""Up to here a table of all subsets answers in less time than CP-SAT takes to start."""


class SetPacker:
    """Chooses groups of centers that do not overlap, for the greatest total value."""

    def __init__(self, groups: Sequence[frozenset[int]], centers: int, most: int, compiled: bool) -> None:
        """No packing has more than ``most`` groups."""
        self.groups, self.centers, self.most = groups, centers, most
        self.tabulated = compiled and centers <= MOST_TABULATED_CENTERS
        self.masks = np.array([sum(1 << c for c in group) for group in groups if self.tabulated], dtype=np.int64)

    def pack(self, values: Floats, run: Run, hint: Sequence[int] = ()) -> tuple[list[int], float]:
        """The best groups found, and an upper bound on the value of any packing. It starts from ``hint``."""
        if self.tabulated and len((packed := self._by_table(values))[0]) <= self.most:
            return packed
        return self._by_cp_sat(values, run, hint)

    def _by_table(self, values: Floats) -> tuple[list[int], float]:
        value_of, best = np.zeros((2, 1 << self.centers))
        first = np.zeros(len(best), dtype=np.int64)
        value_of[self.masks] = values
        _tabulate(value_of, best, first)
        chosen, left = [], len(best) - 1
        while left:
            if value_of[first[left]] > 0:
                chosen.append(int((self.masks == first[left]).argmax()))
            left ^= first[left]
        return chosen, float(best[-1])

    def _by_cp_sat(self, values: Floats, run: Run, hint: Sequence[int]) -> tuple[list[int], float]:
        if not (values > 0).any():
            return [], 0.0
        model = cp_model.CpModel()
        takes = {group: model.new_bool_var("") for group in np.flatnonzero(values > 0).tolist()}
        covering: list[list[cp_model.IntVar]] = [[] for _ in range(self.centers)]
        hinted = set(hint)
        for group, take in takes.items():
            if run.expired():
                return list(hint), math.inf
            model.add_hint(take, group in hinted)
            for center in self.groups[group]:
                covering[center].append(take)
        for variables in covering:
            model.add_at_most_one(variables)
        if self.most < self.centers // 2:
            model.add(cp_model.LinearExpr.sum(list(takes.values())) <= self.most)
        scale = 1e11 / values.max()
        weights = ceiled(values[values > 0], scale).tolist()
        model.maximize(cp_model.LinearExpr.weighted_sum(list(takes.values()), weights))
        result = solve_sat(
            model,
            run,
            lambda solver: [group for group, take in takes.items() if solver.boolean_value(take)],
            linearization_level=2,
            cp_model_presolve=False,
            cp_model_probing_level=0,
            symmetry_level=0,
        )
        if result.solution is None:
            return list(hint), math.inf
        return result.solution, result.bound / scale


class TourPool(CrossIncumbent):
    """A tour saves the same whatever the others do, so each is valued once."""

    def __init__(self, loader: Loader, run: Run, *, compiled: bool = True) -> None:
        self.compiled = compiled
        self.groups: dict[frozenset[int], dict[Tour, float]] = {}
        """By set of centers: its tours, each with an optimistic estimate of its saving."""
        self.loadings: dict[Tour, Loading] = {}
        super().__init__(loader, run)

    def add(self, estimates: Mapping[Tour, float]) -> None:
        for tour, estimate in estimates.items():
            if estimate > 0:
                self.groups.setdefault(frozenset(tour), {}).setdefault(tour, estimate)

    def forget_estimates(self) -> None:
        """Keep only the best plan's tours, with valid upper bounds, as a proof needs."""
        best = self.loadings_kept
        self.groups = {frozenset(loading.tour): {loading.tour: loading.upper_bound} for loading in best}

    def loading(self, tour: Tour) -> Loading:
        """The best known loading of a tour."""
        if tour not in self.loadings:
            self.loadings[tour] = self.loader.rounded(tour)
        self.add({tour: self.loadings[tour].upper_bound})
        return self.loadings[tour]

    def keep(self, loadings: Iterable[Loading]) -> bool:
        loadings = list(loadings)
        for loading in loadings:
            if loading.saving >= self.loadings.get(loading.tour, loading).saving:
                self.loadings[loading.tour] = loading
        self.add({loading.tour: loading.upper_bound for loading in loadings})
        return super().keep(loadings)

    def offer(self, tours: Iterable[Tour]) -> None:
        self.keep(map(self.loading, tours))

    def replace(self, freed: list[Loading], tours: list[Tour], run: Run, effort: float) -> None:
        to_beat = sum(loading.saving for loading in freed)
        for tour in sorted(set(tours).difference(self.tours)):
            loadings = list(map(self.loading, tours))
            if sum(each.saving for each in loadings) <= to_beat < sum(each.upper_bound for each in loadings):
                self.loadings[tour] = self.loader.optimised(self.loadings[tour], run, effort)
        self.offer([*(loading.tour for loading in self.loadings_kept if loading not in freed), *tours])

    def reoptimise(self, run: Run) -> list[Loading]:
        tours = self.pack(run)
        self.offer(tours)
        return list(map(self.loading, tours))

    def pack(self, run: Run) -> list[Tour]:
        """The packing with the greatest estimated saving. No load is optimised."""
        tours = [max(group, key=group.__getitem__) for group in self.groups.values()]
        columns = [Column(tour, -group[tour]) for group, tour in zip(self.groups.values(), tours, strict=True)]
        columns += [Column([center], 0.0, 1) for center in range(self.network.size)]
        idle = set(range(self.network.size)).difference(*self.tours)
        current = self._best_groups() + [len(tours) + center for center in sorted(idle)]
        fleet_sizes = [self.network.limits.routes, len(columns)]
        chosen = cheaper_partition(columns, current, fleet_sizes, run, PACKED_TOURS) or current
        return [tours[column] for column in chosen if column < len(tours)]

    def optimise_loads(self, tours: list[Tour], run: Run, effort: float) -> None:
        """Let CP-SAT set the quantities of tours that share no center, and offer them."""
        for done, tour in enumerate(tours):
            if self.exhausted(run):
                break
            share = run.part(run.remaining() / min(2, len(tours) - done))
            self.loadings[tour] = self.loader.optimised(self.loading(tour), share, effort, self._to_beat(tour))
            self.work += 0.0 if self.loadings[tour].proven else effort / 4
        self.offer(tours)

    def finish(self, run: Run) -> None:
        """Spend the rest of a heuristic's run on quantities: first the best packing's, then those of others."""
        self.reoptimise(run.part(run.remaining() / 3, run.iterations))
        self.optimise_loads(self.tours, run, FIRST_EFFORT)
        self.pack_and_load(run)

    def pack_and_load(self, run: Run) -> float:
        """Pack tours by their estimates and optimise the loads of those chosen, until no packing may beat the plan.

        Returns an upper bound on the saving of any packing, if each tour was added with a valid upper bound.
        """
        packer = SetPacker(list(self.groups), self.network.size, self.network.limits.routes, self.compiled)
        bound = math.inf
        for done in range(MOST_PASSES):
            if self.exhausted(run) or self.reaches_bound(bound):
                break
            bound = min(bound, self._pass(packer, run, FIRST_EFFORT * 4**done))
        return bound

    def _pass(self, packer: SetPacker, run: Run, effort: float) -> float:
        """Optimise each promising tour's load once. If CP-SAT cannot prove it, the tour counts at the saving found."""
        groups = [self.groups[centers] for centers in packer.groups]
        estimates = [{tour: min(most, self._upper_bound(tour)) for tour, most in group.items()} for group in groups]
        values = np.array([max(group.values()) for group in estimates])
        tried: set[Tour] = set()
        bound, all_optimised = math.inf, True
        while not self.exhausted(run):
            chosen, most = packer.pack(values, run.part(run.remaining() / 2, run.iterations), self._best_groups())
            self.work += 0.0 if packer.tabulated else FIRST_EFFORT
            bound = min(bound, most) if all_optimised else bound
            tours = [max(estimates[group], key=estimates[group].__getitem__) for group in chosen]
            if self.reaches_bound(most) or tried.issuperset(tours):
                self.offer(tours)
                break
            self.optimise_loads([tour for tour in tours if tour not in tried], run, effort)
            self.offer(tours)
            tried.update(tours)
            for group, tour in zip(chosen, tours, strict=True):
                estimates[group][tour] = self.loadings[tour].saving
                values[group] = max(estimates[group].values())
                all_optimised = all_optimised and negligible(self._upper_bound(tour), self._to_beat(tour))
        return bound

    def _to_beat(self, tour: Tour) -> float:
        """The most that any tour of the same centers is known to save."""
        alternatives = self.loadings.keys() & self.groups.get(frozenset(tour), {}).keys()
        return max([0.0, *(self.loadings[other].saving for other in alternatives)])

    def _upper_bound(self, tour: Tour) -> float:
        return self.loadings[tour].upper_bound if tour in self.loadings else math.inf

    def _best_groups(self) -> list[int]:
        best = {frozenset(tour) for tour in self.tours}
        return [number for number, centers in enumerate(self.groups) if centers in best]


@kernel
def _tabulate(value_of: Floats, best: Floats, first: Ints) -> None:
    """For each subset, as a bit mask: the value of its best packing, and the group in it of the lowest center."""
    for subset in range(1, len(value_of)):
        lowest = subset & -subset
        others = partners = subset ^ lowest
        best[subset], first[subset] = best[others], lowest
        while partners:
            value = value_of[partners | lowest] + best[others ^ partners]
            if value > best[subset]:
                best[subset], first[subset] = value, partners | lowest
            partners = (partners - 1) & others
