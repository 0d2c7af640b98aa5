"""The rows of the master program and their duals. Every row counts a route's visits to a set of stores."""

from dataclasses import dataclass, fields, replace

import numpy as np
from numpy.typing import NDArray

from xroute.model.travel import Floats, Ints
from xroute.problems.store_transfers.backends.common.proof.network import Flags
from xroute.problems.store_transfers.backends.common.proof.routes import Routes
from xroute.problems.store_transfers.scenario import DEPOT

VISIT, FLEET, BRANCH, CAPACITY, SUBSET = range(5)
"""The kinds of row: set covering, fleet size, branching decision, rounded capacity cut and subset-row cut.

A ``SUBSET`` row counts every second visit to its members, and the others count the first visit only. Either count
restarts whenever the route leaves the row's memory. If the memory is just the members, the row counts the arcs that
enter them, so its dual can be subtracted from those arcs.
"""
ROUNDING = 1e-14
"""The share of a sum of duals that floating point may get wrong."""


@dataclass(frozen=True)
class Rows:
    kind: NDArray[np.int_]
    members: Flags
    """By row and place."""
    memory: Flags
    low: Floats
    high: Floats

    @staticmethod
    def of(kind: int, members: Flags, low: float | Floats, high: float, memory: Flags | None = None) -> "Rows":
        zeros = np.zeros(len(members))
        memory = members if memory is None else memory
        return Rows(np.full(len(members), kind), members, memory, zeros + low, zeros + high)

    def __len__(self) -> int:
        return len(self.kind)

    def __getitem__(self, chosen: Ints | Flags) -> "Rows":
        return Rows(*(getattr(self, field.name)[chosen] for field in fields(self)))

    def __add__(self, more: "Rows") -> "Rows":
        return Rows(*(np.concatenate((getattr(self, each.name), getattr(more, each.name))) for each in fields(self)))

    def coefficients(self, routes: Routes) -> NDArray[np.int16]:
        """The coefficients, by route and row."""
        members, memory, subset = self.members.T.copy(), self.memory.T.copy(), self.kind == SUBSET
        counts, state = np.zeros((len(routes), len(self)), np.int16), np.zeros((len(routes), len(self)), bool)
        for stores in routes.stops.T[:-1]:
            state &= memory[stores]
            counted = members[stores] & (state == subset)
            counts += counted
            state = (state | members[stores]) & ~(counted & subset)
        return counts

    def lifted(self) -> "Rows":
        """These rows with full memory in all cuts. Such cuts are stronger, but can be priced only by inspection."""
        memory = self.memory | (self.kind >= CAPACITY)[:, None]
        memory[:, DEPOT] = False
        return replace(self, memory=memory)


@dataclass(frozen=True)
class Duals:
    """A dual value for each row. Any plan costs at least ``objective`` plus the reduced costs of its routes."""

    rows: Rows
    values: Floats

    @property
    def objective(self) -> float:
        """The dual objective, less a margin for floating-point error in it and in those reduced costs."""
        terms = self.values * np.where(self.values > 0, self.rows.low, np.where(self.values < 0, self.rows.high, 0.0))
        return float(terms.sum() - ROUNDING * (np.abs(terms).sum() + np.abs(self.values).sum()))

    def reduced(self, routes: Routes) -> Floats:
        return np.asarray(routes.cost - np.einsum("ij,j->i", self.rows.coefficients(routes), self.values))
