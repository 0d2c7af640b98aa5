"""From a document's tables to a scenario."""

import math
from dataclasses import replace

from pydantic import Field

from xroute.files.document import Document
from xroute.files.fields import Amount, Count, Flag, Id, Ids, Measured, Positive, Row, TimedPlaceRow
from xroute.files.geography import read_geography
from xroute.files.measures import Measures
from xroute.files.rows import Columns, Rows, look_up, unique_ids
from xroute.files.vehicles import VehicleRow
from xroute.model.errors import suggestion
from xroute.model.numbers import clock_text
from xroute.model.vehicle import Vehicle
from xroute.problems.hub_transfers.scenario import Hub, HubScenario, Order


class HubRow(TimedPlaceRow):
    storage: Amount | None = None
    visits: Count = 1


class HubVehicleRow(VehicleRow):
    start: Ids
    must_run: Flag = False
    visits: Count | None = None


class OrderRow(Row):
    id: Id
    sources: Ids = Field(default_factory=list, alias="from")
    target: Id = Field(alias="to")
    quantity: Measured
    item: Id | None = None
    penalty: Amount | None = None
    lot: Positive | None = None


class StockRow(Row):
    site: Id
    item: Id
    on_hand: Amount


MOST_FORCED_VEHICLES = 20_000
"""Each vehicle that must run is a route of the plan, so their number cannot be a stand-in for "plenty"."""
MOST_LOTS = 20_000
"""Each lot is planned as an order of its own."""
SMALLEST_LOT = 0.001
"""A plan's amounts must tell one number of lots from another, in spite of the allowance for rounding."""


def read(document: Document) -> HubScenario:
    document.allow("sites", "hubs", "vehicles", "orders", "stock")
    sites, hubs = document.rows("sites", TimedPlaceRow), document.rows("hubs", HubRow, required=False)
    places, travel = read_geography(document, sites, hubs)
    index = {place.id: number for number, place in enumerate(places)}
    stock = _stock(document.columns("stock", StockRow, required=False), index)
    fleet = document.rows("vehicles", HubVehicleRow)
    measures = Measures(fleet)
    vehicles = _vehicles(fleet, index, measures)
    orders = replace(document, measured=bool(measures.names)).rows(
        "orders", OrderRow, required="orders" not in document.data
    )
    return HubScenario(
        places=places,
        travel=travel,
        hubs={index[row.id]: Hub(math.inf if row.storage is None else row.storage, row.visits) for row in hubs},
        measures=measures.names,
        vehicles=vehicles,
        orders=_orders(orders, index, stock, measures),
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


def _vehicles(rows: Rows[HubVehicleRow], index: dict[str, int], measures: Measures) -> tuple[Vehicle, ...]:
    unique_ids(rows)
    vehicles = []
    forced = 0
    for number, row in enumerate(rows):
        starts, ends, barred = (
            [look_up(index, name, "site or hub", rows, number) for name in dict.fromkeys(names)]
            for names in (row.start, [row.end] if row.end else [], row.barred)
        )
        if fault := _vehicle_fault(row):
            rows.fail(number, fault)
        forced += row.count * row.must_run
        if forced > MOST_FORCED_VEHICLES:
            rows.fail(number, f"more than {MOST_FORCED_VEHICLES:,} vehicles must run; lower count or drop must_run")
        given, capacity = row.plain_fields(), measures.capacity(rows, number)
        if len(starts) > 1:
            given |= {"shared_count": row.count, "must_run": False}  # Each ends where it starts, so none has to move.
        for start in starts:
            end = None if row.one_way else ends[0] if ends else start
            vehicles.append(Vehicle(capacity=capacity, start=start, end=end, barred=frozenset(barred), **given))
    return tuple(vehicles)


def _vehicle_fault(row: HubVehicleRow) -> str | None:
    if not row.start:
        return "start is an empty list; name a site or a hub"
    for name in (*row.start, row.end):
        if name in row.barred:
            return f"{row.id!r} starts or ends at {name!r}; take that place out of barred"
    if row.close is not None and row.closes_before_open:
        hours = f"closes at {clock_text(row.close)}, before it opens at {clock_text(row.open)}"
        return f"{row.id!r} {hours}; past midnight, count on from 24:00"
    if row.one_way_with_end:
        return f"{row.id!r} has an end, but a one_way route ends with its last work; remove one of the two"
    if row.end and row.must_run and len(set(row.start)) > 1:
        return f"{row.id!r} must run to its end, but has a choice of starts; give it one start, or drop must_run"
    return None


def _orders(
    rows: Rows[OrderRow], index: dict[str, int], stock: dict[tuple[int, str], float], measures: Measures
) -> tuple[Order, ...]:
    unique_ids(rows)
    stockists: dict[str, list[int]] = {}
    for place, item in stock:
        stockists.setdefault(item, []).append(place)
    orders = []
    lots = 0
    for number, row in enumerate(rows):
        target, *sources = (look_up(index, name, "site or hub", rows, number) for name in (row.target, *row.sources))
        if target in sources:
            rows.fail(number, f"from and to are both {row.target!r}; name two different places")
        if not sources:
            if "sources" in row.model_fields_set:
                cure = "name a source, or leave from out to draw on every site that stocks the order's item"
                rows.fail(number, f"from is an empty list; {cure}")
            if row.item is None:
                others = rows.all_missing(lambda each: not each.sources and each.item is None)
                cure = "give it from, or an item that is in stock"
                rows.fail(number, f"the order {row.id!r} has no source; {cure}{others}")
            if row.item not in stockists:
                cure = suggestion(row.item, stockists) or "; add a stock row, or give the order from"
                rows.fail(number, f"no site stocks the item {row.item!r}{cure}")
            sources = [place for place in stockists[row.item] if place != target]
        quantity, *more = measures.load(rows, number, "quantity")
        given = row.model_dump(include={"item", "penalty", "lot"})
        order = Order(row.id, tuple(dict.fromkeys(sources)), target, quantity, more_quantity=tuple(more), **given)
        if row.lot is not None:
            if any(more) and not quantity:
                rows.fail(number, f"lot counts {measures.names[0]}, but the quantity has none; add them, or remove lot")
            if row.lot < SMALLEST_LOT:
                rows.fail(number, f"lot is {row.lot:g}; give at least {SMALLEST_LOT}, or count in a smaller unit")
            if (lots := lots + order.part_count) > MOST_LOTS:
                rows.fail(number, f"the orders come to more than {MOST_LOTS:,} lots; give them a larger lot")
        orders.append(order)
    return tuple(orders)
