"""Plans that stay close to an earlier one. Each way wraps a solver, which is then given another scenario."""

from collections.abc import Callable, Collection
from functools import partial

from xroute.model.errors import InputError
from xroute.model.plan import Plan
from xroute.model.run import Run
from xroute.problems.store_transfers.scenario import StoreScenario
from xroute.problems.store_transfers.steady.change_cost import solve_with_change_cost
from xroute.problems.store_transfers.steady.lock import solve_with_locks


def steadied(
    solve: Callable[[StoreScenario, Run], Plan], earlier: Plan, lock: Collection[int], change_cost: float
) -> Callable[[StoreScenario, Run], Plan]:
    """The routes of ``earlier``, and of a run's start, go by the numbers that they state."""
    if unknown := sorted({*lock} - {*earlier.numbers}):
        known = ", ".join(map(str, earlier.numbers)) or "none"
        raise InputError(f"there is no route {unknown[0]} to lock; the earlier plan has {known}")
    locked = [route for route in earlier.routes if route.number in lock]
    others = [route for route in earlier.routes if route.number not in lock]
    if change_cost:
        solve = partial(solve_with_change_cost, solve, others, change_cost)
    return partial(solve_with_locks, solve, locked, others) if lock else solve
