"""The vehicle types, from ``fleet`` or the rows of ``vehicles``."""

from dataclasses import replace
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from xroute.files.document import Document, Rows, look_up, unique_ids
from xroute.files.fields import Amount, Count, Id, Measured, Minutes, Positive, Row
from xroute.files.measures import Measures
from xroute.files.vehicles import VehicleRow
from xroute.model.numbers import DAY, clock_text
from xroute.model.vehicle import Vehicle
from xroute.problems.store_transfers.reading.stores import StoreRow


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


def fleet_rows(document: Document) -> Rows[Any]:
    if "vehicles" not in document.data:
        return Rows([document.section("fleet", FleetSection)], lambda _: f"{document.source}: fleet")
    rows = document.rows("vehicles", StoreVehicleRow)
    unique_ids(rows)
    return rows


def vehicle_of(rows: Rows[Any], number: int, measures: Measures, index: dict[str, int], depots: int) -> Vehicle:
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


def pinned(vehicles: list[Vehicle], stores: Rows[StoreRow], index: dict[str, int]) -> tuple[Vehicle, ...]:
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
