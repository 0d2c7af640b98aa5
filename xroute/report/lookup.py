"""What the page's script knows of the sites and the goods, for the map's cards and for the search.

It is written as JSON in plain lists, which keeps a large page small. ``sites.js`` and ``search.js`` name their parts.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import chain

from xroute.files.safe_text import plain
from xroute.model.plan import RETURNS, STOCK
from xroute.report.digest import Call, Digest
from xroute.report.wording import address_text, hours_text, label, minutes_text, time_text

Row = list[object]
Stops = dict[tuple[int, int], tuple[int, int]]
"""From the positions of a route and its stop, to those of the site and of the call among the site's own."""
NO_CALL = -1


def left_sites(digest: Digest) -> dict[str, str]:
    """Why each site that the plan leaves is left."""
    return {left.id: left.reason or "no route calls there" for left in chain(*digest.left.values()) if not left.source}


def lookup(digest: Digest) -> dict[str, list[Row]]:
    calls: list[list[Row]] = [[] for _ in digest.scenario.places]
    stops: Stops = {}
    for trip in digest.trips:
        for at, call in enumerate(trip.calls):
            site = digest.scenario.index[call.place.id]
            stops[trip.position, at] = site, len(calls[site])
            calls[site].append([trip.number, *_stop_and_time(call, at), *[1] * call.done])
    left, sites = left_sites(digest), list[Row]()
    for place, own in zip(digest.scenario.places, calls, strict=True):
        name = "" if place.name == place.id else place.name
        texts = [hours_text(digest.view.windows(place)), name, address_text(place), left.get(place.id, "")]
        while texts and not texts[-1]:
            texts.pop()
        sites.append([plain(place.id), own, *map(plain, texts)])
    goods = [*_orders(digest, stops), *_items(digest, stops), *_other_goods(digest, stops)]
    return {"sites": sites, "goods": goods}


def _stop_and_time(call: Call, at: int) -> Row:
    if at == 0:
        return ["start", time_text(call.depart)]
    late = f", {minutes_text(call.late)} late" if call.late else ""
    return [call.number or ("reload" if call.reloads else "end"), time_text(call.arrive) + late]


def _orders(digest: Digest, stops: Stops) -> Iterator[Row]:
    orders: dict[str, dict[tuple[int, int], None]] = defaultdict(dict)
    for each in digest.deliveries:
        if each.line.id:
            stop = stops[each.call] if each.call else (digest.scenario.index[each.line.store], NO_CALL)
            orders[each.line.id][stop] = None
    return (["Order", plain(order), "", list(found)] for order, found in orders.items())


def _items(digest: Digest, stops: Stops) -> Iterator[Row]:
    """Each stop comes with the units that its site gets, which are negative if it gives them."""
    items: dict[tuple[str, str], dict[tuple[int, int], int]] = defaultdict(lambda: defaultdict(int))
    for move in digest.view.moves:
        units = items[move.item, move.name]
        units[move.route, move.source] -= move.units
        units[move.route, move.target] += move.units
    for (item, name), units in items.items():
        yield ["Item", plain(item), plain(name), [(*stops[stop], units[stop]) for stop in sorted(units)]]


def _other_goods(digest: Digest, stops: Stops) -> Iterator[Row]:
    """Transfers and the like, which sheets list by their ids."""
    others = {STOCK, RETURNS, *(move.item for move in digest.view.moves)}
    goods: dict[str, dict[tuple[int, int], None]] = defaultdict(dict)
    for left in chain(*digest.left.values()):
        if left.source:
            goods[left.id][digest.scenario.index[left.place.id], NO_CALL] = None
    for trip in digest.trips:
        for at, call in enumerate(trip.calls):
            for good in (good for cargo in call.cargo for good in (*cargo.unload, *cargo.load)):
                if good not in others:
                    goods[good][stops[trip.position, at]] = None
    return ([label(digest.view.flow_noun), plain(good), "", list(found)] for good, found in goods.items())
