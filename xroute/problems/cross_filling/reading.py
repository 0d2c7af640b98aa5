"""Reading a scenario of cross-filling from a document."""

from dataclasses import replace

import numpy as np

from xroute.files.cross_table import Axis
from xroute.files.document import Document
from xroute.files.fields import Amount, Count, Minutes, PlaceRow, Positive, Row
from xroute.files.geography import read_geography
from xroute.files.stock import STOCK_KEYS, ItemRow, items_of, read_stock, unless_all
from xroute.model.place import Place
from xroute.problems.cross_filling.scenario import UNLIMITED, CrossItems, CrossScenario, Fleet, Rates


class CenterRow(PlaceRow):
    visits: Count = 1
    trucks: Count = UNLIMITED
    service: Minutes = 0.0

    def place(self) -> Place:
        return replace(super().place(), service=self.service)


class CrossItemRow(ItemRow):
    volume: Amount
    weight: Amount = 0.0


class FleetSection(Row):
    capacity: Positive
    max_distance: Positive | None = None
    count: Count | None = None
    fixed_cost: Amount = 0.0
    max_duration: Minutes | None = None
    max_weight: Amount | None = None


class CostsSection(Row):
    distance: Amount
    handling: Amount
    shortage_rate: Amount | None = None
    holding_rate: Amount = 0.0


def read(document: Document) -> CrossScenario:
    document.allow("centers", "fleet", *STOCK_KEYS)
    center_rows = document.rows("centers", CenterRow)
    places, travel = read_geography(document, center_rows)
    rows = document.rows("items", CrossItemRow)
    fleet = Fleet(**document.section("fleet", FleetSection).model_dump(exclude_none=True))
    costs = document.section("costs", CostsSection)
    items = CrossItems(
        **vars(items_of(rows, costs.shortage_rate)),
        volumes=np.array([row.volume for row in rows]),
        given_weights=unless_all([row.weight for row in rows], 0),
    )
    return CrossScenario(
        places=places,
        travel=travel,
        items=items,
        stock=read_stock(document, Axis("center", {place.id: at for at, place in enumerate(places)}), items),
        fleet=fleet,
        rates=Rates(costs.distance, costs.handling, costs.shortage_rate or 0.0, costs.holding_rate),
        given_visits=unless_all([row.visits for row in center_rows], 1),
        given_trucks=unless_all([row.trucks for row in center_rows], UNLIMITED),
    )
