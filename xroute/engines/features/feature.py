"""What a feature's folder holds.

``__init__.py``
    Its ``FEATURE``, which says when it is active.
``evaluation.py``
    The exact rule in plain Python. ``evaluate(scenario, tour, pairing)`` returns what the feature adds to a tour's
    cost, or its ``Violation``. A quick estimate for cheapest insertion is optional:
    ``margins(scenario, tour, positions)`` returns named columns that say what is spare at each insertion position, and
    ``admits(scenario, positions, group)`` rules positions out by those columns.
``kernel.py``
    Its compiled steps, which ``engines/tours/rich/`` calls.
``ortools.py``
    ``add_to(builder)``, which adds it to an OR-Tools model.

A solver takes a feature's keys if the folder has that solver's part.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType
from typing import NamedTuple

from xroute.model.rich import RichScenario


class Violation(NamedTuple):
    constraint: str
    """In a planner's words, as in "it runs into ..."."""
    excess: float = 0.0
    """By how much, if that is known."""
    unit: str = ""


@dataclass(frozen=True)
class Feature:
    package: str
    keys: Mapping[str, str]
    """The rich keys that it enforces, each with the words by which messages name it."""
    active_without_keys: Callable[[RichScenario], bool] = lambda _: False
    """Whether the fields of the plain problem already call for it."""

    def is_active(self, scenario: RichScenario) -> bool:
        return not scenario.rich_keys.isdisjoint(self.keys) or self.active_without_keys(scenario)

    def has(self, part: str) -> bool:
        return find_spec(f"{self.package}.{part}") is not None

    def part(self, name: str) -> ModuleType:
        return import_module(f"{self.package}.{name}")
