"""What a caller tells the search about a real fleet."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from xroute.engines.tours.problem import Depot, Link, TourProblem
from xroute.model.measures import Load
from xroute.model.place import Place
from xroute.model.travel import Floats, Travel
from xroute.model.vehicle import Vehicle
from xroute.model.visit import Visit


@dataclass(frozen=True, kw_only=True)
class FleetProblem(TourProblem):
    """``depots`` has a row for each of ``vehicles``, and a tour has its start depot between two trips.

    ``demands``, the depots' capacities and the links' quantities are sums over the weighted measures. They only set the
    scale of prices and the order of insertion.
    """

    vehicles: Sequence[Vehicle]
    needs: Sequence[Visit]
    link_loads: Floats
    weights: Floats
    """By measure, the factor that makes its amounts about as large as those of the others."""

    @property
    def optional(self) -> list[int]:
        return [stop for stop in self.stops if self.needs[stop].penalty is not None]

    @cached_property
    def penalties(self) -> Floats:
        """By place."""
        return np.array([need.penalty or 0.0 for need in self.needs])

    @property
    def time_limits(self) -> list[float]:
        limits = [limit for each in self.vehicles for limit in (each.close, each.max_duration) if limit < math.inf]
        return super().time_limits + limits

    @property
    def charges_time(self) -> bool:
        return any(vehicle.time_cost for vehicle in self.vehicles)

    @property
    def stakes(self) -> float:
        return super().stakes + float(self.penalties.sum())

    @property
    def divisible(self) -> bool:
        return super().divisible and not self.optional and not any(link.other_sources for link in self.links)


def fleet_problem(
    places: Sequence[Place],
    travel: Travel,
    stops: Sequence[int],
    needs: Sequence[Visit],
    vehicles: Sequence[Vehicle],
    links: Sequence[Link],
    loads: Sequence[Load],
) -> FleetProblem:
    amounts = np.maximum([need.demand for need in needs], [need.returns for need in needs])
    link_loads = np.array(loads, float).reshape(len(links), amounts.shape[1])
    totals = amounts.sum(axis=0) + link_loads.sum(axis=0)
    # Powers of two from 1 up, so that weighting neither rounds an amount nor widens the tolerance.
    weights = np.array([2.0 ** round(math.log2(totals.max() / total)) if total else 1.0 for total in totals])
    rooms = [float(np.minimum(each.capacity, totals) @ weights) for each in vehicles]
    return FleetProblem(
        places=places,
        travel=travel,
        demands=(amounts @ weights).tolist(),
        stops=stops,
        depots=[
            Depot(each.start, each.copies(len(stops)), room, each.fixed_cost, each.max_distance)
            for each, room in zip(vehicles, rooms, strict=True)
        ],
        links=[replace(link, quantity=float(weights @ load)) for link, load in zip(links, loads, strict=True)],
        vehicles=vehicles,
        needs=needs,
        link_loads=link_loads,
        weights=weights,
    )
