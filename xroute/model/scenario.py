"""What the scenarios of all problems share."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, Self, TypeVar

from xroute.model.numbers import counted
from xroute.model.place import Place
from xroute.model.travel import Travel

P = TypeVar("P")


@dataclass(frozen=True)
class SolverSettings:
    """A scenario's ``[solver]`` table. Flags and arguments win over it."""

    backend: str | None = None
    time_limit: float | None = None
    seed: int | None = None
    workers: int | None = None
    parameters: Mapping[str, Any] = field(default_factory=dict)
    """Each backend's validated sub-table, by backend name."""

    def of(self, backend: str, kind: type[P]) -> P:
        """A backend's parameters, or their defaults."""
        return self.parameters[backend] if backend in self.parameters else kind()


@dataclass(frozen=True, kw_only=True, eq=False)
class Scenario:
    """A validated input, made by ``xroute.load``. Only ``problem``, ``name`` and ``places`` are public."""

    problem: ClassVar[str]

    name: str = ""
    places: tuple[Place, ...]
    travel: Travel
    solver: SolverSettings = field(default_factory=SolverSettings)
    best_known: float | None = None
    """The cost that a benchmark file states for itself."""
    sources: tuple[Path, ...] = ()
    """The files that it was read from, which no output may replace."""
    measures: tuple[str, ...] = ()
    """The names of what loads are measured in, if they have any."""

    def __init_subclass__(cls) -> None:
        cls.__repr__ = Scenario.__repr__  # type: ignore[method-assign]  # or `dataclass` would print every field

    def __repr__(self) -> str:
        kind = getattr(self, "problem", "no problem")
        return f"<Scenario {self.name!r}: {kind}, {counted(len(self.places), 'place')}>"

    @cached_property
    def index(self) -> dict[str, int]:
        """Each place's position in ``places`` and in ``travel``, by id."""
        return {place.id: number for number, place in enumerate(self.places)}

    @property
    def plan_entries(self) -> int:
        """About how many stops and lines of goods a plan has."""
        return len(self.places)

    @property
    def divisible(self) -> Collection[str]:
        """The sites whose demand a plan may divide among calls."""
        return ()

    def with_penalties(self, penalty: Callable[[Any], float | None]) -> Self:
        """A copy in which each transfer or order has the penalty that the function gives it; None means required.

        The function is handed an object with at least ``id``, ``quantity`` and ``penalty``.
        """
        return self
