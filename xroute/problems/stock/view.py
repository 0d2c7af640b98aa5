"""The part of a ``View`` that shows stock: the fill rate, the moves, and what is still short."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from xroute.model.ledger import Ledger
from xroute.model.numbers import counted, number_text
from xroute.model.view import Flow, ItemMove, Listing, View
from xroute.problems.stock.reasons import StockReasons

LISTED_SHORTAGES = 1_000
NAMED_ITEMS = 3
MAJOR_FLOWS = 24
"""So many flows, those that save the most, are always on the map. The others show with their route."""


def with_stock(view: View, reasons: StockReasons) -> View:
    ledger, items = reasons.ledger, reasons.inventory.items
    figures = ledger.figures()
    headline = [
        ("Fill rate before", f"{figures['fill_rate_before']:.2%}"),
        ("Fill rate after", f"{figures['fill_rate_after']:.2%}"),
        ("Units still short", f"{figures['units_short_after']:,} of {figures['units_short_before']:,}"),
    ]
    packs = items.packs.tolist()
    return replace(
        view,
        headline=view.headline + headline,
        flows=view.flows + _flows(ledger),
        moves=[
            ItemMove(route, source, target, items.ids[item], items.names[item], units, packs[item])
            for route, source, target, item, units in sorted(ledger.moves)
        ],
        listings=view.listings + _still_short(reasons),
    )


def _flows(ledger: Ledger) -> list[Flow]:
    """One for each pair of stops that items move between."""
    ids, costs = ledger.inventory.items.ids, ledger.inventory.shortage_costs.tolist()
    moved: defaultdict[tuple[int, int, int], dict[int, int]] = defaultdict(dict)
    for route, source, target, item, units in ledger.moves:
        moved[route, source, target][item] = units
    ranked = sorted(moved, key=lambda ends: -sum(costs[item] * units for item, units in moved[ends].items()))
    flows, major = [], set(ranked[:MAJOR_FLOWS])
    for (route, source, target), goods in moved.items():
        name = ", ".join(ids[item] for item in goods) if len(goods) <= NAMED_ITEMS else counted(len(goods), "item")
        sites = ledger.sites[route]
        flows.append(Flow(name, sites[source], sites[target], minor=(route, source, target) not in major))
    return flows


def _still_short(reasons: StockReasons) -> list[Listing]:
    inventory, places, balance = reasons.inventory, reasons.ledger.scenario.places, reasons.ledger.balance
    stock, items, short = inventory.stock, inventory.items, np.flatnonzero(balance < 0)
    costs = -balance[short] * inventory.shortage_costs[stock.item[short]]
    rows = []
    for at in np.argsort(-costs, kind="stable")[:LISTED_SHORTAGES]:
        site, item, units = int(stock.site[short[at]]), int(stock.item[short[at]]), int(-balance[short[at]])
        name = f"{items.ids[item]} ({items.names[item]})" if items.names[item] else items.ids[item]
        rows.append([places[site].id, name, f"{units:,}", number_text(costs[at]), reasons.of(site, item, units)])
    title = "Still short" + (f" (the dearest {len(rows)} of {len(short):,})" if len(short) > len(rows) else "")
    return [Listing(title, [reasons.noun.capitalize(), "Item", "Units", "Cost", "Why"], rows)] if rows else []
