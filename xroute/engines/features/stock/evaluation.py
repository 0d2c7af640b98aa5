"""What the trips of some tours choose to carry, and what that saves."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from xroute.engines.features.stock import FEATURE
from xroute.engines.features.stock.cargo import Cargo, cargo_of
from xroute.engines.features.transfers.evaluation import Pairing
from xroute.engines.routes.tour import Tour
from xroute.model.plan import Goods
from xroute.model.rich import RichScenario
from xroute.model.run import Run
from xroute.model.stock import Items
from xroute.model.travel import Ints
from xroute.model.visit import Transfer

LEAST_EFFORT, MOST_EFFORT = 0.05, 2.0
"""CP-SAT's deterministic seconds for a trip: for one of many, and for the only one."""


class Loading(NamedTuple):
    cargo: Cargo
    delivered: Ints
    """By stop and good, in packs."""
    gap: float
    """The most that another loading could save beyond this one."""

    @property
    def declined(self) -> list[Transfer]:
        numbers = self.cargo.goods.numbers
        return [self.cargo.transfers[-1 - n] for n in numbers[(numbers < 0) & ~self.delivered.any(axis=0)].tolist()]

    @property
    def cost(self) -> float:
        """The penalties of the declined transfers, less what the items save."""
        gain = self.cargo.gain(self.delivered * (self.cargo.goods.numbers >= 0))
        return sum(each.penalty or 0.0 for each in self.declined) - gain

    def moved(self, items: Items) -> Iterator[tuple[int, Goods]]:
        """Each stop, with its units of each item."""
        numbers, loaded = self.cargo.goods.numbers, np.diff(self.cargo.aboard(self.delivered), axis=0, prepend=0)
        columns = np.argsort(numbers)[len(self.cargo.transfers) :]
        for stop, packs in zip(self.cargo.stops, loaded[:, columns], strict=True):
            moving = numbers[columns][packs != 0]
            units = list(zip(moving.tolist(), (packs[packs != 0] * items.packs[moving]).tolist(), strict=True))
            yield stop, Goods(*({items.ids[n]: sign * by for n, by in units if sign * by > 0} for sign in (-1, 1)))


def evaluate(scenario: RichScenario, tour: Tour, pairing: Pairing) -> float:
    """The cost of the quick loading, which a longer look may lower."""
    return sum(each.cost for each in loadings_of(scenario, [tour], pairing))


def loadings_of(scenario: RichScenario, tours: Sequence[Tour], pairing: Pairing | None = None) -> list[Loading]:
    """A quick one for each trip that has a choice."""
    if not FEATURE.is_active(scenario):
        return []
    pairing = pairing or Pairing(scenario, tours)
    quick = ((cargo, *cargo.quickly_delivered()) for tour in tours for cargo in cargo_of(scenario, tour, pairing))
    return [Loading(cargo, delivered, 0.0 if proven else math.inf) for cargo, delivered, proven in quick]


def improved(loadings: Sequence[Loading], run: Run, *, relaxed: bool = False) -> list[Loading]:
    """Those that are not proven share the run. If ``relaxed``, they get only a linear program, rounded."""
    better, waiting = list(loadings), [at for at, each in enumerate(loadings) if each.gap]
    for done, at in enumerate(waiting):
        from xroute.engines.features.stock.quantities import best_delivered  # a check need not wait for CP-SAT

        if run.expired():
            break
        cargo, quick, _ = loadings[at]
        effort = 0.0 if relaxed else max(LEAST_EFFORT, MOST_EFFORT / len(waiting) ** 2)
        part = run.share(min(1.0, 2 / (len(waiting) - done)))
        delivered, bound = best_delivered(cargo, part, effort, cargo.gain(quick))
        delivered = max(quick, delivered, key=cargo.gain)
        better[at] = Loading(cargo, delivered, max(0.0, bound - cargo.gain(delivered)))
    return better


def items_by_site(scenario: RichScenario, loadings: Sequence[Loading]) -> dict[str, Goods]:
    moves = (each.moved(scenario.inventory.items) for each in loadings if scenario.inventory)
    return {scenario.sites[stop].id: goods for moved in moves for stop, goods in moved}


def declined_in(loadings: Sequence[Loading]) -> set[str]:
    return {transfer.id for each in loadings for transfer in each.declined}
