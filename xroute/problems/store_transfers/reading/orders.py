"""A day's orders, for a table of stores that stays the same from day to day."""

import logging
from dataclasses import replace
from decimal import Decimal
from typing import Any

import numpy as np

from xroute.files.document import Document
from xroute.files.fields import SHOW, FurtherColumns, Id, Measured, Row, Text
from xroute.files.measures import Measures
from xroute.files.rows import Rows, look_up
from xroute.model.orders import OrderLine
from xroute.model.plan import Plan
from xroute.problems.store_transfers.scenario import StoreScenario


class OrderRow(Row):
    remarks = ("id", "note", SHOW)

    store: Id
    demand: Measured
    id: Text = ""
    note: Text = ""
    show: FurtherColumns = ()


def with_orders(scenario: StoreScenario, document: Document, stores: Rows[Any], measures: Measures) -> StoreScenario:
    """Each store's demand is the sum of its orders, and the stores that have nothing to get or give are gone."""
    if any(store.demand for store in stores):
        logging.getLogger("xroute").warning("%s: the stores' demand is not used, as orders gives it", document.source)
    rows = document.rows("orders", OrderRow, required=False)
    totals = [[Decimal()] * scenario.width for _ in scenario.places]  # so that 0.1 and 0.2 make 0.3
    lines = []
    for number, row in enumerate(rows):
        if (store := look_up(scenario.index, row.store, "store", rows, number)) < scenario.depots:
            rows.fail(number, f"{row.store!r} is a depot; name the store that the order goes to")
        demand = measures.load(rows, number, "demand")
        lines.append(OrderLine(rows.row_numbers[number], row.store, demand, row.id, row.note, row.show))
        for measure, amount in enumerate(demand):
            totals[store][measure] += Decimal(repr(amount))
    visits = [
        replace(visit, demand=tuple(map(float, total))) for visit, total in zip(scenario.visits, totals, strict=True)
    ]
    trading = {*scenario.transfers_at, *(np.unique(scenario.inventory.stock.site) if scenario.inventory else ())}
    busy = [at for at in scenario.stores if any(visits[at].demand + visits[at].returns) or at in trading]
    if not busy:
        document.fail("orders: no store has an order, a return or a transfer, so there is nothing to plan; add one")
    for at in scenario.stores:
        if not any(visits[at].demand + visits[at].returns) and not _needs_a_call(scenario, at):
            visits[at] = replace(visits[at], penalty=0.0, idle=True)
    # The travel was measured for all the stores, so that a map's cache serves every day alike.
    whole = replace(scenario, visits=tuple(visits), orders=tuple(lines))
    today = whole.among([*range(scenario.depots), *busy]) if len(busy) < len(scenario.stores) else whole
    return replace(today, whole=today if document.later_arrays else whole)  # those have no legs to the others


def recalled(scenario: StoreScenario, plan: Plan) -> StoreScenario:
    """With the stores that a plan calls at, but that are gone since they have nothing to get or give any more."""
    named = {stop.site for route in plan.routes for stop in route.stops}
    if not (whole := scenario.whole) or not (gone := named.difference(scenario.index) & whole.index.keys()):
        return scenario
    travel = replace(whole.travel, metric=scenario.travel.metric)
    whole = replace(whole, name=scenario.name, solver=scenario.solver, sources=scenario.sources, travel=travel)
    return replace(whole.among(sorted(whole.index[name] for name in (*scenario.index, *gone))), whole=whole)


def _needs_a_call(scenario: StoreScenario, store: int) -> bool:
    """For a required transfer, or to pick one up whose goods ride to the depot if it is left."""
    name, transfers = scenario.places[store].id, scenario.transfers_at.get(store, ())
    return any(each.penalty is None or (each.target != name and scenario.if_left == "depot") for each in transfers)
