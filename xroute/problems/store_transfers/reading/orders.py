"""A day's orders, for a table of stores that stays the same from day to day."""

import logging
from dataclasses import replace
from decimal import Decimal
from typing import Any

from xroute.files.document import Document, Rows, look_up
from xroute.files.fields import Id, Measured, Row
from xroute.files.measures import Measures
from xroute.problems.store_transfers.scenario import StoreScenario


class OrderRow(Row):
    store: Id
    demand: Measured


def with_orders(scenario: StoreScenario, document: Document, stores: Rows[Any], measures: Measures) -> StoreScenario:
    """Each store's demand is the sum of its orders, and the stores that have nothing to get or give are gone."""
    if any(store.demand for store in stores):
        logging.getLogger("xroute").warning("%s: the stores' demand is not used, as orders gives it", document.source)
    rows = document.rows("orders", OrderRow, required=False)
    totals = [[Decimal()] * scenario.width for _ in scenario.places]  # so that 0.1 and 0.2 make 0.3
    for number, row in enumerate(rows):
        if (store := look_up(scenario.index, row.store, "store", rows, number)) < scenario.depots:
            rows.fail(number, f"{row.store!r} is a depot; name the store that the order goes to")
        for measure, amount in enumerate(measures.load(rows, number, "demand")):
            totals[store][measure] += Decimal(repr(amount))
    visits = [
        replace(visit, demand=tuple(map(float, total))) for visit, total in zip(scenario.visits, totals, strict=True)
    ]
    busy = [at for at in scenario.stores if any(visits[at].demand + visits[at].returns) or at in scenario.transfers_at]
    if not busy:
        document.fail("orders: no store has an order, a return or a transfer, so there is nothing to plan; add one")
    for at in busy:
        if not any(visits[at].demand + visits[at].returns) and _only_receives_optional_transfers(scenario, at):
            visits[at] = replace(visits[at], penalty=0.0, idle=True)
    return _among(replace(scenario, visits=tuple(visits)), [*range(scenario.depots), *busy])


def _only_receives_optional_transfers(scenario: StoreScenario, store: int) -> bool:
    """A source has to be visited even for a transfer that is left, since the goods then ride to the depot."""
    name = scenario.places[store].id
    return all(each.target == name and each.penalty is not None for each in scenario.transfers_at[store])


def _among(scenario: StoreScenario, sites: list[int]) -> StoreScenario:
    """The travel was measured for all the stores, so that a map's cache serves every day alike."""
    number = {site: position for position, site in enumerate(sites)}
    return replace(
        scenario,
        places=tuple(scenario.places[site] for site in sites),
        visits=tuple(replace(scenario.visits[site], place=number[site]) for site in sites),
        travel=scenario.travel.among(sites),
        vehicles=tuple(
            replace(vehicle, barred=frozenset(number[site] for site in vehicle.barred if site in number))
            for vehicle in scenario.vehicles
        ),
    )
