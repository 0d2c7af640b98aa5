"""The VRPLIB solution file."""

from pathlib import Path

from xroute.files.atomic import write_text
from xroute.files.solution import site_numbers
from xroute.model.numbers import number_text
from xroute.report.digest import Digest


def write(path: Path, digest: Digest) -> None:
    """Each route without its two ends, and the cost. Where routes can have other ends than site 0, those follow."""
    plan, numbers = digest.plan, site_numbers(digest.scenario)
    routes = [[str(numbers[call.place.id]) for call in trip.calls] for trip in digest.trips]
    lines = [" ".join([f"Route #{number}:", *sites[1:-1]]) for number, sites in enumerate(routes, 1)]
    lines.append(f"Status {plan.status}" if plan.cost is None else f"Cost {number_text(plan.cost, 6)}")
    if any(sites[0] != "0" or sites[-1] != "0" for sites in routes):
        lines += [f"{name}: {' '.join(sites[end] for sites in routes)}" for name, end in (("Starts", 0), ("Ends", -1))]
    write_text(path, "\n".join(lines) + "\n")
