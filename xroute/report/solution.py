"""The VRPLIB solution file."""

from pathlib import Path

from xroute.files.atomic import write_text
from xroute.files.solution import site_numbers
from xroute.model.numbers import number_text
from xroute.report.digest import Digest

MOST_IDLE = 100_000
"""Up to this many, each idle vehicle has an empty route, since other programs count lines and ignore their numbers."""


def write(path: Path, digest: Digest) -> None:
    """Each route without its two ends, and the cost. Ends other than site 0 follow, unless the vehicles tell them."""
    plan, numbers, own = digest.plan, site_numbers(digest.scenario), digest.view.vehicle_numbers
    driven = {own[trip.position] if own else trip.number: trip for trip in digest.trips}
    last = max(driven, default=0)
    lines = []
    for number in range(1, last + 1) if own and last - len(driven) <= MOST_IDLE else driven:
        calls = driven[number].inner_calls if number in driven else []
        lines.append(" ".join([f"Route #{number}:", *(str(numbers[call.place.id]) for call in calls)]))
    lines.append(f"Status {plan.status}" if plan.cost is None else f"Cost {number_text(plan.cost, 6)}")
    lines += ["Status partial"] if plan.partial else []
    starts = [numbers[trip.calls[0].place.id] for trip in digest.trips]
    ends = [numbers[trip.calls[0 if trip.one_way else -1].place.id] for trip in digest.trips]
    if any(starts + ends) and not own:
        lines += [" ".join([name, *map(str, sites)]) for name, sites in (("Starts:", starts), ("Ends:", ends))]
    write_text(path, "\n".join(lines) + "\n")
