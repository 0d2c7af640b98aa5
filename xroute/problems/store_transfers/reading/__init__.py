"""From a scenario's tables to a ``StoreScenario``."""

from dataclasses import replace
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from xroute.files.document import Document, Rows, look_up, unique_ids
from xroute.files.fields import Amount, Count, Hours, Id, Ids, Measured, Minutes, Positive, Row, TimedPlaceRow
from xroute.files.geography import read_geography
from xroute.files.measures import Measures
from xroute.files.stock import STOCK_KEYS
from xroute.files.validation import shown
from xroute.files.vehicles import VehicleRow
from xroute.model.numbers import DAY, clock_text
from xroute.model.place import Place
from xroute.model.plan import RETURNS, STOCK
from xroute.model.vehicle import Vehicle
from xroute.model.visit import Transfer, Visit
from xroute.problems.store_transfers.reading.night import warn_of_night_times
from xroute.problems.store_transfers.reading.orders import with_orders
from xroute.problems.store_transfers.reading.stock import read_inventory
from xroute.problems.store_transfers.scenario import StoreScenario


class StoreRow(TimedPlaceRow):
    demand: Measured
    returns: Measured | None = None
    hours: Hours = None
    penalty: Amount | None = None
    ready: Minutes = 0.0
    vehicles: Ids | None = None

    @model_validator(mode="after")
    def _hours_once(self) -> Self:
        if self.hours and {"open", "close"} & self.model_fields_set:
            raise ValueError("hours stands in place of open and close; keep one or the other")
        return self

    def place(self) -> Place:
        place = super().place()
        return replace(place, open=self.hours[0][0], close=self.hours[-1][1]) if self.hours else place


class OrderingStoreRow(StoreRow):
    """A store whose demand is under ``orders``."""

    demand: Measured = Field(default_factory=dict)


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


class TransferRow(Row):
    id: Id | None = None
    sources: Annotated[list[Id], Field(min_length=1), BeforeValidator(_listed)] = Field(alias="from")
    target: Id = Field(alias="to")
    quantity: Measured | None = None
    penalty: Amount | None = None


class FleetSection(Row):
    capacity: Measured
    count: Annotated[Count, Field(ge=1)] | None = None
    fixed_cost: Amount = 0.0
    max_distance: Positive | None = None


class StoreVehicleRow(VehicleRow):
    start: Id | None = None
    time_cost: Amount = 0.0
    max_duration: Minutes | None = None
    trips: Annotated[Count, Field(ge=1)] = 1
    break_after: Minutes | None = None
    break_minutes: Minutes | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.one_way_with_end:
            raise ValueError("a one_way route ends at its last store; remove end or one_way")
        if (self.break_after is None) != (self.break_minutes is None):
            raise ValueError("break_after and break_minutes go together; give both or neither")
        if self.break_after is not None and self.break_after < 1:
            raise ValueError(f"break_after is {self.break_after:g}; give at least 1 minute, or leave both keys out")
        if self.close is not None and self.closes_before_open:
            shift = f"close ({clock_text(self.close)}) is before open ({clock_text(self.open)})"
            raise ValueError(f"{shift}; correct them, or for the next day write {clock_text(self.close + DAY)}")
        return self


def read_tables(document: Document) -> StoreScenario:
    """An ``instance`` has been spelt out by now."""
    document.allow(
        "depot", "depots", "stores", "orders", "transfers", "fleet", "vehicles", "instance", "if_left", *STOCK_KEYS
    )
    for one, several in (("depot", "depots"), ("fleet", "vehicles")):
        if one in document.data and several in document.data:
            document.fail(f"{several} stands in place of {one}; remove one of the two keys")
    fleet = _fleet_rows(document)
    measures = Measures(fleet)
    document = replace(document, measured=bool(measures.names))
    ordered = "orders" in document.data
    stores: Rows[StoreRow] = document.rows("stores", OrderingStoreRow if ordered else StoreRow)
    listed = "depots" in document.data
    depots = document.rows("depots", TimedPlaceRow) if listed else document.row("depot", TimedPlaceRow)
    places, travel = read_geography(document, depots, stores)
    index = {place.id: number for number, place in enumerate(places)}
    visits = [Visit(depot, measures.nothing, measures.nothing) for depot in range(len(depots))]
    visits += [_visit(stores, number, measures, len(depots) + number) for number in range(len(stores))]
    vehicles = [_vehicle(fleet, number, measures, index, len(depots)) for number in range(len(fleet))]
    scenario = StoreScenario(
        places=places,
        travel=travel,
        measures=measures.names,
        depots=len(depots),
        visits=tuple(visits),
        vehicles=_pinned(vehicles, stores, index),
    )
    transfers = document.rows("transfers", TransferRow, required=False)
    scenario = replace(
        scenario,
        transfers=_transfers(transfers, measures, scenario),
        inventory=read_inventory(document, scenario, measures),
        if_left=_if_left(document),
    )
    scenario = with_orders(scenario, document, stores, measures) if ordered else scenario
    warn_of_night_times(scenario, document.source)
    return scenario


def _if_left(document: Document) -> Literal["depot", "stay"]:
    if (rule := document.data.get("if_left", "depot")) not in ("depot", "stay"):
        document.fail(f'if_left is {shown(rule)}; write "stay" or "depot"')
    return rule


def _fleet_rows(document: Document) -> Rows[Any]:
    if "vehicles" not in document.data:
        return Rows([document.section("fleet", FleetSection)], lambda _: f"{document.source}: fleet")
    rows = document.rows("vehicles", StoreVehicleRow)
    unique_ids(rows)
    return rows


def _visit(rows: Rows[StoreRow], number: int, measures: Measures, place: int) -> Visit:
    row = rows[number]
    hours = row.hours if row.hours and len(row.hours) > 1 else ()
    loads = measures.load(rows, number, "demand"), measures.load(rows, number, "returns")
    return Visit(place, *loads, hours, row.penalty, row.ready)


def _vehicle(rows: Rows[Any], number: int, measures: Measures, index: dict[str, int], depots: int) -> Vehicle:
    row, capacity = rows[number], measures.capacity(rows, number)
    if isinstance(row, FleetSection):
        if depots > 1:
            rows.fail(number, "with several depots each truck needs a start; write vehicles in place of fleet")
        return Vehicle("truck", capacity, **row.model_dump(exclude={"capacity"}, exclude_none=True))
    homes = {name: place for name, place in index.items() if place < depots}
    if row.start is None and depots > 1:
        others = rows.all_missing(lambda each: each.start is None)
        rows.fail(number, f"start is missing; name one of the depots, such as {next(iter(homes))!r}{others}")
    start = 0 if row.start is None else look_up(homes, row.start, "depot", rows, number)
    end = start if row.end is None else look_up(homes, row.end, "depot", rows, number)
    barred = frozenset(look_up(index, name, "store", rows, number) for name in row.barred)
    if min(barred, default=depots) < depots:
        rows.fail(number, "barred names a depot; it is for stores, since a vehicle calls only at its start and end")
    return Vehicle(
        capacity=capacity, start=start, end=None if row.one_way else end, barred=barred, **row.plain_fields()
    )


def _pinned(vehicles: list[Vehicle], stores: Rows[StoreRow], index: dict[str, int]) -> tuple[Vehicle, ...]:
    """The vehicles, each also barred from the stores that name only others."""
    known, pins = {vehicle.id: row for row, vehicle in enumerate(vehicles)}, {}
    for number, store in enumerate(stores):
        if store.vehicles == []:
            stores.fail(number, "vehicles is empty; name those that may call, or leave the key out")
        if store.vehicles:
            pins[index[store.id]] = {look_up(known, name, "vehicle", stores, number) for name in store.vehicles}
    return tuple(
        replace(vehicle, barred=vehicle.barred | {store for store, allowed in pins.items() if row not in allowed})
        for row, vehicle in enumerate(vehicles)
    )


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
