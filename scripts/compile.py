"""Compile every backend into the cache, the problems side by side, so that no later run has to."""

from concurrent.futures import ProcessPoolExecutor

from xroute.api.solving import warm_up
from xroute.model.run import available_cores
from xroute.problems.registry import problem_named

# Store and depot transfers share their search, which one process should compile for both.
GROUPS = (("store-transfers", "depot-transfers"), ("hub-transfers",), ("cross-filling",))


def compile_problems(names: tuple[str, ...]) -> None:
    for name in names:
        for backend in problem_named(name).backends:
            warm_up(name, backend)


if __name__ == "__main__":
    with ProcessPoolExecutor(min(len(GROUPS), available_cores())) as pool:
        list(pool.map(compile_problems, GROUPS))
