"""How a budget is spent: into how many annealings or plans it is cut, and how hot each starts and ends.

The curves are fitted to trials, like the numbers in ``settings``. ``docs/benchmarks.md`` says on which instances.
"""

from xroute.engines.tours.instance import Instance
from xroute.engines.tours.settings import Settings
from xroute.model.run import Run

ITERATIONS_A_SECOND = 350_000
ORDERED_ITERATIONS_A_SECOND = 150_000
"""With windows or links, each edit takes a pass over the route."""
FLEET_SLOWDOWN = 2
"""For a real fleet, and once more if it has breaks or several windows."""

HOT, COLD, REPEATED_COLD = 0.65, 0.01, 0.05
"""Temperatures, in mean legs. One of many short annealings stops warmer, since recombination finishes its work."""
FLEET_HEAT, FLEET_COLD, REPEATED_FLEET_COLD = 2.7, 4.0, 2.0
"""How many times as warm a real fleet's annealing starts and ends."""
POOL_FROM, REPEATED_POOL_FROM = 0.1, 0.3
FULL_HEAT_STOPS = 1000
FULL_HEAT_ITERATIONS_A_STOP = 500
LONG_ROUTE, TIMED_HEAT = 30, 2.5
"""The stops a route from which the heat grows with them, and the factor for windows."""
MEMBER_ITERATIONS = 140
"""What one plan of a population takes, for each stop and each stop of its route."""
LEAST_MEMBERS, MOST_MEMBERS, LEAST_EVOLVED_STOPS = 3, 100, 100


def budget(instance: Instance, run: Run) -> float:
    """About how many iterations a run has left. It only shapes the schedule, so a factor of two does no harm."""
    pace = ORDERED_ITERATIONS_A_SECOND if instance.ordered else ITERATIONS_A_SECOND
    if instance.day is not None:
        pace //= FLEET_SLOWDOWN * (FLEET_SLOWDOWN if instance.day.scheduled else 1)
    return run.iterations or run.remaining() * pace


def chain_count(stops: int, iterations: float) -> int:
    """Into how many annealings a budget is cut. The length that one can make use of grows steeply with the size."""
    useful = 3 * stops**2 * max(1.0, stops / 70) ** 2
    return max(1, min(1000, int(iterations / (useful + 200))))


def population_size(stops: int, stops_a_route: float, iterations: float) -> int:
    """How many plans a budget can evolve, or 1. Long routes take longer to settle, and fewer of them cross well."""
    affordable = iterations / (MEMBER_ITERATIONS * stops * stops_a_route)
    size = int(min(affordable, 2.5 * affordable**0.5, MOST_MEMBERS))
    return size if size >= LEAST_MEMBERS and stops >= LEAST_EVOLVED_STOPS else 1


def settings_for(stops: int, leg: float, iterations: float, *, repeated: bool, heat: float) -> Settings:
    """The settings of one annealing. ``leg`` is the mean cost of a leg, and ``heat`` scales the first temperature."""
    # A large problem, or a short run, has no time to put back together what great heat takes apart.
    large = min(1.0, FULL_HEAT_STOPS / stops) ** 0.45
    hurried = 1.0 if repeated else min(1.0, iterations / stops / FULL_HEAT_ITERATIONS_A_STOP) ** 0.5
    cold = (REPEATED_COLD if repeated else COLD) * large * leg
    return Settings(
        hot=max(cold, HOT * large * hurried * heat * leg),
        cold=cold,
        pool_from=(REPEATED_POOL_FROM if repeated else POOL_FROM) * leg,
        removed=min(11.0, 5.5 + stops / 40),
        longest_string=min(8.0, 5.5 + stops / 200),
        blink_rate=max(0.02, 1 / (stops + 2)),
        violation_share=0.12 if repeated else 0.22,
    )


def route_settings(instance: Instance, plain: Settings, stops_a_route: float) -> Settings:
    """Long routes, and those with windows, change mostly by exchanges, which take more heat than ruins do."""
    long = min(max(1.0, stops_a_route / LONG_ROUTE), 3.0)
    return plain._replace(
        hot=plain.hot * max(long, TIMED_HEAT * instance.timed),
        exchange_rate=0.3 if len(instance.link_ends) else 1.0 if instance.timed else min(1.0, long / 2),
        reshape_rate=plain.reshape_rate * (3 if instance.short_cuts else 1),  # only that cuts a route in two
        exchange_stops=5 if instance.timed else min(20, 2 + round(stops_a_route / 5)),
    )


def fleet_settings(instance: Instance, plain: Settings, *, repeated: bool) -> Settings:
    """A real fleet's plans lie further apart than plain ones, and it takes more heat to pass between them."""
    cold = (REPEATED_FLEET_COLD if repeated else FLEET_COLD) * plain.cold
    hotter = plain._replace(hot=max(cold, FLEET_HEAT * plain.hot), cold=cold, pool_from=2 * plain.pool_from)
    hotter = hotter._replace(reshape_rate=0.15, violation_share=0.05, firm_from=0.85, firming=0.0)
    if instance.day.scheduled or len(instance.link_ends):  # each stop is dear to place, so many small trials pay best
        small = hotter._replace(removed=6.0, longest_string=4.5, partner_rate=0.25, recall_rate=0.3)
        return small._replace(hot=1.4 * small.hot, reach=4, far_reach=10, violation_share=0.2)
    if instance.day.barred.size:  # many neighbours' routes are closed to a stop, and the open ones are often full
        hotter = hotter._replace(cold=2 * hotter.cold, reach=14, violation_share=0.2)
    return hotter._replace(removed=plain.removed + 2 * instance.timed)
