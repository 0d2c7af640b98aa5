"""What happens to a scenario before any backend's own solver sees it."""

from collections.abc import Collection
from dataclasses import replace
from functools import partial

from xroute.engines.features import stock
from xroute.engines.features.registry import words_in_use
from xroute.model.errors import UnsupportedError
from xroute.model.plan import Plan
from xroute.model.run import Run
from xroute.model.schedule.calls import MOST_STRETCHES
from xroute.problems.store_transfers.backends.common.rescaling import Solver, solve_rescaled
from xroute.problems.store_transfers.backends.common.stock import solve_with_stock
from xroute.problems.store_transfers.scenario import StoreScenario


def guarded(name: str, solve: Solver, rich_keys: Collection[str] = ()) -> Solver:
    """A solver that refuses by name every rich key but those given, and works on rescaled costs."""

    def checked(scenario: StoreScenario, run: Run) -> Plan:
        if lacking := " or ".join(words_in_use(scenario, beyond=rich_keys)):
            raise UnsupportedError(
                f"{name} cannot take {lacking}; {'remove that' if name == 'hybrid' else 'use hybrid'}"
            )
        scenario, rescaled = _with_listable_breaks(scenario), partial(solve_rescaled, solve)
        if stock.FEATURE.is_active(scenario):
            return solve_with_stock(rescaled, scenario, run)
        return rescaled(scenario, run)

    return checked


def _with_listable_breaks(scenario: StoreScenario) -> StoreScenario:
    """Where a "no road" leg could pass ``MOST_STRETCHES``, searches are given that as a limit on the duration."""
    longest = [min(each.max_duration, MOST_STRETCHES * each.break_after) for each in scenario.vehicles]
    capped = [limit for limit, each in zip(longest, scenario.vehicles, strict=True) if limit < each.max_duration]
    if not capped or 2 * len(scenario.stores) * scenario.travel.longest_leg()[1] < min(capped):
        return scenario
    vehicles = (replace(each, max_duration=limit) for limit, each in zip(longest, scenario.vehicles, strict=True))
    return replace(scenario, vehicles=tuple(vehicles))
