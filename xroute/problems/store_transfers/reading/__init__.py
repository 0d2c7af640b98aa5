"""From a scenario's tables to a ``StoreScenario``."""

from dataclasses import replace
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from xroute.files.document import Document
from xroute.files.fields import Amount, Id, Measured, Row, TimedPlaceRow, as_list
from xroute.files.geography import read_geography
from xroute.files.measures import Measures
from xroute.files.rows import Rows, look_up
from xroute.files.stock import STOCK_KEYS
from xroute.files.validation import shown
from xroute.model.plan import RETURNS, STOCK
from xroute.model.visit import Transfer, Visit
from xroute.problems.store_transfers.reading.night import warn_of_night_times
from xroute.problems.store_transfers.reading.orders import with_orders
from xroute.problems.store_transfers.reading.stock import read_inventory
from xroute.problems.store_transfers.reading.stores import OrderingStoreRow, StoreRow, require_countable_lots, visit_of
from xroute.problems.store_transfers.reading.vehicles import fleet_rows, pinned, vehicle_of
from xroute.problems.store_transfers.scenario import StoreScenario


class TransferRow(Row):
    id: Id | None = None
    sources: Annotated[list[Id], Field(min_length=1), BeforeValidator(as_list)] = Field(alias="from")
    target: Id = Field(alias="to")
    quantity: Measured | None = None
    penalty: Amount | None = None


def read_tables(document: Document) -> StoreScenario:
    """An ``instance`` has been spelt out by now."""
    document.allow(
        "depot", "depots", "stores", "orders", "transfers", "fleet", "vehicles", "instance", "if_left", *STOCK_KEYS
    )
    for one, several in (("depot", "depots"), ("fleet", "vehicles")):
        if one in document.data and several in document.data:
            document.fail(f"{several} stands in place of {one}; remove one of the two keys")
    fleet = fleet_rows(document)
    measures = Measures(fleet)
    document = replace(document, measured=bool(measures.names))
    ordered = "orders" in document.data
    stores: Rows[StoreRow] = document.rows("stores", OrderingStoreRow if ordered else StoreRow)
    listed = "depots" in document.data
    depots = document.rows("depots", TimedPlaceRow) if listed else document.row("depot", TimedPlaceRow)
    places, travel = read_geography(document, depots, stores)
    index = {place.id: number for number, place in enumerate(places)}
    visits = [Visit(depot, measures.nothing, measures.nothing) for depot in range(len(depots))]
    visits += [visit_of(stores, number, measures, len(depots) + number) for number in range(len(stores))]
    vehicles = [vehicle_of(fleet, number, measures, index, len(depots)) for number in range(len(fleet))]
    scenario = StoreScenario(
        places=places,
        travel=travel,
        measures=measures.names,
        depots=len(depots),
        visits=tuple(visits),
        vehicles=pinned(vehicles, stores, index),
    )
    transfers = document.rows("transfers", TransferRow, required=False)
    scenario = replace(
        scenario,
        transfers=_transfers(transfers, measures, scenario),
        inventory=read_inventory(document, scenario, measures),
        if_left=_if_left(document),
    )
    scenario = with_orders(scenario, document, stores, measures) if ordered else scenario
    require_countable_lots(scenario, document)
    warn_of_night_times(scenario, document.source)
    return scenario


def _if_left(document: Document) -> Literal["depot", "stay"]:
    if (rule := document.data.get("if_left", "depot")) not in ("depot", "stay"):
        document.fail(f'if_left is {shown(rule)}; write "stay" or "depot"')
    return rule


def _transfers(rows: Rows[TransferRow], measures: Measures, scenario: StoreScenario) -> tuple[Transfer, ...]:
    taken = {STOCK: "stands for regular demand in plans"}
    if any(any(visit.returns) for visit in scenario.visits):
        taken[RETURNS] = "stands for the stores' returns in plans"
    for place, visit in zip(scenario.places, scenario.visits, strict=True):
        if visit.penalty is not None:
            taken[place.id] = "is also that of a store that may be left"
    transfers: dict[str, Transfer] = {}
    for number, row in enumerate(rows):
        source, *others = sources = _sources(rows, number, scenario)
        name = row.id or f"{'|'.join(sources)}>{row.target}"
        if name in taken:
            rows.fail(number, f"the id {name!r} {taken[name]}; choose another")
        if name in transfers:
            rows.fail(number, f"the transfer {name!r} is listed twice; merge the rows, or give each its own id")
        first, *rest = measures.load(rows, number, "quantity")
        transfers[name] = Transfer(name, source, row.target, first, row.penalty, tuple(others), tuple(rest))
    return tuple(transfers.values())


def _sources(rows: Rows[TransferRow], number: int, scenario: StoreScenario) -> list[str]:
    """A table's cell separates them with ``|``, unless that is part of a store's id."""
    row, index = rows[number], scenario.index
    split = ([name] if name in index else name.split("|") for name in row.sources)
    sources = list(dict.fromkeys(name if name in index else name.strip() for names in split for name in names))
    if min(look_up(index, end, "store", rows, number) for end in (*sources, row.target)) < scenario.depots:
        rows.fail(number, "a transfer cannot start or end at the depot; goods from the depot are a store's demand")
    if row.target in sources:
        rows.fail(number, f"from and to are both {row.target!r}; name two different stores")
    return sources
