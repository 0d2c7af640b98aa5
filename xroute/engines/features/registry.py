"""Which features a scenario makes active, and which of its keys a solver has to refuse."""

from collections.abc import Callable, Collection
from typing import Any
from weakref import WeakKeyDictionary

from xroute.engines.features import capacity, compatibility, distance, regulars, splitting, stock, time, transfers
from xroute.model.rich import RichScenario

FEATURES = tuple(
    each.FEATURE for each in (compatibility, capacity, distance, time, transfers, stock, splitting, regulars)
)
"""In the order in which a tour is evaluated, so the cheap tests come first."""
ROUTE_KEYS = {
    "scenario.depots": "several depots",
    "other ends": "several depots",
    "vehicle types": "several kinds of vehicle",
    "zero limits": "a limit of 0",
    "open routes": "one_way",
    "vehicle.depot": "a depot for reloading",
    "visit.penalty": "a store's penalty",
    "visit.idle": "a store's penalty",
    "visit.service_per_unit": "service_per_unit",
}
"""The keys that shape a rich route itself, which every rich solver takes."""
WORDS = ROUTE_KEYS | {key: words for feature in FEATURES for key, words in feature.keys.items()}

_hooks: WeakKeyDictionary[RichScenario, dict[tuple[str, str], list[Callable[..., Any]]]] = WeakKeyDictionary()


def hooks(scenario: RichScenario, part: str, name: str) -> list[Callable[..., Any]]:
    """The function of this name in one part of each active feature that defines it."""
    known = _hooks.setdefault(scenario, {})
    if (part, name) not in known:
        modules = [feature.part(part) for feature in FEATURES if feature.is_active(scenario)]
        known[part, name] = [getattr(module, name) for module in modules if hasattr(module, name)]
    return known[part, name]


def keys_of(part: str) -> set[str]:
    """The rich keys that a solver takes which is built from this part of the features."""
    return {*ROUTE_KEYS, *(key for feature in FEATURES if feature.has(part) for key in feature.keys)}


def words_in_use(scenario: RichScenario, beyond: Collection[str] = ()) -> list[str]:
    """The rich keys in use, beyond those that a solver takes, in a planner's words. An unclaimed key is named."""
    keys = scenario.rich_keys.difference(beyond)
    unclaimed = [key.rpartition(".")[2] for key in sorted(keys - WORDS.keys())]
    return list(dict.fromkeys([*(words for key, words in WORDS.items() if key in keys), *unclaimed]))
