"""The VRPLIB solution file."""

from pathlib import Path

from xroute.files.atomic import write_text
from xroute.model.numbers import number_text
from xroute.model.scenario import Scenario
from xroute.report.digest import Digest


def write(path: Path, digest: Digest) -> None:
    """Each route without its two ends, and the cost. Where routes can have other ends than site 0, those follow."""
    plan, numbers = digest.plan, _site_numbers(digest.scenario)
    routes = [[str(numbers[call.place.id]) for call in trip.calls] for trip in digest.trips]
    lines = [" ".join([f"Route #{number}:", *sites[1:-1]]) for number, sites in enumerate(routes, 1)]
    lines.append(f"Status {plan.status}" if plan.cost is None else f"Cost {number_text(plan.cost, 6)}")
    if any(sites[0] != "0" or sites[-1] != "0" for sites in routes):
        lines += [f"{name}: {' '.join(sites[end] for sites in routes)}" for name, end in (("Starts", 0), ("Ends", -1))]
    write_text(path, "\n".join(lines) + "\n")


def _site_numbers(scenario: Scenario) -> dict[str, int]:
    """Sites as published solutions number them.

    CVRPLIB counts from the depot as 0, whatever the instance calls its nodes. The multi-depot and the pickup and
    delivery sets keep the instance's own numbers.
    """
    if scenario.problem != "store-transfers" and all(site.isdecimal() and len(site) < 19 for site in scenario.index):
        own = {site: int(site) for site in scenario.index}
        if len(set(own.values())) == len(own):
            return own
    return scenario.index
