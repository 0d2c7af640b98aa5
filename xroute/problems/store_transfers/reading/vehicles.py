"""The vehicle types, from ``fleet`` or the rows of ``vehicles``."""

from collections.abc import Mapping
from dataclasses import replace
from operator import itemgetter
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from xroute.files.bare_times import as_clock_range, warn_of_hours
from xroute.files.clock import window_ends
from xroute.files.document import Document
from xroute.files.fields import Amount, Count, Hours, Id, Measured, Minutes, Number, Positive, Row
from xroute.files.measures import Measures
from xroute.files.rows import Rows, look_up, unique_ids
from xroute.files.validation import shown
from xroute.files.vehicles import VehicleRow
from xroute.model.numbers import DAY, clock_text
from xroute.model.vehicle import Vehicle
from xroute.problems.store_transfers.reading.stores import StoreRow

BREAK_RULES = ("break_after", "break_after_driving", "break_hours")


def _as_windows(value: Any) -> Any:
    ends = window_ends(value)
    if isinstance(value, list | tuple) and list(map(len, ends)) == [1, 1]:
        return [value]
    if list(map(len, ends)) != [2]:
        raise ValueError(f'{shown(value)} is not one range of hours; write it as "11:30-14:00"')
    return as_clock_range(value) if isinstance(value, str) else value


def _ratio(factor: float) -> float:
    if not 0.01 <= factor <= 10:
        raise ValueError(f"{factor:g} is not from 0.01 to 10; write 0.8 for a vehicle at 80% of the usual speed")
    return factor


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
    break_after_driving: Minutes | None = None
    break_hours: Annotated[Hours, BeforeValidator(_as_windows), AfterValidator(itemgetter(0))] = None
    max_driving: Minutes | None = None
    speed_factor: Annotated[Number, AfterValidator(_ratio)] = 1.0
    overtime_after: Minutes | None = None
    overtime_cost: Amount | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        rules = [key for key in BREAK_RULES if getattr(self, key) is not None]
        if bool(rules) == (self.break_minutes is None):
            either = rules[0] if rules else "break_after (or break_after_driving, or break_hours)"
            raise ValueError(f"{either} and break_minutes go together; give both or neither")
        for key in ("break_after", "break_after_driving"):
            if (minutes := getattr(self, key)) is not None and minutes < 1:
                raise ValueError(f"{key} is {minutes:g}; give at least 1 minute, or leave both keys out")
        if (self.overtime_after is None) != (self.overtime_cost is None):
            raise ValueError("overtime_after and overtime_cost go together; give both or neither")
        return self

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.one_way_with_end:
            raise ValueError("a one_way route ends at its last store; remove end or one_way")
        if self.close is not None and self.closes_before_open:
            shift = f"close ({clock_text(self.close)}) is before open ({clock_text(self.open)})"
            raise ValueError(f"{shift}; correct them, or for the next day write {clock_text(self.close + DAY)}")
        return self


def fleet_rows(document: Document) -> Rows[Any]:
    if "vehicles" not in document.data:
        given = document.data.get("fleet")
        for key in given if isinstance(given, Mapping) else ():
            if key in StoreVehicleRow.model_fields.keys() - {"id", *FleetSection.model_fields}:
                document.fail(f"fleet: {key} is a key of vehicles; write [[vehicles]] with an id in place of fleet")
        return Rows([document.section("fleet", FleetSection)], lambda _: f"{document.source}: fleet")
    rows = document.rows("vehicles", StoreVehicleRow)
    unique_ids(rows)
    for key in ("break_after_driving", "max_driving", "overtime_after"):
        warn_of_hours(key, [getattr(row, key) for row in rows], rows.where)
    warn_of_hours("break_hours", [row.break_hours and row.break_hours[1] for row in rows], rows.where)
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
