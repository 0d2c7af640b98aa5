"""The VRPLIB solution file: routes as site numbers, and a cost."""

import re
from dataclasses import dataclass, field

from xroute.files.validation import shown
from xroute.model.itinerary import Itinerary
from xroute.model.plan import Status, Stop
from xroute.model.scenario import Scenario

_FLAGS = re.IGNORECASE | re.MULTILINE
_COST = re.compile(r"^[^\S\n]*cost[^\S\n]*:?[^\S\n]*(\d+(?:\.\d+)?(?:e[-+]?\d+)?)\s*$", _FLAGS)
_NO_PLAN = re.compile(r"^\s*status\W*(infeasible|unknown)", _FLAGS)
_ROUTE = re.compile(r"\s*route\s*#?\s*(\d{1,18})\s*:([\d\s]*)", re.IGNORECASE)
_LIKE_A_ROUTE = re.compile(r"\W*route\W*\d", re.IGNORECASE)


@dataclass(frozen=True)
class Solution:
    cost: float | None = None
    routes: list[Itinerary] = field(default_factory=list)
    """With both ends. A number that the scenario lacks stands as ``#number``."""
    status: Status = "feasible"
    fault: str | None = None
    """The first line that is meant as a route and is none."""


def parse_solution(text: str, scenario: Scenario) -> Solution:
    """A route starts and ends at site 0, unless the lines ``Starts`` and ``Ends`` give its own."""
    sites = {str(number): site for site, number in site_numbers(scenario).items()}
    starts, ends = (iter(_words(name, text)) for name in ("Starts", "Ends"))
    routes, fault = [], None
    for at, line in enumerate(text.split("\n"), 1):
        if route := _ROUTE.fullmatch(line):
            words = [next(starts, "0"), *route[2].split(), next(ends, "0")]
            if len(words) > 2 or words[0] != words[1]:
                stops = [Stop(sites.get(word.lstrip("0") or "0", f"#{word}")) for word in words]
                routes.append(Itinerary(stops, number=int(route[1])))
        elif _LIKE_A_ROUTE.match(line) and not fault:
            fault = f"line {at}: {shown(line)} is not a route; write it as 'Route #1: 4 2 7'"
    cost, none = _COST.search(text), _NO_PLAN.search(text)
    status: Status = "feasible" if not none else "unknown" if none[1].lower() == "unknown" else "infeasible"
    return Solution(float(cost[1]) if cost else None, routes, status, fault)


def _words(name: str, text: str) -> list[str]:
    line = re.search(rf"^[^\S\n]*{name}[^\S\n]*:(.*)", text, _FLAGS)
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
