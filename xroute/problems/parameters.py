"""The ``[solver.ortools]`` table, which every problem has. Its keys and values are OR-Tools' own names."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from xroute.files.fields import Row

Strategy = Literal[
    "AUTOMATIC",
    "PATH_CHEAPEST_ARC",
    "PATH_MOST_CONSTRAINED_ARC",
    "SAVINGS",
    "PARALLEL_SAVINGS",
    "CHRISTOFIDES",
    "ALL_UNPERFORMED",
    "BEST_INSERTION",
    "PARALLEL_CHEAPEST_INSERTION",
    "SEQUENTIAL_CHEAPEST_INSERTION",
    "LOCAL_CHEAPEST_INSERTION",
    "LOCAL_CHEAPEST_COST_INSERTION",
    "GLOBAL_CHEAPEST_ARC",
    "LOCAL_CHEAPEST_ARC",
    "FIRST_UNBOUND_MIN_VALUE",
]
"""``SWEEP`` and ``EVALUATOR_STRATEGY`` are left out: each needs a helper that the model would have to be given."""
Metaheuristic = Literal[
    "AUTOMATIC", "GREEDY_DESCENT", "GUIDED_LOCAL_SEARCH", "SIMULATED_ANNEALING", "TABU_SEARCH", "GENERIC_TABU_SEARCH"
]


def _names(value: Any) -> Any:
    names = value if isinstance(value, list | tuple) else [value]
    return [name.upper() if isinstance(name, str) else name for name in names]


class RoutingParameters(Row):
    """Each key takes a name, or a list from which the workers take one each. With none, the backend chooses."""

    first_solution_strategy: Annotated[tuple[Strategy, ...], BeforeValidator(_names)] = ()
    local_search_metaheuristic: Annotated[tuple[Metaheuristic, ...], BeforeValidator(_names)] = ()
