"""One CP-SAT model that picks tours from a pool and decides their supply."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from ortools.sat.python import cp_model

from xroute.engines.cpsat import SatResult, solve_sat
from xroute.engines.routing.pool import RoutePool
from xroute.engines.scaling import floored
from xroute.model.run import Run
from xroute.problems.depot_transfers.backends.common.incumbent import DepotIncumbent
from xroute.problems.depot_transfers.backends.common.supply import LoadUnits, SupplyModel
from xroute.problems.depot_transfers.plans import Choice, Lane, Supply, Tour, as_rich, from_rich, tour_cost
from xroute.problems.depot_transfers.scenario import DepotScenario

Count = tuple[Lane, ...]
"""The number of trips on some lanes. The lane from a depot to itself stands for its tours."""
Limits = Mapping[Count, tuple[float, float]]
"""The least and the most of each count."""

OTHER_HOMES = 3
"""How many other depots a tour is tried at."""
FEW_CUSTOMERS = 60
"""Up to this size a depot may go without any plant trip, and it pays to branch on who serves whom."""


class Pool:
    """The cheapest known order for each set of customers at each depot."""

    def __init__(self, scenario: DepotScenario) -> None:
        self.routes = RoutePool(scenario.rich, lambda tour: tour_cost(scenario, *from_rich([tour])))
        self._scenario, self._seen = scenario, set[Tour]()

    def add(self, tours: Iterable[Tour]) -> None:
        """Take the tours. Where there is a plant, take them at nearby depots too: that may save a plant trip."""
        for tour in tours:
            if tour not in self._seen:
                self._seen.add(tour)
                self.routes.add(as_rich([tour, *(_moved(self._scenario, tour) if self._scenario.plant else ())]))

    def costs(self) -> dict[Tour, float]:
        return {Tour(depot, tuple(stops)): column.cost for column, (depot, stops) in self.routes.known.values()}


def _moved(scenario: DepotScenario, tour: Tour) -> Iterator[Tour]:
    """The same ring of customers from other depots, each joining it where that is cheapest."""
    cost, ring = scenario.travel.cost, tour.customers
    others = [depot for depot in scenario.active_depots if depot != tour.depot]
    for depot in sorted(others, key=lambda depot: cost(depot, ring[0]))[:OTHER_HOMES]:
        detours = [cost(ring[at - 1], depot) + cost(depot, to) - cost(ring[at - 1], to) for at, to in enumerate(ring)]
        at = detours.index(min(detours))
        yield Tour(depot, ring[at:] + ring[:at])


def select(
    incumbent: DepotIncumbent,
    costs: Mapping[Tour, float],
    run: Run,
    *,
    limits: Limits | None = None,
    unlike: Sequence[Supply] = (),
) -> SatResult[Choice]:
    """The cheapest plan made of the given tours, which is offered to the incumbent. The bound is in true costs.

    With ``unlike``, the plan must do without a trip of each of those supplies.
    """
    model, units = cp_model.CpModel(), LoadUnits(incumbent.scenario)
    chosen = {tour: model.new_bool_var("") for tour in costs}
    counts, loads = _depot_totals(model, units, chosen)
    if run.expired():
        return SatResult(None, False, False, -math.inf)
    serves, loads = _cover_customers(model, units, chosen, loads)
    supply = SupplyModel(model, units, loads, counts)
    for (customer, depot), served in serves.items():
        supply.require_arrival(depot, customer, served)
    trips = supply.trips | {(depot, depot): count for depot, count in enumerate(counts)}
    for count, (least, most) in (limits or {}).items():
        model.add_linear_constraint(sum(trips[lane] for lane in count), int(least), int(min(most, 10**9)))
    for tried in unlike:
        supply.rule_out(tried)

    objective, scale = supply.minimise(chosen.values(), list(costs.values()))
    cutoff = math.inf if unlike else incumbent.cutoff
    if cutoff < math.inf:
        # Only a cheaper plan is of use, and the cutoff lets the solver discard most tours at its first relaxation.
        model.add(objective <= int(floored(min(cutoff, 2e18 / scale), scale)))

    def read(values: Any) -> Choice:
        return [tour for tour, used in chosen.items() if values.boolean_value(used)], supply.read(values)

    # Presolve and probing spend seconds on thousands of overlapping tours, and remove almost none.
    quick = {"cp_model_presolve": False, "cp_model_probing_level": 0, "symmetry_level": 0}
    result = solve_sat(
        model, run, read, incumbent.offer_choice, linearization_level=2, add_lp_constraints_lazily=False, **quick
    )
    result.bound = cutoff if result.infeasible else min(cutoff, result.bound / scale)
    return result


def _depot_totals(model: cp_model.CpModel, units: LoadUnits, chosen: dict[Tour, Any]) -> tuple[list[Any], list[Any]]:
    """Each depot's number of tours, and its load."""
    based: list[dict[Tour, Any]] = [{} for _ in units.scenario.depots]
    for tour, used in chosen.items():
        based[tour.depot][tour] = used
    counts, loads = [], []
    for own in based:
        counts.append(model.new_int_var(0, len(units.scenario.customers), ""))
        model.add(cp_model.LinearExpr.sum(list(own.values())) == counts[-1])
        loads.append(cp_model.LinearExpr.weighted_sum(list(own.values()), list(map(units.load, own))))
    return counts, loads


def _cover_customers(
    model: cp_model.CpModel, units: LoadUnits, chosen: dict[Tour, Any], loads: list[Any]
) -> tuple[dict[tuple[int, int], Any], list[Any]]:
    """Put each customer on one tour. A few get a variable for each depot, and the loads come back in those terms."""
    scenario, serves = units.scenario, {}
    covering: dict[int, dict[int, list[Any]]] = {customer: defaultdict(list) for customer in scenario.customers}
    for tour, used in chosen.items():
        for customer in tour.customers:
            covering[customer][tour.depot].append(used)
    if not scenario.plant or len(scenario.customers) > FEW_CUSTOMERS:
        for by_depot in covering.values():
            model.add_exactly_one(used for options in by_depot.values() for used in options)
        return {}, loads
    loads = [0] * len(scenario.depots)
    for customer, by_depot in covering.items():
        for depot, options in by_depot.items():
            serves[customer, depot] = served = model.new_bool_var("")
            model.add_exactly_one([*options, ~served])
            loads[depot] += units.demands[customer] * served
        model.add_exactly_one(serves[customer, depot] for depot in by_depot)
    return serves, loads
