"""Set packing: choosing groups of centers that do not overlap, for the greatest total value."""

import math
from collections.abc import Sequence

import numpy as np
from ortools.sat.python import cp_model

from xroute.engines.cpsat import solve_sat
from xroute.engines.native.compiled import kernel
from xroute.engines.scaling import ceiled
from xroute.model.run import Run
from xroute.model.travel import Floats
from xroute.problems.cross_filling.scenario import Ints

MOST_TABULATED_CENTERS = 13
"""Up to here a table of all subsets answers in less time than CP-SAT takes to start."""


class SetPacker:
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
