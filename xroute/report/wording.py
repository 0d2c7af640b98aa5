"""The words for a plan's parts, so that the terminal, the page and the files say the same."""

import math
from collections.abc import Callable
from itertools import islice

from xroute.model.numbers import clock_text, counted, number_text
from xroute.model.place import Place
from xroute.model.plan import Plan
from xroute.report.digest import Digest, Trip

STATUS_TITLES = {
    "optimal": "Optimal plan",
    "feasible": "Feasible plan",
    "infeasible": "Impossible",
    "unknown": "No plan found",
}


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


def time_text(minutes: float | None) -> str:
    return "" if minutes is None else clock_text(round(minutes))


def time_note(digest: Digest) -> str:
    return "" if digest.has_time_of_day else "Times are hours and minutes from the start."


def hours_text(place: Place) -> str:
    opens = time_text(place.open)
    if place.close < math.inf:
        return f"{opens}-{time_text(place.close)}"
    return f"from {opens}" if place.open > 0 else ""


def span_text(trip: Trip) -> str:
    return "-".join(map(time_text, trip.span or ()))


def load_text(trip: Trip) -> str:
    return amount(trip.peak) + (f" of {amount(trip.capacity)}" if math.isfinite(trip.capacity) else "")


def distance_text(digest: Digest, trip: Trip) -> str:
    distance = amount(trip.distance)
    return distance + digest.distance_unit if digest.distance_unit else f"distance {distance}"


def trip_text(digest: Digest, trip: Trip) -> str:
    """A route's figures on one line."""
    parts = [
        counted(trip.stop_count, "stop"),
        distance_text(digest, trip),
        span_text(trip),
        f"load {load_text(trip)}",
    ]
    return ", ".join(filter(None, parts))


def status_text(plan: Plan) -> str:
    """What is proven, and what is not."""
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
        f"{number_text(plan.seconds)} s",
        "stopped early by Ctrl-C" if plan.interrupted else "",
    ]
    return ", ".join(filter(None, parts))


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
