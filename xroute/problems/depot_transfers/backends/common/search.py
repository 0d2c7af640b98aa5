"""The shared tour search, set up for depots and their supply, and set partitioning over the tours that it finds."""

from collections.abc import Callable, Sequence

import numpy as np

from xroute.engines.routes.tour import Tour as EngineTour
from xroute.engines.tours.core.problem import TourProblem, VehicleType
from xroute.engines.tours.core.restocking import FREE_STOCK, Restocking, count_trips
from xroute.engines.tours.core.state import VEHICLE_TYPE
from xroute.engines.tours.plain import search as tour_search
from xroute.model.plan import Plan
from xroute.model.run import Run
from xroute.problems.depot_transfers.backends.common.incumbent import DepotIncumbent
from xroute.problems.depot_transfers.backends.common.selection import Pool, select
from xroute.problems.depot_transfers.backends.common.supply import supply_lanes
from xroute.problems.depot_transfers.plans import Choice, Supply, Tour, depot_loads, plan_of, solution_of
from xroute.problems.depot_transfers.scenario import DepotScenario


def warm_up() -> None:
    tour_search.warm_up()
    count_trips(FREE_STOCK, np.zeros(0, VEHICLE_TYPE), np.zeros((0, 0)))


class Search:
    """After each step the incumbent holds the best plan. The engine knows only the depots that have vehicles."""

    def __init__(self, incumbent: DepotIncumbent, start: Sequence[Tour] | None) -> None:
        self._incumbent, self._scenario = incumbent, incumbent.scenario
        self._depots = self._scenario.active_depots
        self._problem = _tour_problem(self._scenario)
        self._engine = tour_search.PlainSearch(self._problem, incumbent.run, self._report)
        self._engine.start_from(None if start is None else self._for_engine(start))
        self._keep_best()

    def anneal(self, run: Run, heat: float = 1.0) -> None:
        if not run.expired():
            self._pass_best_to_engine()
            self._engine.improve(run, heat)
            self._keep_best()

    def solve_tours(self, run: Run) -> None:
        """The engine's own schedule of annealing and set partitioning, for when the supply needs no deciding."""
        self._pass_best_to_engine()
        self._engine.solve(run)
        self._keep_best()

    def partition_tours(self, run: Run, most: int) -> None:
        """Let CP-SAT choose among the best plan's tours and up to ``most`` others, along with the supply."""
        if self._incumbent.best is None or run.expired():
            return
        pool = Pool(self._scenario)
        others = self._from_engine([tour for tour, _ in self._engine.pooled(most)]) if most else []
        for tour in [*self._incumbent.best.tours, *others]:
            if run.expired():
                return
            pool.add([tour])
        select(self._incumbent, pool.costs(), run)

    def _pass_best_to_engine(self) -> None:
        if (best := self._incumbent.best) and best.cost < self._engine.cost - 1e-6:
            self._engine.offer(self._for_engine(best.tours))

    def _keep_best(self) -> None:
        if self._engine.cost < self._incumbent.cost - 1e-6 and (tours := self._engine.best()):
            self._incumbent.offer(*self._supplied(tours))

    def _report(self, cost: float, tours: Callable[[], list[EngineTour]]) -> None:
        def build() -> Plan:
            solution = solution_of(self._scenario, *self._supplied(tours()))
            assert solution is not None
            return plan_of(self._scenario, solution)

        self._incumbent.run.improved(cost, build)

    def _supplied(self, found: Sequence[EngineTour]) -> Choice:
        """The engine's tours with the supply that it priced them by."""
        tours, restocking = self._from_engine(found), self._problem.restocking
        return tours, {} if restocking is None else priced_supply(self._scenario, restocking, tours)[1]

    def _for_engine(self, tours: Sequence[Tour]) -> list[EngineTour]:
        return [EngineTour(self._depots.index(tour.depot), list(tour.customers)) for tour in tours]

    def _from_engine(self, tours: Sequence[EngineTour]) -> list[Tour]:
        return [Tour(self._depots[tour.vehicle], tuple(tour.stops)) for tour in tours]


def _tour_problem(scenario: DepotScenario) -> TourProblem:
    fleets = {depot: scenario.fleets[depot] for depot in scenario.active_depots}
    return TourProblem(
        places=scenario.places,
        travel=scenario.travel,
        demands=[*scenario.demands, *([0.0] if scenario.plant else [])],
        stops=scenario.customers,
        vehicle_types=[
            VehicleType(depot, fleet.vehicles, fleet.capacity, fleet.fixed_cost, fleet.max_duration)
            for depot, fleet in fleets.items()
        ],
        length="duration",
        restocking=supply_prices(scenario),
    )


def supply_prices(scenario: DepotScenario) -> Restocking | None:
    """To the engine a plant trip is a lot, and a shuttle a lateral trip."""
    if scenario.plant is None:
        return None
    lanes, depots = supply_lanes(scenario), scenario.active_depots
    costs = np.array([[lanes.get((source, target), np.inf) for target in depots] for source in depots])
    np.fill_diagonal(costs, [lanes[scenario.plant.place, depot] for depot in depots])
    return Restocking(float(scenario.plant.capacity), costs)


def priced_supply(scenario: DepotScenario, restocking: Restocking, tours: Sequence[Tour]) -> tuple[float, Supply]:
    """The supply that the compiled search would give these tours, and its cost."""
    assert scenario.plant is not None
    depots = scenario.active_depots
    fleets, trips = np.zeros(len(depots), VEHICLE_TYPE), np.zeros((len(depots), len(depots)))
    fleets["load"] = np.array(depot_loads(scenario, tours))[depots]
    fleets["used"] = np.bincount([tour.depot for tour in tours], minlength=len(scenario.depots))[depots]
    fleets["vehicles"] = [scenario.fleets[depot].vehicles for depot in depots]
    fleets["capacity"] = [scenario.fleets[depot].capacity for depot in depots]
    cost = count_trips(restocking, fleets, trips)
    return cost, {
        (scenario.plant.place if source == target else depots[source], depots[target]): int(trips[source, target])
        for source, target in np.argwhere(trips)
    }
