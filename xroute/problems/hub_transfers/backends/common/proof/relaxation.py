"""A CP-SAT relaxation: it contains every plan of a scenario, and a few solutions that are slightly infeasible."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from xroute.problems.hub_transfers.backends.common.proof.goods import Goods
from xroute.problems.hub_transfers.backends.common.proof.network import Arc, Network, Node, Role
from xroute.problems.hub_transfers.backends.common.proof.objective import Objective
from xroute.problems.hub_transfers.backends.common.proof.routes import Literal, Routes
from xroute.problems.hub_transfers.backends.common.proof.times import TimeConstraints
from xroute.problems.hub_transfers.plans.trips import OPEN_END, Call, Trip, without_delays
from xroute.problems.hub_transfers.scenario import HubScenario


class Solution(NamedTuple):
    cost: float
    arcs: list[Arc]
    calls: dict[Node, Call]
    choices: list[Literal]
    """True literals that together fix its routes and loads."""


class Relaxation:
    def __init__(self, scenario: HubScenario) -> None:
        self.model = cp_model.CpModel()
        self.network = Network(scenario)

    def build(self) -> Iterator[None]:
        """Add the constraints, pausing often so that the caller can watch the clock."""
        self.routes = Routes(self.model, self.network)
        yield from self.routes.build()
        self.goods = Goods(self.routes)
        yield from self.goods.build()
        self.times = TimeConstraints(self.goods)
        yield from self.times.build()
        self._costs = [(cost, chosen) for cost, chosen in self.routes.costs + self.goods.costs if cost]
        self.objective = Objective(self.model, self._costs, self.network)

    def exclude(self, solution: Solution) -> None:
        """Exclude a solution that makes no plan. Valid plans may be excluded with it, so later bounds prove nothing."""
        detours = [self.routes.driven[arc] for arc in solution.arcs if arc.leg.cheapest]
        self.model.add_bool_or([~chosen for chosen in detours or solution.choices])

    def read(self, values: Any) -> Solution:
        arcs = [arc for arc, driven in self.routes.driven.items() if values.boolean_value(driven)]
        choices = [self.routes.driven[arc] for arc in arcs]
        calls = {}
        for node in (node for node, visited in self.routes.visited.items() if values.boolean_value(visited)):
            unload, load = (
                {order: moves for order, moves in moved[node].items() if values.boolean_value(moves)}
                for moved in (self.goods.unloads, self.goods.loads)
            )
            choices += [*unload.values(), *load.values()]
            waits = unload and node.place in self.network.storage_hubs
            begins = values.value(self.times.begins[node]) / self.times.ticks_per_minute if waits else 0.0
            calls[node] = Call(node.place, list(unload), list(load), min(begins, node.latest))
        cost = sum(cost for cost, chosen in self._costs if values.boolean_value(chosen))
        return Solution(cost + self.network.spare_cost, arcs, calls, choices)

    def candidate_trips(self, solution: Solution) -> Iterator[list[Trip]]:
        """The trips that a solution may stand for, the most promising first."""
        detours = ("cheapest", "quickest", None) if any(arc.leg.cheapest for arc in solution.arcs) else (None,)
        for detour in detours:
            trips = list(self._trips(solution, detour))
            yield without_delays(trips)
            if any(call.not_before for call in solution.calls.values()):
                yield trips

    def _trips(self, solution: Solution, detour: str | None) -> Iterator[Trip]:
        onward = {arc.tail: arc for arc in solution.arcs}
        for type_index, node in zip(self.network.types, self.network.starts, strict=True):
            calls = [solution.calls[node]] if node in onward else []
            while calls and node.role != Role.END:
                arc = onward[node]
                node, call = arc.head, solution.calls[arc.head]
                calls += map(Call, getattr(arc.leg, detour) if detour else ())
                if call.place == calls[-1].place and call.place not in self.network.scenario.hubs:
                    before = calls.pop()
                    call = Call(call.place, [*before.unload, *call.unload], [*before.load, *call.load])
                calls.append(call)
            if calls:
                yield Trip(type_index, [call for call in calls if call.place != OPEN_END])
