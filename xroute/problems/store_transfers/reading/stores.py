"""A row of ``stores``, and the visit that it asks for."""

from dataclasses import replace
from typing import Self

from pydantic import Field, model_validator

from xroute.files.document import Document
from xroute.files.fields import Amount, Hours, Ids, Measured, Minutes, Positive, TimedPlaceRow
from xroute.files.measures import Measures
from xroute.files.rows import Rows
from xroute.model.lots import LEAST_LOT, MOST_LOTS
from xroute.model.place import Place
from xroute.model.rich import RichScenario
from xroute.model.visit import Visit


class StoreRow(TimedPlaceRow):
    demand: Measured
    returns: Measured | None = None
    hours: Hours = None
    penalty: Amount | None = None
    ready: Minutes = 0.0
    vehicles: Ids | None = None
    lot: Positive | None = None
    service_per_unit: Amount = 0.0
    late_cost: Amount | None = None
    max_late: Minutes | None = None

    @model_validator(mode="after")
    def _hours_once(self) -> Self:
        if self.hours and {"open", "close"} & self.model_fields_set:
            raise ValueError("hours stands in place of open and close; keep one or the other")
        return self

    @model_validator(mode="after")
    def _lateness_priced(self) -> Self:
        if self.max_late and self.late_cost is None:
            raise ValueError("max_late needs late_cost; add the price of an hour late, which may be 0")
        return self

    def place(self) -> Place:
        place = super().place()
        return replace(place, open=self.hours[0][0], close=self.hours[-1][1]) if self.hours else place


class OrderingStoreRow(StoreRow):
    """A store whose demand is under ``orders``."""

    demand: Measured = Field(default_factory=dict)


def visit_of(rows: Rows[StoreRow], number: int, measures: Measures, place: int) -> Visit:
    row = rows[number]
    hours = row.hours if row.hours and len(row.hours) > 1 else ()
    loads = measures.load(rows, number, "demand"), measures.load(rows, number, "returns")
    lateness = {} if row.late_cost is None else row.model_dump(include={"late_cost", "max_late"}, exclude_none=True)
    return Visit(
        place, *loads, hours, row.penalty, row.ready, lot=row.lot, service_per_unit=row.service_per_unit, **lateness
    )


def require_countable_lots(scenario: RichScenario, document: Document) -> None:
    for place, visit in zip(scenario.places, scenario.visits, strict=True):
        if visit.lot and visit.lot < (least := max(LEAST_LOT, visit.demand[0] / MOST_LOTS)):
            document.fail(f"stores: the lot of {place.id!r} is {visit.lot:g}; give at least {least:g}")
