"""The rows of the linear program, which all count a route's visits to a set of stores in one of two ways."""

from dataclasses import dataclass, fields, replace

import numpy as np
from numpy.typing import NDArray

from xroute.engines.scaling import Ints
from xroute.model.travel import Floats
from xroute.problems.store_transfers.backends.common.proof.network import Flags
from xroute.problems.store_transfers.backends.common.proof.routes import Routes
from xroute.problems.store_transfers.scenario import DEPOT

VISIT, FLEET, BRANCH, CAPACITY, SUBSET = range(5)
"""The kinds of row. A ``SUBSET`` row counts every second visit to its members, and the others the first visit only.
Either count starts anew whenever the route leaves the row's memory. Where that is just the members, a row counts the
legs that enter them, so its price can be put on those legs."""
ROUNDING = 1e-14
"""The share of a sum of prices that floating point may get wrong."""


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

    def counts(self, routes: Routes) -> NDArray[np.int16]:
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
        """With cuts that never forget, which are stronger, but which only a pool of routes can price."""
        memory = self.memory | (self.kind >= CAPACITY)[:, None]
        memory[:, DEPOT] = False
        return replace(self, memory=memory)


@dataclass(frozen=True)
class Prices:
    """A dual value for each row. Any plan costs at least ``base`` plus the reduced costs of its routes."""

    rows: Rows
    duals: Floats

    @property
    def base(self) -> float:
        """Less what floating point may get wrong in it and in those reduced costs."""
        terms = self.duals * np.where(self.duals > 0, self.rows.low, np.where(self.duals < 0, self.rows.high, 0.0))
        return float(terms.sum() - ROUNDING * (np.abs(terms).sum() + np.abs(self.duals).sum()))

    def reduced(self, routes: Routes) -> Floats:
        return np.asarray(routes.cost - np.einsum("ij,j->i", self.rows.counts(routes), self.duals))
