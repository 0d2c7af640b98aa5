"""The penalised cost of the tours, and the adaptation of the penalty weights."""

from xroute.engines.native.compiled import inlined, step
from xroute.engines.native.records import Record, Records
from xroute.engines.tours.core.instance import Instance
from xroute.engines.tours.core.restocking import restocking_cost
from xroute.engines.tours.core.settings import Settings
from xroute.engines.tours.core.state import LENGTH, LOAD, PAIRS, TIME, Tours, routes_used
from xroute.engines.tours.core.steps import update_route
from xroute.model.numbers import EPSILON

WEIGHT_STEP = 1.1
LEAST_MULTIPLIER, MOST_MULTIPLIER = 0.3, 100.0


@inlined
def penalty_for(constraint: Record, amount: float) -> float:
    """The penalty for passing a limit by an amount. It is 0 for an amount that is not positive.

    The fixed part makes tiny violations count, and the quadratic part keeps deep ones from paying.
    """
    penalty = constraint.weight * (amount * (1.0 + constraint.curvature * amount) + constraint.fixed_part)
    return penalty if amount > EPSILON else 0.0  # a branch before the formula costs the search a sixth of its speed


@inlined
def added_penalty(constraint: Record, before: float, after: float) -> float:
    return penalty_for(constraint, after) - penalty_for(constraint, before)


@inlined
def penalised_total(instance: Instance, tours: Tours) -> float:
    """The trial's penalised cost. With the restocking it is the objective, and for feasible tours the true cost."""
    totals = tours.totals
    if instance.order_matters:
        missing = missing_pairs(instance, totals)
        return totals.penalised_cost + totals.all_prizes + tours.constraints[PAIRS].weight * missing
    return totals.penalised_cost


@inlined
def total_restocking(instance: Instance, tours: Tours) -> float:
    return restocking_cost(instance.restocking, tours.vehicle_types) if instance.restocking.lot_size > 0 else 0.0


@inlined
def missing_pairs(instance: Instance, totals: Record) -> int:
    return totals.required_pairs - totals.required + max(0, instance.least_served - totals.served)


@inlined
def is_feasible(route: Record) -> bool:
    within_limits = route.room >= -EPSILON and route.spare_length >= -EPSILON and route.time_excess <= EPSILON
    return within_limits and route.unserved_required == 0


@inlined
def count_violations(constraints: Records, route: Record, sign: int) -> None:
    constraints[LOAD].violated += sign * (route.room < -EPSILON)
    constraints[LENGTH].violated += sign * (route.spare_length < -EPSILON)
    constraints[TIME].violated += sign * (route.time_excess > EPSILON)


@inlined
def pair_prize(instance: Instance, tours: Tours, end: Record) -> float:
    """What serving a pair saves: its prize, and the penalty for missing it if it is needed."""
    needed = end.required or tours.totals.served < instance.least_served
    return end.prize + (tours.constraints[PAIRS].weight if needed else 0.0)


@step
def update_all(instance: Instance, tours: Tours) -> None:
    """Cost the accepted tours afresh, after the weights changed. That also clears rounding errors from the sums."""
    totals = tours.totals
    for constraint in tours.constraints:
        constraint.violated = 0
    total = 0.0
    for number in range(len(tours.routes)):
        if tours.routes[number].size:
            update_route(instance, tours, number)
            count_violations(tours.constraints, tours.routes[number], 1)
            total += tours.routes[number].penalised_cost
        tours.accepted_routes[number] = tours.routes[number]
    tours.constraints[PAIRS].violated = missing_pairs(instance, totals)
    totals.penalised_cost = totals.accepted_cost = total
    totals.objective = penalised_total(instance, tours) + total_restocking(instance, tours)


@inlined
def note_violations(instance: Instance, tours: Tours, settings: Settings, progress: float) -> None:
    """Count the violations after a trial, and now and then adapt the weights to those counts."""
    for constraint in tours.constraints:
        constraint.violations += constraint.violated
    totals = tours.totals
    totals.iteration += 1
    totals.unadapted += 1
    if totals.unadapted >= max(100, len(tours.routes) // 4, totals.focus // 4):
        _adapt_weights(instance, tours, settings, progress)


@step
def _adapt_weights(instance: Instance, tours: Tours, settings: Settings, progress: float) -> None:
    """Raise the weight of each constraint that was violated more often than helps the search, and lower the others."""
    totals, used = tours.totals, max(1, routes_used(tours))
    early = max(0.0, 1 - progress / settings.feasible_from)
    target = settings.violation_floor + settings.violation_share * used * early
    for index, constraint in enumerate(tours.constraints):
        # Where routes have multipliers, the common weight only has to catch what those are too slow for.
        allowed = 2 * target if settings.multiplier_step and index != PAIRS else target
        factor = WEIGHT_STEP if constraint.violations > allowed * totals.unadapted else 1 / WEIGHT_STEP
        constraint.weight = min(max(constraint.weight * factor, constraint.least_weight), constraint.most_weight)
        constraint.violations = 0.0
    share = min(0.5, target / used)
    for route in tours.routes:
        factor = 1 + settings.multiplier_step * (-share / (1 - share) if is_feasible(route) else 1.0)
        route.multiplier = min(max(route.multiplier * factor, LEAST_MULTIPLIER), MOST_MULTIPLIER) if route.size else 1.0
    totals.unadapted = 0
    update_all(instance, tours)
