"""Running a mixed integer program on HiGHS, which OR-Tools bundles, under a run's deadline, seed and Ctrl-C.

Models are written with MathOpt. HiGHS finds good plans for the papers' formulations far sooner than the bundled SCIP,
but MathOpt can neither interrupt it nor report its solutions. So it runs in a child process that can be killed, and
logs each better solution to a file that the child follows.
"""

import datetime
import math
import os
import re
import tempfile
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Generic, TypeVar

from ortools.math_opt.python import mathopt
from ortools.math_opt.solvers import highs_pb2

from xroute.engines.isolation import isolated
from xroute.model.errors import SolverError
from xroute.model.run import Run

T = TypeVar("T")
Values = Mapping[mathopt.Variable, float]
"""The value of every variable. Those of integer variables are whole."""

NODES_PER_ITERATION = 0.01
"""How an iteration count is read as the number of branch-and-bound nodes."""

_LOGGED_SOLUTION = re.compile(r"Objective (\S+)\n# Columns (\d+)\n((?:\S* \S+\n)*)")


@dataclass
class MipSetup(Generic[T]):
    """A built model, which minimises, and how to turn its values into a solution that can be pickled."""

    model: mathopt.Model
    read: Callable[[Values], T]


@dataclass
class MipResult(Generic[T]):
    solution: T | None = None
    objective: float = math.inf
    optimal: bool = False
    infeasible: bool = False
    bound: float = -math.inf
    """The proven bound on the objective. There is none when the solver had to be killed."""


def solve_mip(
    build: Callable[[], MipSetup[T]], run: Run, on_solution: Callable[[T], None] | None = None, *, gap: float = 0.0
) -> MipResult[T]:
    """Build and solve until the run ends or the relative ``gap`` is closed.

    ``build`` and ``read`` run in the child, so they need not watch the clock and their side effects are lost.
    ``on_solution`` is given each better solution here. Rows hold only to about 1e-7, so work loads and times out afresh
    from the integer variables.
    """
    best: MipResult[T] = MipResult()

    def receive(result: MipResult[T]) -> None:
        best.optimal, best.infeasible, best.bound = result.optimal, result.infeasible, result.bound
        if result.solution is not None and result.objective < best.objective:
            best.solution, best.objective = result.solution, result.objective
            if on_solution is not None:
                on_solution(result.solution)

    if not run.expired():
        with tempfile.TemporaryDirectory(prefix="xroute-mip-") as folder:
            log = Path(folder) / "solutions.txt"
            grace = min(0.1, run.time_limit / 20)
            isolated([lambda send: _search(build(), run, gap, log, send)], run, receive, grace=grace)
    return best


def _search(setup: MipSetup[T], run: Run, gap: float, log: Path, send: Callable[[MipResult[T]], None]) -> None:
    variables = sorted(setup.model.variables(), key=lambda variable: variable.id)
    whole = [variable.integer for variable in variables]

    def solution(values: list[float]) -> T:
        rounded = (round(value) if integer else value for value, integer in zip(values, whole, strict=True))
        return setup.read(dict(zip(variables, rounded, strict=True)))

    # HiGHS prints a few debugging lines whatever its options say, and standard output may be carrying a plan.
    with open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), 1)
    with _following(log, lambda objective, values: send(MipResult(solution(values), objective))):
        parameters = _parameters(run, gap, log, len(variables))
        result = mathopt.solve(setup.model, mathopt.SolverType.HIGHS, params=parameters, remove_names=True)
    reason, reasons = result.termination.reason, mathopt.TerminationReason
    if reason in (reasons.INFEASIBLE, reasons.INFEASIBLE_OR_UNBOUNDED):  # costs are never negative, so never unbounded
        return send(MipResult(infeasible=True))
    if reason not in (reasons.OPTIMAL, reasons.FEASIBLE, reasons.NO_SOLUTION_FOUND):
        raise SolverError(f"HiGHS ended with {reason.name}")
    last: MipResult[T] = MipResult(optimal=reason == reasons.OPTIMAL, bound=result.dual_bound())
    if result.has_primal_feasible_solution():
        last.solution, last.objective = solution(result.variable_values(variables)), result.objective_value()
    send(last)


def _parameters(run: Run, gap: float, log: Path, size: int) -> mathopt.SolveParameters:
    # The bound comes back only from a solve that ends by itself, so leave time to pass the model in and the result out.
    seconds = min(run.remaining(), 1e8)
    seconds = max(seconds / 2, seconds * 0.98 - 0.02 - 2e-5 * size)
    return mathopt.SolveParameters(
        time_limit=datetime.timedelta(seconds=seconds),
        node_limit=min(2**31 - 1, 1 + int(run.iterations * NODES_PER_ITERATION)) if run.iterations else None,
        random_seed=run.seed,
        relative_gap_tolerance=gap,
        absolute_gap_tolerance=5e-7,
        highs=highs_pb2.HighsOptionsProto(
            bool_options={"mip_improving_solution_save": True},
            string_options={"mip_improving_solution_file": str(log)},
            double_options={"mip_feasibility_tolerance": 1e-7},
            int_options={"threads": 1},
        ),
    )


@contextmanager
def _following(log: Path, receive: Callable[[float, list[float]], None]) -> Iterator[None]:
    """While the block runs, pass on each solution that is written whole to the log. HiGHS frees the GIL."""
    finished = threading.Event()

    def follow() -> None:
        text, last = "", False
        with log.open(encoding="ascii") as file:
            while not last:
                last = finished.wait(0.02)
                text += file.read()
                while (found := _LOGGED_SOLUTION.search(text)) and found[3].count("\n") >= int(found[2]):
                    lines = found[3].splitlines()[: int(found[2])]
                    receive(float(found[1]), [float(line.rpartition(" ")[2]) for line in lines])
                    text = text[found.start(3) :]

    log.touch()
    thread = threading.Thread(target=follow, daemon=True)
    thread.start()
    try:
        yield
    finally:
        finished.set()
        thread.join()
