"""What a report shows of a cross-filling plan."""

import heapq
from collections import defaultdict

from xroute.model.numbers import number_text
from xroute.model.plan import Plan, Route
from xroute.model.view import DockLine, Flow, Listing, View
from xroute.problems.cross_filling.check import check
from xroute.problems.cross_filling.reasons import ShortageReasons
from xroute.problems.cross_filling.scenario import CrossScenario

LISTED_SHORTAGES = 1_000
NAMED_ITEMS = 3


def view(scenario: CrossScenario, plan: Plan) -> View:
    details = check(scenario, plan).details
    return View(
        roles={place.id: "center" for place in scenario.places},
        capacities=[scenario.fleet.capacity] * len(plan.routes),
        sizes=dict(zip(scenario.items.ids, scenario.items.volumes.tolist(), strict=True)),
        headline=[
            ("Cost of doing nothing", number_text(details["cost_without_transfers"])),
            ("Saving", f"{number_text(details['saving'])} ({details['saving_percent']:.1f}%)"),
            ("Fill rate before", f"{details['fill_rate_before']:.2%}"),
            ("Fill rate after", f"{details['fill_rate_after']:.2%}"),
            ("Units still short", f"{details['units_short_after']:,} of {details['units_short_before']:,}"),
        ],
        flows=[flow for route in plan.routes for flow in _flows(route)],
        dock_lines=_dock_lines(scenario, plan),
        listings=[_still_short(scenario, plan, details["still_short"])] if details["still_short"] else [],
    )


def _dock_lines(scenario: CrossScenario, plan: Plan) -> list[DockLine]:
    packs = dict(zip(scenario.items.ids, scenario.items.packs.tolist(), strict=True))
    lines = [
        DockLine(stop.site, picked, number, position, item, units, packs[item])
        for number, route in enumerate(plan.routes)
        for position, stop in enumerate(route.stops)
        for picked, goods in ((True, stop.load), (False, stop.unload))
        for item, units in goods.items()
        if units
    ]
    return sorted(lines, key=lambda line: (scenario.index[line.site], line.route, scenario.items.index[line.good]))


def _flows(route: Route) -> list[Flow]:
    """One flow for each pair of stops that goods move between. The last unit loaded is the first one dropped."""
    aboard: defaultdict[str, list[tuple[str, float]]] = defaultdict(list)
    moved: defaultdict[tuple[str, str], list[str]] = defaultdict(list)
    for stop in route.stops:
        for item, wanted in stop.unload.items():
            while wanted > 0 and aboard[item]:
                source, units = aboard[item].pop()
                moved[source, stop.site].append(item)
                if units > wanted:
                    aboard[item].append((source, units - wanted))
                wanted -= units
        for item, units in stop.load.items():
            if units:
                aboard[item].append((stop.site, units))
    return [
        Flow(", ".join(items) if len(items) <= NAMED_ITEMS else f"{len(items)} items", source, target)
        for (source, target), items in moved.items()
    ]


def _still_short(scenario: CrossScenario, plan: Plan, short: dict[str, dict[str, int]]) -> Listing:
    losses = dict(zip(scenario.items.ids, (scenario.rates.shortage_rate * scenario.items.prices).tolist(), strict=True))
    rows = [(losses[item] * units, site, item, units) for site in short for item, units in short[site].items()]
    listed = heapq.nlargest(LISTED_SHORTAGES, rows, key=lambda row: row[0])
    reasons = ShortageReasons(scenario, plan)
    return Listing(
        "Still short" + (f" (the dearest {len(listed)} of {len(rows):,})" if len(rows) > len(listed) else ""),
        ["Center", "Item", "Units", "Cost", "Why"],
        [[site, item, f"{n:,}", number_text(cost), reasons.of(site, item, n)] for cost, site, item, n in listed],
    )
