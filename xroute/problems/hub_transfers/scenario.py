"""The validated input of hub transfers."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

from pydantic import Field

from xroute.files.document import Columns, Document, Rows, look_up, unique_ids
from xroute.files.fields import Amount, Count, Flag, Id, Ids, Minutes, Positive, Row, TimedPlaceRow
from xroute.files.geography import read_geography
from xroute.model.errors import suggestion
from xroute.model.numbers import clock_text
from xroute.model.place import Place
from xroute.model.scenario import Scenario


@dataclass(frozen=True, slots=True)
class Hub:
    storage: float = math.inf
    visits: int = 1


@dataclass(frozen=True, slots=True)
class Vehicle:
    """A row of ``count`` like vehicles. Places are positions in ``Scenario.places``."""

    id: str
    start: int
    end: int
    capacity: float
    open: float = 0.0
    close: float = math.inf
    count: int = 1
    fixed_cost: float = 0.0
    distance_cost: float = 1.0
    barred: frozenset[int] = frozenset()
    must_run: bool = False

    @property
    def forced(self) -> bool:
        """Whether it has a way to drive even with no work."""
        return self.must_run and self.start != self.end


@dataclass(frozen=True, slots=True)
class Order:
    """Goods to go whole from one of ``sources`` to ``target``. With no penalty it must be served."""

    id: str
    sources: tuple[int, ...]
    target: int
    quantity: float
    item: str | None = None
    penalty: float | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class HubScenario(Scenario):
    """Sites come first among the places, then hubs. An order may start or end at either kind.

    A place's hours bind every stop there, a route's first and last too, and at a hub the start of both halves.
    A vehicle has finished its last stop by its ``close``. Only goods between two vehicles count toward ``storage``:
    they lie at the hub from the end of their unloading to the start of their loading, and for one moment at least.
    """

    problem = "hub-transfers"

    hubs: Mapping[int, Hub] = field(default_factory=dict)
    """By place."""
    vehicles: tuple[Vehicle, ...]
    orders: tuple[Order, ...]
    stock: Mapping[tuple[int, str], float] = field(default_factory=dict)
    """By place and item. A source with no entry gives any amount."""

    @property
    def plan_entries(self) -> int:
        return 8 * len(self.orders)  # two legs, each with a stop and a line of goods at both ends

    @property
    def is_measured(self) -> bool:
        """Whether coordinates alone give all costs and times."""
        return self.travel.distances is None and self.travel.durations is None and self.travel.costs is None

    @property
    def is_metric(self) -> bool:
        """Whether no detour can beat a direct leg."""
        return self.is_measured and not self.travel.rounds

    def leg_cost(self, origin: int, target: int) -> float:
        return 0.0 if origin == target else self.travel.cost(origin, target)

    def leg_minutes(self, origin: int, target: int) -> float:
        return 0.0 if origin == target else self.travel.duration(origin, target)

    def on_hand(self, order: Order, source: int) -> float:
        return math.inf if order.item is None else self.stock.get((source, order.item), math.inf)

    def with_penalties(self, penalty: Callable[[Any], float | None]) -> Self:
        return replace(self, orders=tuple(replace(each, penalty=penalty(each)) for each in self.orders))


class HubRow(TimedPlaceRow):
    storage: Amount | None = None
    visits: Count = 1


class VehicleRow(Row):
    id: Id
    start: Id
    end: Id | None = None
    capacity: Positive
    open: Minutes = 0.0
    close: Minutes | None = None
    count: Count = 1
    fixed_cost: Amount = 0.0
    distance_cost: Amount = 1.0
    barred: Ids = Field(default_factory=list)
    must_run: Flag = False


class OrderRow(Row):
    id: Id
    sources: Ids = Field(default_factory=list, alias="from")
    target: Id = Field(alias="to")
    quantity: Amount
    item: Id | None = None
    penalty: Amount | None = None


class StockRow(Row):
    site: Id
    item: Id
    on_hand: Amount


MOST_FORCED_VEHICLES = 20_000
"""Each vehicle that must run is a route of the plan, so their number cannot be a stand-in for "plenty"."""


def read(document: Document) -> HubScenario:
    document.allow("sites", "hubs", "vehicles", "orders", "stock")
    sites, hubs = document.rows("sites", TimedPlaceRow), document.rows("hubs", HubRow, required=False)
    places, travel = read_geography(document, sites, hubs)
    index = {place.id: number for number, place in enumerate(places)}
    stock = _stock(document.columns("stock", StockRow, required=False), index)
    return HubScenario(
        places=places,
        travel=travel,
        hubs={index[row.id]: Hub(math.inf if row.storage is None else row.storage, row.visits) for row in hubs},
        vehicles=_vehicles(document.rows("vehicles", VehicleRow), index, places),
        orders=_orders(document.rows("orders", OrderRow, required="orders" not in document.data), index, stock),
        stock=stock,
    )


def _stock(table: Columns, index: dict[str, int]) -> dict[tuple[int, str], float]:
    stock: dict[tuple[int, str], float] = {}
    rows = zip(*(table.values[name] for name in StockRow.model_fields), strict=True)
    for number, (site, item, on_hand) in enumerate(rows):
        key = look_up(index, site, "site", table, number), item
        if key in stock:
            table.fail(number, f"the stock of {item!r} at {site!r} is listed twice; merge the rows")
        stock[key] = on_hand
    return stock


def _vehicles(rows: Rows[VehicleRow], index: dict[str, int], places: tuple[Place, ...]) -> tuple[Vehicle, ...]:
    unique_ids(rows)
    vehicles = []
    forced = 0
    for number, row in enumerate(rows):
        names = (row.start, row.end or row.start, *row.barred)
        start, end, *barred = (look_up(index, name, "site or hub", rows, number) for name in names)
        for place in {start, end}.intersection(barred):
            rows.fail(number, f"{row.id!r} starts or ends at {places[place].id!r}; take that place out of barred")
        close = math.inf if row.close is None else row.close
        if close < row.open:
            hours = f"closes at {clock_text(close)}, before it opens at {clock_text(row.open)}"
            rows.fail(number, f"{row.id!r} {hours}; past midnight, count on from 24:00")
        forced += row.count * row.must_run
        if forced > MOST_FORCED_VEHICLES:
            rows.fail(number, f"more than {MOST_FORCED_VEHICLES:,} vehicles must run; lower count or drop must_run")
        plain = row.model_dump(exclude={"start", "end", "close", "barred"})
        vehicles.append(Vehicle(start=start, end=end, close=close, barred=frozenset(barred), **plain))
    return tuple(vehicles)


def _orders(rows: Rows[OrderRow], index: dict[str, int], stock: dict[tuple[int, str], float]) -> tuple[Order, ...]:
    unique_ids(rows)
    stockists: dict[str, list[int]] = {}
    for place, item in stock:
        stockists.setdefault(item, []).append(place)
    orders = []
    for number, row in enumerate(rows):
        target, *sources = (look_up(index, name, "site or hub", rows, number) for name in (row.target, *row.sources))
        if target in sources:
            rows.fail(number, f"from and to are both {row.target!r}; name two different places")
        if not sources:
            if "sources" in row.model_fields_set:
                cure = "name a source, or leave from out to draw on every site that stocks the order's item"
                rows.fail(number, f"from is an empty list; {cure}")
            if row.item is None:
                rows.fail(number, f"the order {row.id!r} has no source; give it from, or an item that is in stock")
            if row.item not in stockists:
                cure = suggestion(row.item, stockists) or "; add a stock row, or give the order from"
                rows.fail(number, f"no site stocks the item {row.item!r}{cure}")
            sources = [place for place in stockists[row.item] if place != target]
        orders.append(Order(row.id, tuple(dict.fromkeys(sources)), target, row.quantity, row.item, row.penalty))
    return tuple(orders)
