"""The validated input of store transfers."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Annotated, Self

from pydantic import Field

from xroute.files.document import Document, Rows, look_up
from xroute.files.fields import Amount, Count, Id, Positive, Row, TimedPlaceRow
from xroute.files.geography import read_geography
from xroute.model.plan import STOCK
from xroute.model.scenario import Scenario

DEPOT = 0


@dataclass(frozen=True, slots=True)
class Transfer:
    """Goods to go from one store to another. With no penalty it must be served."""

    id: str
    source: str
    target: str
    quantity: float = 0.0
    penalty: float | None = None


@dataclass(frozen=True, slots=True)
class Fleet:
    capacity: float
    count: int | None = None
    fixed_cost: float = 0.0
    max_distance: float = math.inf


@dataclass(frozen=True, kw_only=True, eq=False)
class StoreScenario(Scenario):
    """Place 0 is the depot and the others are stores.

    Trucks leave once the depot is open and its ``service`` is done, and are back by its ``close``.
    """

    problem = "store-transfers"

    demands: tuple[float, ...]
    """By place; the depot's is 0."""
    transfers: tuple[Transfer, ...] = ()
    fleet: Fleet

    @property
    def stores(self) -> range:
        return range(1, len(self.places))

    @property
    def timed(self) -> bool:
        """Whether time can rule a route out."""
        return any(place.close < math.inf for place in self.places)

    def ends(self, transfer: Transfer) -> tuple[int, int]:
        return self.index[transfer.source], self.index[transfer.target]

    def with_penalties(self, penalty: Callable[[Transfer], float | None]) -> Self:
        return replace(self, transfers=tuple(replace(each, penalty=penalty(each)) for each in self.transfers))


class StoreRow(TimedPlaceRow):
    demand: Amount


class TransferRow(Row):
    id: Id | None = None
    source: Id = Field(alias="from")
    target: Id = Field(alias="to")
    quantity: Amount = 0.0
    penalty: Amount | None = None


class FleetSection(Row):
    capacity: Positive
    count: Annotated[Count, Field(ge=1)] | None = None
    fixed_cost: Amount = 0.0
    max_distance: Positive | None = None


def read_tables(document: Document) -> StoreScenario:
    """An ``instance`` has been spelt out by now."""
    document.allow("depot", "stores", "transfers", "fleet", "instance")
    stores = document.rows("stores", StoreRow)
    places, travel = read_geography(document, document.row("depot", TimedPlaceRow), stores)
    fleet = document.section("fleet", FleetSection)
    index = {place.id: number for number, place in enumerate(places)}
    return StoreScenario(
        places=places,
        travel=travel,
        demands=(0.0, *(store.demand for store in stores)),
        transfers=_transfers(document.rows("transfers", TransferRow, required=False), index),
        fleet=Fleet(fleet.capacity, fleet.count, fleet.fixed_cost, fleet.max_distance or math.inf),
    )


def _transfers(rows: Rows[TransferRow], index: dict[str, int]) -> tuple[Transfer, ...]:
    transfers: dict[str, Transfer] = {}
    for number, row in enumerate(rows):
        if DEPOT in [look_up(index, end, "store", rows, number) for end in (row.source, row.target)]:
            rows.fail(number, "a transfer cannot start or end at the depot; goods from the depot are a store's demand")
        if row.source == row.target:
            rows.fail(number, f"from and to are both {row.source!r}; name two different stores")
        name = row.id or f"{row.source}>{row.target}"
        if name == STOCK:
            rows.fail(number, f"the id {STOCK!r} stands for regular demand in plans; choose another")
        if name in transfers:
            rows.fail(number, f"the transfer {name!r} is listed twice; merge the rows, or give each its own id")
        transfers[name] = Transfer(name, row.source, row.target, row.quantity, row.penalty)
    return tuple(transfers.values())
