"""One search of the routing model."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

from xroute.engines.routes.evaluation import left_by
from xroute.engines.routing.nodes import Nodes
from xroute.engines.routing.ruin_recreate import Met, ruin_and_recreate
from xroute.engines.routing.solving import NodeRoutes, RoutingSetup, solve_routing
from xroute.model.run import Run
from xroute.problems.depot_transfers.backends.common.incumbent import DepotIncumbent
from xroute.problems.depot_transfers.backends.common.selection import Pool
from xroute.problems.depot_transfers.backends.ortools.model import build
from xroute.problems.depot_transfers.plans import Supply, Tour, as_rich, from_rich, tour_vehicles
from xroute.problems.depot_transfers.scenario import DepotScenario
from xroute.problems.parameters import RoutingParameters

POOLED_UP_TO = 200


def tuning_of(scenario: DepotScenario) -> RoutingParameters:
    return scenario.solver.of("ortools", RoutingParameters)


@dataclass
class Search:
    """From some ``tours``, within a ``supply`` if there is one. Both its start and its result may lack customers."""

    incumbent: DepotIncumbent
    tours: list[Tour]
    supply: Supply | None = None
    pool: Pool | None = None
    closed: int | None = None
    """A depot that sends out no tour."""
    droppable: bool = True
    soft: bool = False
    """Whether limits may be passed, to find a first plan. That plan then ends the run."""

    def first(self, run: Run, tuning: RoutingParameters | None) -> list[Tour]:
        """Only the first solution."""
        return self.locally(run.part(run.time_limit, iterations=1), tuning)

    def locally(self, run: Run, tuning: RoutingParameters | None) -> list[Tour]:
        """By the user's metaheuristic, or by guided local search."""
        return self._tours_of(solve_routing(self._builder(run), run, partial(self._receive, run), tuning))

    def anneal(self, run: Run, variant: int, heat: float = 1.0) -> None:
        """By ruin and recreate."""
        ruin_and_recreate(self._builder(run), run, variant, partial(self._receive, run), self._keep, heat)

    @cached_property
    def _nodes(self) -> Nodes:
        scenario, tours = self.incumbent.scenario, as_rich(self.tours)
        idle = Counter(tour_vehicles(scenario, self.supply or {})) - Counter(tour.depot for tour in self.tours)
        tours += as_rich(Tour(depot, ()) for depot in idle.elements() if depot != self.closed)
        return Nodes(scenario.rich, tours, left_by(scenario.rich, tours)[1])

    def _builder(self, run: Run) -> partial[RoutingSetup]:
        return partial(
            build, self.incumbent.scenario, self._nodes, self.supply, run, droppable=self.droppable, soft=self.soft
        )

    def _tours_of(self, routes: Sequence[Sequence[int]] | None) -> list[Tour]:
        return self.tours if routes is None else from_rich(self._nodes.tours_along(routes))

    def _receive(self, run: Run, routes: NodeRoutes) -> None:
        self.incumbent.offer(self._tours_of(routes), self.supply)
        self._keep([(vehicle, tuple(route)) for vehicle, route in enumerate(routes) if route])
        if self.soft and self.incumbent.best is not None:
            run.stop_requested = True

    def _keep(self, met: Met) -> None:
        if self.pool is not None and len(self.incumbent.scenario.customers) <= POOLED_UP_TO:
            self.pool.add(from_rich(self._nodes.tour(*each) for each in met))
