"""What a problem and its backends offer to the layers above."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from typing import Generic, Protocol, TypeVar

from xroute.files.document import Document
from xroute.files.fields import Row
from xroute.model.errors import InputError, suggestion
from xroute.model.events import Events
from xroute.model.itinerary import Itinerary
from xroute.model.orders import Delivery
from xroute.model.plan import Plan
from xroute.model.run import Run
from xroute.model.scenario import Scenario
from xroute.model.verdict import Verdict
from xroute.model.view import View

S = TypeVar("S", bound=Scenario)


@dataclass(frozen=True)
class Backend(Generic[S]):
    """The ``BACKEND`` of a module in a problem's ``backends`` folder."""

    solve: Callable[[S, Run], Plan]
    """``Run`` says what is asked of it. It raises ``UnsupportedError`` for a feature that it cannot honour."""
    warm_up: Callable[[], None] = lambda: None
    """Calls every kernel once, before the clock starts."""
    takes_start: bool = False
    """Whether it honours ``Run.start_from``."""
    warm_up_for: Callable[[S], None] | None = None
    """In place of ``warm_up`` where the scenario is known, if some scenarios need only some of the kernels."""

    def solve_derived(self, scenario: S, run: Run) -> Plan:
        """For a scenario that was made during the run, and may need other kernels. Compiling those stops the clock."""
        with run.paused():
            if self.warm_up_for:
                self.warm_up_for(scenario)
        return self.solve(scenario, run)


@dataclass(frozen=True)
class Partial(Generic[S]):
    """What ``--partial`` needs of a problem."""

    left: Callable[[S, Plan], set[str]]
    """The ids in ``unserved`` of what is required."""
    excused: Callable[[S, Plan, set[str]], tuple[S, Plan]]
    """What to ``check`` if those may be left for free."""
    solve: Callable[[S, Run, Callable[[S, Run], Plan]], Plan]
    """Has a backend serve as much as it can. Only the plan's routes and the ids of what it leaves count."""


@dataclass(frozen=True)
class Replanning(Generic[S]):
    """What ``replan`` needs of a problem."""

    replan: Callable[[S, Plan, Events, Run, Callable[[S, Run], Plan]], Plan]
    """The whole day, with the reasons for what it leaves. It has a backend solve scenarios for the rest of the day."""
    recalled: Callable[[S, Plan], S]
    """The scenario with the sites of a plan that it left out because they have nothing to get or give."""
    backends: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Problem(Generic[S]):
    """The ``PROBLEM`` of a package's ``problem`` module, which imports no solver."""

    name: str
    read: Callable[[Document], S]
    check: Callable[[S, Plan], Verdict]
    """Takes any plan, however wrong."""
    infeasibility_proofs: Callable[[S], list[str]]
    """Quick proofs that no plan exists, each with numbers and a cure."""
    view: Callable[[S, Plan], View]
    """Takes a plan that has passed its check."""
    plan_along: Callable[[S, Sequence[Itinerary]], Plan | None]
    """Just enough of a plan for ``check``, route for route, with all that it leaves in ``unserved``.

    An idle route may have no stops. None if the sites of a ``.sol`` file do not tell enough.
    """
    filled_in: Callable[[S, Plan], Plan]
    """A plan that has passed its check, with its times, its goods and the reasons for what it leaves worked out."""
    deliveries: Callable[[S, Plan], list[Delivery]] = lambda _scenario, _plan: []
    """The call of each order line, in a plan that has its goods."""
    lists_goods: bool = False
    """Whether goods are a matter of choice, which a stop list must then give."""
    partial: Partial[S] | None = None
    """None where doing nothing is always a plan."""
    steadied: Callable[[Callable[[S, Run], Plan], Plan, Collection[int], float], Callable[[S, Run], Plan]] | None = None
    """Wraps a solver so that it locks some of an earlier plan's routes, and pays for each store that it moves."""
    replanning: Replanning[S] | None = None
    backends: tuple[str, ...]
    """As ``--backend`` names them. So do their modules, with ``_`` for ``-``."""
    parameters: Mapping[str, type[Row]] = field(default_factory=dict)
    """For each backend that has a ``[solver]`` sub-table, the class that validates it."""

    def require_backend(self, name: str) -> None:
        if name not in self.backends:
            raise InputError(f"{self.name} has no backend {name!r}{suggestion(name, self.backends)}")

    def backend(self, name: str) -> Backend[S]:
        """Import a backend, with the solvers that it needs."""
        self.require_backend(name)
        return import_module(f"xroute.problems.{self.name}.backends.{name}".replace("-", "_")).BACKEND


class Formats(Protocol):
    """A ``formats`` module: the public benchmark files that a problem reads."""

    def recognise(self, text: str) -> bool:
        """Whether a file that opens so is one of them. It is asked of every file, so it is cheap."""

    def parse(self, text: str, source: str) -> Scenario: ...
