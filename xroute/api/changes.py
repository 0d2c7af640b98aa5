"""How a plan differs from the one that it started from."""

from collections import Counter
from dataclasses import dataclass, replace

from xroute.api.checking import judged
from xroute.api.plan_files import GivenPlan
from xroute.model.plan import Plan
from xroute.model.scenario import Scenario
from xroute.problems.registry import problem_named

BASES = ("plant", "depot", "hub")


@dataclass(frozen=True)
class Changes:
    moved: list[tuple[str, str, int]]
    """Each site that changed its route, with the earlier route's name and the new one's number."""
    renumbered: list[tuple[str, int]]
    """Likewise each route that goes on under another number."""
    added: list[str]
    dropped: list[str]
    earlier_cost: float
    """Under today's scenario, unless the earlier plan no longer ``holds`` and ``states_cost``."""
    states_cost: bool
    holds: bool
    earlier_partial: bool


def changes(scenario: Scenario, earlier: GivenPlan, plan: Plan) -> Changes:
    """Numbers mean nothing from one plan to the next, so routes are paired by the most stops in common."""
    roles = problem_named(scenario.problem).view(scenario, plan).roles
    before, after = (_routes_by_site(each, roles) for each in (earlier.plan, plan))
    single = [site for site in after if len(after[site]) == len(before.get(site, ())) == 1]
    ways = {site: (min(before[site]), min(after[site])) for site in single}
    successors: dict[int, int] = {}
    for (old, new), _ in Counter(ways.values()).most_common():
        if old not in successors and new not in successors.values():
            successors[old] = new
    names = earlier.route_names or [str(number + 1) for number in range(len(earlier.plan.routes))]
    verdict = judged(scenario, earlier.unpriced(), partial=True)
    return Changes(
        moved=[(site, names[old], new + 1) for site, (old, new) in ways.items() if successors.get(old) != new],
        renumbered=[(names[old], new + 1) for old, new in sorted(successors.items()) if names[old] != str(new + 1)],
        added=[site for site in after if site not in before],
        dropped=[site for site in before if site not in after],
        earlier_cost=verdict.cost if verdict.valid else _former_cost(scenario, earlier.plan),
        states_cost=earlier.plan.cost is not None,
        holds=verdict.valid,
        earlier_partial="required_left" in verdict.details,
    )


def _former_cost(scenario: Scenario, plan: Plan) -> float:
    """What it states, or else the cost of its routes without the sites that are gone."""
    if plan.cost is not None:
        return plan.cost
    routes = [replace(route, stops=[at for at in route.stops if at.site in scenario.index]) for route in plan.routes]
    return problem_named(scenario.problem).check(scenario, replace(plan, routes=routes)).cost


def _routes_by_site(plan: Plan, roles: dict[str, str]) -> dict[str, set[int]]:
    found: dict[str, set[int]] = {}
    for number, route in enumerate(plan.routes):
        for stop in route.stops:
            if roles.get(stop.site) not in BASES:
                found.setdefault(stop.site, set()).add(number)
    return found
