"""The words for a plan's parts, so that the terminal, the page and the files say the same."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import islice

from xroute.api.changes import Changes
from xroute.model.numbers import DAY, clock_text, counted, number_text
from xroute.model.place import Place, Window
from xroute.model.plan import Break, Plan
from xroute.report.digest import Call, Digest, Trip

MOST_CHANGES = 40
STATUS_TITLES = {
    "optimal": "Optimal plan",
    "feasible": "Feasible plan",
    "infeasible": "Impossible",
    "unknown": "No plan found",
}
_clock_text = lru_cache(maxsize=2 * DAY)(clock_text)


def amount(value: float) -> str:
    """A figure to two decimals at most, or to three significant digits if it is below 1."""
    return number_text(value, 2 if not 1e-6 < abs(value) < 1 else 2 - math.floor(math.log10(abs(value))))


def exact(value: float) -> str:
    return number_text(value, 6)


def shortened(text: str, most: int = 22) -> str:
    return text if len(text) <= most else text[: most - 1].rstrip() + "\N{HORIZONTAL ELLIPSIS}"


def label(key: str) -> str:
    return key.replace("_", " ").replace("-", " ").capitalize()


def site_text(place: Place) -> str:
    return place.id if place.name in ("", place.id) else f"{place.id} ({place.name})"


def goods_list(goods: dict[str, float], most: int | None = None, figure: Callable[[float], str] = amount) -> list[str]:
    """Each good with its quantity, and one entry for all those after the first ``most``."""
    if most is None or len(goods) <= most + 1:
        most = len(goods)
    entries = [f"{good}: {figure(units)}" for good, units in islice(goods.items(), most)]
    if rest := list(goods.values())[most:]:
        entries.append(f"and {len(rest):,} more: {figure(sum(rest))}")
    return entries


def moved(call: Call, action: str, figure: Callable[[float], str] = amount) -> dict[str, str]:
    """How much of each good a call is to ``unload`` or ``load``, such as '4 pallets / 880 kg'."""
    measures = [(each.measure, goods) for each in call.cargo if (goods := getattr(each, action))]
    texts = {}
    for good in dict.fromkeys(good for _, goods in measures for good in goods):
        amounts = [(goods[good], name) for name, goods in measures if goods.get(good)] or [(0, "")]
        texts[good] = " / ".join(f"{figure(units)} {name}".strip() for units, name in amounts)
    return texts


def parcels(call: Call, action: str) -> dict[str, str]:
    way = "for" if action == "load" else "from"
    return {f"{way} {site}": counted(units, "unit") for site, units in getattr(call.parcels, action).items()}


def time_text(minutes: float | None) -> str:
    return "" if minutes is None else _clock_text(round(minutes))


def time_note(digest: Digest) -> str:
    return "" if digest.has_time_of_day else "Times are hours and minutes from the start."


def hours_text(windows: Sequence[Window]) -> str:
    return ", ".join(f"{time_text(a)}-{time_text(b)}" if b < math.inf else f"from {time_text(a)}" for a, b in windows)


def span_text(trip: Trip) -> str:
    return "-".join(map(time_text, trip.span or ()))


def break_text(pause: Break, call: Call | None = None) -> str:
    """``call`` is the one whose service comes next."""
    text = f"Break {time_text(pause.start)}-{time_text(pause.end)}"
    if call is None or call.arrive is None:
        return text
    there = pause.start >= call.arrive - 0.5
    return f"{text} at {call.place.id}, before service" if there else f"{text} on the way to {call.place.id}"


def peak_text(trip: Trip, measure: int) -> str:
    capacity, name = trip.capacities[measure], trip.measures[measure]
    return f"{amount(trip.peaks[measure])}{f' of {amount(capacity)}' if math.isfinite(capacity) else ''} {name}".strip()


def load_text(trip: Trip) -> str:
    return " and ".join(peak_text(trip, measure) for measure in range(len(trip.capacities)))


def stops_text(trip: Trip) -> str:
    trips = f" on {trip.reloads + 1} trips" if trip.reloads else ""
    return counted(trip.stop_count, "stop") + trips + (", one way" if trip.one_way else "")


def distance_text(digest: Digest, trip: Trip) -> str:
    distance = amount(trip.distance)
    return distance + digest.distance_unit if digest.distance_unit else f"distance {distance}"


def trip_text(digest: Digest, trip: Trip) -> str:
    """A route's figures on one line."""
    parts = [
        stops_text(trip),
        distance_text(digest, trip),
        span_text(trip),
        f"load {load_text(trip)}",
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


def changes_text(changes: Changes, plan: Plan) -> list[str]:
    lines = [f"{counted(len(changes.moved), 'stop')} moved to another route{':' if changes.moved else '.'}"]
    lines += [
        f"  {site}: from the earlier route {old} to route {new}" for site, old, new in changes.moved[:MOST_CHANGES]
    ]
    lines += [f"  and {len(changes.moved) - MOST_CHANGES:,} more"] if len(changes.moved) > MOST_CHANGES else []
    numbers = [f"{old} is now {new}" for old, new in changes.renumbered]
    lists = {"Routes with a new number": numbers, "Newly visited": changes.added, "No longer visited": changes.dropped}
    for title, sites in lists.items():
        more = f" and {len(sites) - MOST_CHANGES:,} more" if len(sites) > MOST_CHANGES else ""
        lines += [f"{title}: {', '.join(sites[:MOST_CHANGES])}{more}."] if sites else []
    before, now = changes.earlier_cost, plan.cost or 0.0
    if not changes.holds:
        priced = "" if changes.states_cost else " It states no cost, so what remains of its routes is priced."
        lines.append(f"The earlier plan no longer holds as it was written.{priced}")
    elif changes.earlier_partial:
        lines.append("The earlier plan leaves work that is required, which its cost does not count.")
    if abs(now - before) < 0.005:
        return [*lines, f"The cost is the same: {amount(now)}."]
    difference = f"{'up' if now > before else 'down'} by {number_text(abs(now - before))}"
    return [*lines, f"The cost is {difference}: from {amount(before)} to {amount(now)}."]


def headline(digest: Digest) -> list[tuple[str, str]]:
    """The labelled figures that stand beside the cost. The problem's own win over the general ones."""
    figures = {
        "Routes": f"{len(digest.trips):,}",
        "Distance driven": amount(sum(trip.distance for trip in digest.trips)) + digest.distance_unit,
    }
    figures |= {name[:1].upper() + name[1:]: value for name, value in digest.view.headline}
    if (best := digest.scenario.best_known) and digest.plan.cost is not None:
        figures["Best known"] = f"{amount(best)} (gap {number_text(100 * (digest.plan.cost - best) / best)}%)"
    return list(figures.items())
