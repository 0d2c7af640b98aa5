"""From whatever stands for a plan to a ``Plan``: its dict, its JSON file, a ``.sol`` file or a stop list."""

import os
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from pathlib import Path
from typing import Any

from xroute.files import stop_list
from xroute.files.plan_json import plan_from, read_plan
from xroute.files.solution import parse_solution
from xroute.files.stop_list import ListedRoute
from xroute.files.text import read_text
from xroute.model.errors import InputError
from xroute.model.plan import Plan
from xroute.model.scenario import Scenario
from xroute.problems.registry import problem_named

PlanSource = Plan | Mapping[str, Any] | str | os.PathLike[str]

_ROUTE = re.compile(r"\broute (\d+)\b")
_NUMBER = re.compile(r"\d{1,9}")
_BEFORE_A_SITE = re.compile(r"\b(?:at|leaves|reaches|enters|store|customer|site|visits|later|or) '?")
_AFTER_A_SITE = re.compile(r"(?![\w-]|[:.]\d)")
MOST_NAMED_ROWS = 5


@dataclass(frozen=True)
class GivenPlan:
    plan: Plan
    outline: bool = False
    """Whether the file holds less than a plan, so that the rest is to be worked out."""
    route_names: Sequence[str] = ()
    """By position, if the file has its own."""
    listed: Sequence[ListedRoute] = ()

    def unpriced(self) -> "GivenPlan":
        """Without the figures that a change of the scenario would put out of date."""
        return replace(self, plan=replace(self.plan, cost=None, costs={}, bound=None))

    def located(self, violation: str) -> str:
        """A checker's sentence with the file's own names for the routes, after the rows that it is about."""
        if not self.route_names:
            return violation
        positions = self._positions
        about = [self.listed[positions[at]] for at in _ROUTE.findall(violation)[:1] if self.listed and at in positions]
        rows = [row for row in self._rows_named(violation) if not about or row in about[0].rows]
        names = {number: self.route_names[at] for number, at in positions.items()}
        violation = _ROUTE.sub(lambda found: f"route {names.get(found[1], found[1])}", violation)
        if about and not 0 < len(rows) <= MOST_NAMED_ROWS:
            first, last = min(about[0].rows), max(about[0].rows)
            return f"rows {first} to {last}: {violation}" if first < last else f"row {first}: {violation}"
        named = ", ".join(map(str, rows[:MOST_NAMED_ROWS]))
        return f"row{'s' * (len(rows) > 1)} {named}: {violation}" if rows else violation

    def _rows_named(self, violation: str) -> list[int]:
        """The rows of the sites that a sentence names. An id may have several words, so the longest counts."""
        found: set[int] = set()
        for before in _BEFORE_A_SITE.finditer(violation):
            rest = violation[before.end() :]
            names = [rest[: end.start()] for end in _AFTER_A_SITE.finditer(rest) if rest[: end.start()] in self._rows]
            found.update(self._rows[names[-1]] if names else ())
        return sorted(found)

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {str(number): at for at, number in enumerate(self.plan.numbers)}

    @cached_property
    def _rows(self) -> dict[str, list[int]]:
        rows: dict[str, list[int]] = {}
        for route in self.listed:
            for stop, row in zip(route.itinerary.stops, route.rows, strict=True):
                rows.setdefault(stop.site, []).append(row)
        return rows


def given_plan(given: PlanSource, scenario: Scenario) -> GivenPlan:
    source = "plan"
    if isinstance(given, str | os.PathLike):
        if Path(given).suffix.lower() == ".sol":
            return _from_solution(Path(given), scenario)
        if Path(given).suffix.lower() in stop_list.SUFFIXES:
            return _from_stop_list(Path(given), scenario)
        source, given = str(given), read_plan(Path(given))
    plan = given if isinstance(given, Plan) else plan_from(given)
    if plan.problem not in ("", scenario.problem):
        raise InputError(f"{source}: this is a {plan.problem} plan; the scenario needs one for {scenario.problem}")
    if twice := [number for number, routes in Counter(plan.numbers).items() if routes > 1]:
        raise InputError(f"{source}: several routes have the number {twice[0]}; give each its own")
    return GivenPlan(plan)


def _from_solution(path: Path, scenario: Scenario) -> GivenPlan:
    solution = parse_solution(read_text(path), scenario)
    if solution.fault:
        raise InputError(f"{path}: {solution.fault}")
    if solution.status in ("infeasible", "unknown"):
        return GivenPlan(Plan(status=solution.status))
    if not solution.routes and solution.cost is None:
        raise InputError(f"{path}: there is no line such as 'Route #1: 4 2 7', so this is not a VRPLIB solution")
    if (plan := problem_named(scenario.problem).plan_along(scenario, solution.routes)) is None:
        raise InputError(
            f"{path}: the sites alone do not tell this scenario's goods; give the plan's JSON or stop list"
        )
    return _outline(plan, [str(route.number) for route in solution.routes], [])


def _from_stop_list(path: Path, scenario: Scenario) -> GivenPlan:
    problem = problem_named(scenario.problem)
    listed = stop_list.read_stop_list(path, scenario.index, goods=problem.lists_goods, goods_at=scenario.divisible)
    plan = problem.plan_along(scenario, [route.itinerary for route in listed])
    assert plan is not None
    return _outline(plan, [route.name for route in listed], listed)


def _outline(plan: Plan, names: list[str], listed: list[ListedRoute]) -> GivenPlan:
    """A route whose name is a whole number has that number."""
    busy = [bool(route.stops) for route in plan.routes]
    names, taken, routes = list(compress(names, busy)), set[int](), []
    for name, route in zip(names, compress(plan.routes, busy), strict=True):
        number = int(name) if _NUMBER.fullmatch(name) else 0
        routes.append(replace(route, number=number if number and number not in taken else None))
        taken.add(number)
    return GivenPlan(replace(plan, routes=routes), True, names, list(compress(listed, busy)))
