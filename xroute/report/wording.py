"""The words for a plan's parts, so that the terminal, the page and the files say the same."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from itertools import islice
from urllib.parse import quote

from xroute.model.measures import with_measure
from xroute.model.numbers import DAY, counted, day_clock_text, minutes_text, number_text
from xroute.model.orders import Delivery
from xroute.model.place import Place, Shown, Window
from xroute.model.plan import Break, Plan
from xroute.report.digest import Call, Digest, Left, Trip

STATUS_TITLES = {
    "optimal": "Optimal plan",
    "feasible": "Feasible plan",
    "infeasible": "Impossible",
    "unknown": "No plan found",
}
PARCEL_WAYS = {"load": "for", "unload": "from"}
_clock_text = lru_cache(maxsize=2 * DAY)(day_clock_text)


def amount(value: float) -> str:
    """A figure to two decimals at most, or to three significant digits if it is below 1."""
    return number_text(value, 2 if not 1e-6 < abs(value) < 1 else 2 - math.floor(math.log10(abs(value))))


def exact(value: float) -> str:
    return number_text(value, 6)


def shortened(text: str, most: int = 22) -> str:
    return text if len(text) <= most else text[: most - 1].rstrip() + "\N{HORIZONTAL ELLIPSIS}"


def label(key: str) -> str:
    return key.replace("_", " ").replace("-", " ").capitalize()


def joined(texts: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(texts[:-1]), *texts[-1:]]))


def site_text(place: Place) -> str:
    return place.id if place.name in ("", place.id) else f"{place.id} ({place.name})"


def address_text(place: Place) -> str:
    return ", ".join(filter(None, (line.strip(" ,") for line in place.address.splitlines())))


def remarks(place: Place) -> list[str]:
    return [*filter(None, (address_text(place), place.phone, place.note)), *_further(place.shown)]


def _further(shown: Shown) -> list[str]:
    return [f"{heading}: {text}" for heading, text in shown if text]


def map_link(place: Place) -> str:
    """Both Android and iOS open such an address in a map app, which is not so of a ``geo:`` link."""
    target = address_text(place) if place.lat is None else f"{exact(place.lat)},{exact(place.lon or 0.0)}"
    return f"https://www.google.com/maps/dir/?api=1&destination={quote(target, safe=',', errors='replace')}"


def phone_link(place: Place) -> str:
    """Empty unless the text is one number, as a name or a second number would be dialled with it."""
    number = re.sub(r"(?<=\d) ?\(0\)|[\s()./-]", "", place.phone)
    return f"tel:{number}" if re.fullmatch(r"\+?[0-9]{3,15}", number) else ""


def measured(value: float, measure: str, figure: Callable[[float], str] = amount) -> str:
    return with_measure(figure(value), measure)


def delivered(delivery: Delivery, measures: Sequence[str]) -> str:
    """'4 pallets / 880 kg', and which part of its line that is."""
    amounts = [measured(*each) for each in zip(delivery.load, measures, strict=True) if each[0]]
    return (" / ".join(amounts) or "0") + f" (part {delivery.part} of {delivery.parts})" * (delivery.parts > 1)


def line_text(delivery: Delivery, measures: Sequence[str]) -> str:
    line = delivery.line
    head = f"Order {line.id}".rstrip() + f": {delivered(delivery, measures)}"
    return ", ".join(filter(None, [head, *_further(line.shown), line.note]))


def left_title(kind: str) -> str:
    return f"{label(kind)}s left unserved"


def left_text(left: Left) -> str:
    """What its id leaves unsaid: a site's name, or the ends of a transfer."""
    if left.source:
        return f"from {site_text(left.source)} to {site_text(left.place)}"
    return "" if left.place.name == left.id else left.place.name


def goods_list(goods: dict[str, float], most: int | None = None, figure: Callable[[float], str] = amount) -> list[str]:
    """Each good with its quantity, and one entry for all those after the first ``most``."""
    if most is None or len(goods) <= most + 1:
        most = len(goods)
    entries = [f"{good}: {figure(units)}" for good, units in islice(goods.items(), most)]
    if rest := list(goods.values())[most:]:
        entries.append(f"and {len(rest):,} more: {figure(sum(rest))}")
    return entries


def moved(call: Call, action: str, figure: Callable[[float], str] = amount) -> dict[str, str]:
    """How much of each good a call is to ``unload`` or ``load``, such as '4 pallets / 880 kg'.

    ``figure`` writes the first measure. The others may be a share of a store's demand, with endless decimals.
    """
    measures = [(each.measure, goods) for each in call.cargo if (goods := getattr(each, action))]
    texts, first = {}, call.cargo[0].measure
    for good in dict.fromkeys(good for _, goods in measures for good in goods):
        amounts = [(goods[good], name) for name, goods in measures if goods.get(good)] or [(0, "")]
        texts[good] = " / ".join(measured(units, name, figure if name == first else amount) for units, name in amounts)
    return texts


def parcels(call: Call, action: str) -> dict[str, str]:
    return {
        f"{PARCEL_WAYS[action]} {site}": counted(units, "unit") for site, units in getattr(call.parcels, action).items()
    }


def sheet_goods(digest: Digest, call: Call, action: str) -> Iterator[tuple[str, str, str]]:
    """What ``moved`` and ``parcels`` give, as a good's name, its amount, and the site that it is for or from."""
    for good, units in moved(call, action, exact).items():
        target = digest.place(call.bound_for[good]) if action == "load" and good in call.bound_for else None
        way = f"for {site_text(target)}" if target and (target.name or not good.endswith(f">{target.id}")) else ""
        yield f"{good} ({name})" if (name := digest.item_names.get(good)) else good, units, way
    for site, count in getattr(call.parcels, action).items():
        yield "items", counted(count, "unit"), f"{PARCEL_WAYS[action]} {site_text(digest.place(site))}"


def time_text(minutes: float | None) -> str:
    return "" if minutes is None else _clock_text(round(minutes))


def time_note(digest: Digest) -> str:
    replanned = "" if digest.plan.now is None else f"Replanned at {time_text(digest.plan.now)}. "
    return (replanned + "Times are hours and minutes from the start." * (not digest.has_time_of_day)).strip()


def hours_text(windows: Sequence[Window], clock: Callable[[float], str] = time_text) -> str:
    return ", ".join(_window_text(a, b, clock) if b < math.inf else f"from {clock(a)}" for a, b in windows)


def _window_text(opens: float, closes: float, clock: Callable[[float], str]) -> str:
    """A window within a later day names that day once. One that could be mistaken for such names both days."""
    first, last = clock(opens), clock(closes)
    if (day := last.partition(" ")[2]) and " " not in first and closes - opens >= DAY:
        first += " (day 1)"
    return f"{first.removesuffix(f' {day}')}-{last}"


def span_text(trip: Trip) -> str:
    return hours_text([trip.span]) if trip.span else ""


def break_text(pause: Break, call: Call | None = None) -> str:
    """``call`` is the one whose service comes next."""
    text = f"Break {hours_text([(pause.start, pause.end)])}"
    if call is None or call.arrive is None:
        return text
    there = pause.start >= call.arrive - 0.5
    return f"{text} at {call.place.id}, before service" if there else f"{text} on the way to {call.place.id}"


def peak_text(trip: Trip, measure: int) -> str:
    capacity, name = trip.capacities[measure], trip.measures[measure]
    peak = trip.peaks[measure]
    return f"{amount(peak)} of {measured(capacity, name)}" if math.isfinite(capacity) else measured(peak, name)


def load_text(trip: Trip) -> str:
    return " and ".join(peak_text(trip, measure) for measure in range(len(trip.capacities)))


def stops_text(trip: Trip) -> str:
    trips = f" on {trip.reloads + 1} trips" if trip.reloads else ""
    done = f" ({trip.done_count:,} done)" if trip.done_count else ""
    ending = ", lost" if trip.route.lost else ", one way" if trip.one_way else ""
    return counted(trip.stop_count, "stop") + done + trips + ending


def distance_text(digest: Digest, trip: Trip) -> str:
    distance = amount(trip.distance)
    return distance + digest.distance_unit if digest.distance_unit else f"distance {distance}"


def route_title(trip: Trip) -> str:
    return f"Route {trip.number}, {trip.vehicle}"


def trip_text(digest: Digest, trip: Trip) -> str:
    """A route's figures on one line."""
    late = sum(route == trip.position for route, _ in digest.view.late)
    parts = [
        stops_text(trip),
        distance_text(digest, trip),
        span_text(trip),
        f"load {load_text(trip)}",
        f"delayed by {minutes_text(trip.delay)}" if trip.delay else "",
        counted(late, "stop") + " late" if late else "",
        f"{minutes_text(trip.overtime)} overtime" if trip.overtime else "",
    ]
    return ", ".join(filter(None, parts))


def status_title(plan: Plan) -> str:
    return "Partial plan" if plan.partial else STATUS_TITLES[plan.status]


def status_text(plan: Plan) -> str:
    """What is proven, and what is not."""
    if plan.partial:
        return "It leaves work that is required, which the cost does not count. It meets every other rule."
    if plan.status == "optimal":
        return "It is proven that no plan costs less."
    if plan.status == "infeasible":
        return "It is proven that no plan can meet every rule (status infeasible). More time will not help."
    if plan.status == "unknown":
        return "The search ended without one (status unknown). A plan may still exist."
    if plan.bound is None or plan.bound < 0.01 or not plan.cost:
        return "It meets every rule, but is not proven the cheapest."
    # Each is rounded to the side on which it stays true.
    above = max(1, math.ceil(10_000 * (plan.cost - plan.bound) / plan.bound - 1e-6)) / 100
    bound = math.floor(plan.bound * 100 + 1e-6) / 100
    return f"It meets every rule, and is at most {amount(above)}% above the optimum (lower bound {amount(bound)})."


def search_text(plan: Plan) -> str:
    """How the plan was made."""
    parts = [
        plan.backend and f"backend {plan.backend}",
        "" if plan.seed is None else f"seed {plan.seed}",
        f"{number_text(plan.seconds)} s" if plan.backend or plan.seconds else "routes as given",
        "stopped early by Ctrl-C" if plan.interrupted else "",
    ]
    return ", ".join(filter(None, parts))


def _day_so_far(digest: Digest) -> dict[str, str]:
    plan, trips = digest.plan, digest.trips
    if plan.now is None:
        return {}
    figures = {
        "Replanned at": time_text(plan.now),
        "Stops done": f"{sum(trip.done_count for trip in trips):,} of {sum(trip.stop_count for trip in trips):,}",
        "Lost": ", ".join(f"route {at}" for at, route in zip(plan.numbers, plan.routes, strict=True) if route.lost),
        "Delayed": ", ".join(f"route {trip.number} by {minutes_text(trip.delay)}" for trip in trips if trip.delay),
    }
    return {name: text for name, text in figures.items() if text}


def headline(digest: Digest) -> list[tuple[str, str]]:
    """The labelled figures that stand beside the cost. The problem's own win over the general ones."""
    figures = _day_so_far(digest) | {
        "Routes": f"{len(digest.trips):,}",
        "Distance driven": amount(sum(trip.distance for trip in digest.trips)) + digest.distance_unit,
    }
    figures |= {name[:1].upper() + name[1:]: value for name, value in digest.view.headline}
    if late := digest.view.late.values():
        figures["Late stops"] = f"{len(late):,}, by up to {minutes_text(max(late))}"
    if overtime := digest.view.overtime.values():
        figures["Overtime"] = f"{minutes_text(sum(overtime))} on {counted(len(overtime), 'route')}"
    if (best := digest.scenario.best_known) and digest.plan.cost is not None:
        figures["Best known"] = f"{amount(best)} (gap {number_text(100 * (digest.plan.cost - best) / best)}%)"
    return list(figures.items())
