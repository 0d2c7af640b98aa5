"""The slow hours, late stops and overtime that reports mark."""

from dataclasses import replace

from xroute.model.place import Window
from xroute.model.plan import Plan
from xroute.model.travel import Travel
from xroute.model.view import View
from xroute.problems.store_transfers.check.history import replanned_times
from xroute.problems.store_transfers.check.times import judged_times
from xroute.problems.store_transfers.check.walk import ROUNDING
from xroute.problems.store_transfers.scenario import StoreScenario


def with_delays(view: View, scenario: StoreScenario, plan: Plan) -> View:
    """The minutes are the checker's, so they agree with the plan's cost."""
    late: dict[tuple[int, int], float] = {}
    overtime = {}
    if any(visit.grace for visit in scenario.visits) or "vehicle.overtime_after" in scenario.rich_keys:
        timed = judged_times if plan.now is None else replanned_times
        for number, route in enumerate(plan.routes):
            times = timed(scenario, scenario.vehicle_of(route), route, scenario.sites_of(route))
            late |= {(number, at): minutes for at, minutes in times.late.items() if minutes > ROUNDING}
            if times.overtime > ROUNDING:
                overtime[number] = times.overtime
    return replace(view, slow_hours=_slow_hours(scenario.travel), late=late, overtime=overtime)


def _slow_hours(travel: Travel) -> list[Window]:
    """A period with a matrix is slow if its legs take longer in sum. Periods that touch are joined."""
    has_matrix = any(period.durations is not None for period in travel.traffic)
    usual = sum(travel.durations_from(origin).sum() for origin in range(travel.size)) if has_matrix else 0.0
    hours: list[Window] = []
    for period in travel.traffic:
        if period.factor > 1 if period.durations is None else period.durations.sum() > usual * (1 + 1e-6):
            start = hours.pop()[0] if hours and hours[-1][1] == period.start else period.start
            hours.append((start, period.end))
    return hours
