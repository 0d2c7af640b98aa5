"""What happens to a scenario before any backend's own solver sees it."""

from collections.abc import Collection

from xroute.engines.features.registry import words_in_use
from xroute.model.errors import UnsupportedError
from xroute.model.plan import Plan
from xroute.model.run import Run
from xroute.problems.store_transfers.backends.common.rescaling import Solver, solve_rescaled
from xroute.problems.store_transfers.scenario import StoreScenario


def guarded(name: str, solve: Solver, rich_keys: Collection[str] = ()) -> Solver:
    """A solver that refuses by name every rich key but those given, and works on rescaled costs."""

    def checked(scenario: StoreScenario, run: Run) -> Plan:
        if lacking := " or ".join(words_in_use(scenario, beyond=rich_keys)):
            raise UnsupportedError(
                f"{name} cannot take {lacking}; {'remove that' if name == 'hybrid' else 'use hybrid'}"
            )
        return solve_rescaled(solve, scenario, run)

    return checked
