"""A plan for the rest of a day that has begun.

``progress`` cuts each route at the present time, ``calls`` lists what is still to do, ``rest`` makes a scenario of
that, ``search`` has a backend solve it, and ``splicing`` joins the result to what is done.
"""

import logging
import math
from collections.abc import Callable

from xroute.model.errors import InputError
from xroute.model.events import Events
from xroute.model.numbers import TOLERANCE, clock_text
from xroute.model.plan import Plan, Route
from xroute.model.run import Run, Throttle
from xroute.problems.store_transfers.check.replanned import check_replanned, route_faults
from xroute.problems.store_transfers.replan.progress import done_part, marked, progress_of
from xroute.problems.store_transfers.replan.reasons import with_reasons
from xroute.problems.store_transfers.replan.rest import Rest, rest_of_day
from xroute.problems.store_transfers.replan.search import Found, Solver, fitted, joined, searched
from xroute.problems.store_transfers.replan.splicing import spliced, whole_day
from xroute.problems.store_transfers.replan.steady import reverted
from xroute.problems.store_transfers.scenario import StoreScenario

CLOSING_SECONDS = 2e-4
"""For each place, what it takes to splice the last plan and to take back its idle changes."""


def replan(day: StoreScenario, earlier: Plan, events: Events, run: Run, solve: Solver) -> Plan:
    """Takes a plan that states all its times and goods."""
    routes = marked(day, earlier, events.now)
    _require_history(day, routes, events)
    if not any(stop.done for route in routes for stop in route.stops):
        hint = " Write a time of day with a colon, as in 10:30." if 0 < events.now <= 24 else ""
        logging.getLogger("xroute").info("No route has begun by %s.%s", clock_text(events.now), hint)
    routes = [route for route in routes if day.vehicle_named(route.vehicle) is not None]
    trucks = [progress_of(day, route, events) for route in routes]
    rest = rest_of_day(day, trucks, {each.id for each in earlier.unserved}, events)
    best, variants = _Best(rest, run), rest.variants()
    known = [route for route in routes if all(stop.site in day.index for stop in route.stops)]
    best.offer(start := fitted(rest, variants[0], rest.start, run))
    refitted = best.plan.routes
    if len(known) == len(routes) and not events.late and not events.lost:
        best.offer_unchanged(whole_day(day, routes, events.now), earlier)
    search = run.less(CLOSING_SECONDS * len(day.places))
    for done, variant in enumerate(variants if rest.scenario.vehicles and rest.named else ()):
        part = search.share(1 / (len(variants) if run.iterations else len(variants) - done), quiet=True)
        start = fitted(rest, variant, best.found.plan, part) if done else start
        searched(rest, start, part, solve, best.offer, best.report)
    plan = reverted(day, reverted(day, best.plan, refitted, events.now), known, events.now)
    return with_reasons(rest, best.found, plan, earlier)


class _Best:
    """The plan that leaves the fewest required calls and transfers, and of those the first that costs the least."""

    def __init__(self, rest: Rest, run: Run) -> None:
        self.rest, self.run, self.rank, self._throttle = rest, run, (math.inf, math.inf), Throttle(run)
        self.found, self.plan = Found(rest.scenario, Plan()), Plan()

    def offer(self, found: Found) -> tuple[float, float]:
        """Returns its rank."""
        fewer = joined(self.rest, found)
        plan = spliced(self.rest, fewer.plan)
        cost = check_replanned(self.rest.day, plan).cost
        rank = len(fewer.missing), cost + self.rest.change_cost(fewer.plan)
        if (rank[0], rank[1] + TOLERANCE) < self.rank:
            self.found, self.plan, self.rank = fewer, plan, rank
            if self.run.listener:  # it hears of a dearer plan too, if that serves more
                self.run.listener(self.run.elapsed(), cost, lambda: plan)
        return rank

    def offer_unchanged(self, plan: Plan, earlier: Plan) -> None:
        """The earlier plan wins a tie, if it still holds and leaves nothing more."""
        if {each.id for each in plan.unserved} <= {each.id for each in earlier.unserved}:
            verdict = check_replanned(self.rest.day, plan)
            rank = self.rest.unplanned, verdict.cost
            if verdict.valid and (rank[0], rank[1] - TOLERANCE) <= self.rank:
                self.plan, self.rank = plan, rank

    def report(self, build: Callable[[], Found]) -> None:
        self._throttle.if_due(lambda _seconds: self.offer(build()))


def _require_history(day: StoreScenario, routes: list[Route], events: Events) -> None:
    """What is done must have been possible in today's scenario."""
    begun = [at for at in routes if at.lost or at.number in events.lost or any(stop.done for stop in at.stops)]
    begun = [at if at.stops and all(stop.done for stop in at.stops) else done_part(at) for at in begun]
    for route in begun:
        if stop := next((stop for stop in route.stops if stop.site not in day.index), None):
            raise InputError(
                f"route {route.number} has called at {stop.site} by {clock_text(events.now)}, but the scenario has no "
                "such place; keep its row even if it needs nothing more, or give the plan that was made for this day"
            )
    if faults := route_faults(day, Plan(routes=begun, now=events.now)):
        raise InputError(
            f"what is done by {clock_text(events.now)} does not fit the scenario: {faults[0]}; "
            "change the scenario only for the rest of the day, or give the plan that was made for it"
        )
