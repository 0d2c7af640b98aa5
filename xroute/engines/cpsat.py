"""Running CP-SAT under a run's deadline, seed and Ctrl-C."""

import math
import queue
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from ortools.sat.python import cp_model

from xroute.model.errors import SolverError
from xroute.model.run import Run

T = TypeVar("T")
ITERATIONS_PER_WORK_UNIT = 100_000
"""How an iteration count is read as CP-SAT's deterministic time, of which one unit is roughly a second."""


@dataclass
class SatResult(Generic[T]):
    solution: T | None
    optimal: bool
    infeasible: bool
    bound: float
    """The proven bound on the model's objective, in the model's units."""


def solve_sat(
    model: cp_model.CpModel,
    run: Run,
    read: Callable[[Any], T],
    on_solution: Callable[[T], None] | None = None,
    **parameters: Any,
) -> SatResult[T]:
    """Solve until the run ends. ``read`` turns anything with ``value`` and ``boolean_value`` into a solution.

    ``on_solution`` is given each better solution in the calling thread. ``parameters`` are CP-SAT's own.
    """
    if run.expired():
        return SatResult(None, False, False, -math.inf)
    solver = cp_model.CpSolver()
    settings = {"num_workers": run.workers, "random_seed": run.seed, "catch_sigint_signal": False}
    limits = {"max_time_in_seconds": min(run.remaining(), 1e9)}
    if run.iterations:
        limits["max_deterministic_time"] = max(0.05, run.iterations / ITERATIONS_PER_WORK_UNIT)
    for name, value in (settings | limits | parameters).items():
        setattr(solver.parameters, name, value)

    found: queue.SimpleQueue[list[T]] = queue.SimpleQueue()
    outcome: list[Any] = []

    class Collector(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            found.put([read(self)])

    def work() -> None:
        try:
            outcome.append(solver.solve(model, Collector() if on_solution else None))
        except Exception as error:
            outcome.append(error)
        found.put([])

    # The solve has a thread of its own because Python handles Ctrl-C only while the main thread runs Python code.
    thread = threading.Thread(target=work, daemon=True)
    thread.start()
    try:
        _relay(found, on_solution, lambda: solver.stop_search() if run.expired() else None)
    finally:
        while thread.is_alive():
            solver.stop_search()
            thread.join(0.02)
    status = outcome[0]
    if isinstance(status, Exception) or status == cp_model.MODEL_INVALID:
        raise SolverError(f"CP-SAT refused its model: {model.validate() or status}")
    solved = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    # A solve that is cut off before its search starts reports a bound of 0 that it has not proven.
    bound = solver.best_objective_bound if solved or solver.best_objective_bound else -math.inf
    return SatResult(read(solver) if solved else None, status == cp_model.OPTIMAL, status == cp_model.INFEASIBLE, bound)


def _relay(found: "queue.SimpleQueue[list[T]]", receive: Callable[[T], None] | None, poll: Callable[[], None]) -> None:
    while True:
        poll()
        try:
            message = found.get(timeout=0.02)
        except queue.Empty:
            continue
        if not message:
            return
        if receive is not None:
            receive(message[0])
