"""The VRPLIB solution file: routes as site numbers, and a cost."""

import re
from dataclasses import dataclass

from xroute.model.scenario import Scenario

_COST = re.compile(r"^[ \t]*cost[ \t]*:?[ \t]*(\d+(?:\.\d+)?(?:e[-+]?\d+)?)\s*$", re.IGNORECASE | re.MULTILINE)
_ROUTE = re.compile(r"^[ \t]*route[ \t]*#?\d+[ \t]*:(.*)", re.IGNORECASE | re.MULTILINE)


@dataclass(frozen=True)
class Solution:
    cost: float | None
    routes: list[list[str]]
    """Site ids, with both ends. A number that the scenario lacks stands as ``#number``."""


def parse_solution(text: str, scenario: Scenario) -> Solution:
    """A route starts and ends at site 0, unless the lines ``Starts`` and ``Ends`` give its own."""
    sites = {str(number): site for site, number in site_numbers(scenario).items()}
    routes = [line.split() for line in _ROUTE.findall(text)]
    starts, ends = (_words(name, text) + ["0"] * len(routes) for name in ("Starts", "Ends"))
    whole = ([start, *route, end] for start, route, end in zip(starts, routes, ends, strict=False))
    cost = _COST.search(text)
    return Solution(float(cost[1]) if cost else None, [[sites.get(at, f"#{at}") for at in route] for route in whole])


def _words(name: str, text: str) -> list[str]:
    line = re.search(rf"^{name}:(.*)", text, re.MULTILINE)
    return line[1].split() if line else []


def site_numbers(scenario: Scenario) -> dict[str, int]:
    """Sites as published solutions number them.

    CVRPLIB counts from the depot as 0, whatever the instance calls its nodes. The multi-depot and the pickup and
    delivery sets keep the instance's own numbers.
    """
    if scenario.problem != "store-transfers" and all(site.isdecimal() and len(site) < 19 for site in scenario.index):
        own = {site: int(site) for site in scenario.index}
        if len(set(own.values())) == len(own):
            return own
    return scenario.index
