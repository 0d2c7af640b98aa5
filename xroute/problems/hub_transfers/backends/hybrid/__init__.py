"""The ``hybrid`` backend: a compiled ruin-and-recreate search, with OR-Tools for a start and for proofs."""

import math
from dataclasses import replace

from xroute.engines.workers import rounds
from xroute.files.document import Document
from xroute.model.errors import SolverError
from xroute.model.numbers import reaches
from xroute.model.plan import Plan
from xroute.model.run import Run
from xroute.problems.hub_transfers.backends.common.earlier import sound_trips
from xroute.problems.hub_transfers.backends.common.shortfall import not_found
from xroute.problems.hub_transfers.backends.hybrid.search.encoding import Encoding
from xroute.problems.hub_transfers.backends.hybrid.search.worker import MILD, Worker
from xroute.problems.hub_transfers.plans import build_plan
from xroute.problems.hub_transfers.scenario import HubScenario, read
from xroute.problems.hub_transfers.trips import Trip, without_delays
from xroute.problems.interface import Backend

MOST_ROUTED_ORDERS = 30
ROUTING_SHARE = 0.03
LEAST_ROUTING_SECONDS = 0.25
"""The routing model gives the first plan only where its share of the time is enough to load it and solve it."""
MOST_PROVEN_ORDERS = 7
MOST_REFUTED_ORDERS = 15
"""A proof that no plan exists is often far easier than one that a plan is the best."""
LEAST_PROOF_SECONDS = 0.6
SHARING_STEP = 0.04
"""The share of the budget between two times at which the workers catch up with the best of them."""


def warm_up() -> None:
    sites = [{"id": name, "x": x, "y": 0} for x, name in enumerate("AB")]
    vehicle, order = {"id": "V", "start": "A", "capacity": 1}, {"id": "O", "from": "A", "to": "B", "quantity": 1}
    solve(read(Document({"sites": sites, "vehicles": [vehicle], "orders": [order]})), Run(math.inf, iterations=1))


def solve(scenario: HubScenario, run: Run) -> Plan:
    if not scenario.orders or not any(vehicle.count for vehicle in scenario.vehicles):
        return _prove(scenario, run, build_plan(scenario, []))  # only a short cut in a matrix could be cheaper
    search = _Search(scenario, run)
    if not search.build():
        return search.plan()
    if len(scenario.orders) <= MOST_REFUTED_ORDERS and not run.iterations and run.remaining() > 2 * LEAST_PROOF_SECONDS:
        search.improve(run.part(min(0.1 * run.remaining(), seconds_before_proof(scenario))))
        if settled := search.prove():
            return settled
    search.improve(run.part(math.inf, run.iterations))
    return search.plan()


def seconds_before_proof(scenario: HubScenario) -> float:
    """How long to search before a proof is tried. Like a cycle, it grows with the orders squared."""
    return 0.05 + 0.004 * len(scenario.orders) ** 2


def is_settled(plan: Plan) -> bool:
    closed = plan.cost is not None and plan.bound is not None and reaches(plan.cost, plan.bound)
    return closed or plan.status == "infeasible"


def _prove(scenario: HubScenario, run: Run, plan: Plan | None) -> Plan:
    from xroute.problems.hub_transfers.backends.common.proof import prove  # CP-SAT is slow to load

    return prove(scenario, run, plan)


class _Search:
    def __init__(self, scenario: HubScenario, run: Run) -> None:
        self.scenario, self.run, self.encoding = scenario, run, Encoding(scenario)
        start = self._first_plan()
        trips = [] if start is None else sound_trips(scenario, start)
        self.workers = [Worker(self.encoding, run.seed, 0, self.encoding.snapshot(trips), run.expired)]
        if run.start_from is not None and trips:
            self.workers[0].hot = MILD
        self.proven = Plan(status="unknown")
        """What CP-SAT has given: a bound, and perhaps a plan."""
        self.built = False

    def build(self) -> bool:
        """Make a first solution and start the other workers from it. False if the run ended before that."""
        first = self.workers[0]
        first.build()
        while first.building and not self.run.expired():
            first.build()
        self.built = not first.building
        self._report()
        while len(self.workers) < self.run.workers and not self.run.expired():
            self.workers.append(Worker(self.encoding, self.run.seed, len(self.workers), first.best, self.run.expired))
            self.workers[-1].scale, self.workers[-1].hot = first.scale, first.hot
        return not self.run.expired()

    def improve(self, part: Run) -> None:
        for worker in self.workers:
            worker.start_budget()
        shared = 0.0
        for progress in rounds(self.workers, Worker.advance, part):
            self._report()
            if progress > shared + SHARING_STEP:
                shared, leader = progress, self._leader()
                for worker in self.workers:
                    worker.learn_from(leader)

    def prove(self) -> Plan | None:
        """The final answer, if CP-SAT can give it in half the time that is left."""
        plan = self.plan()
        if (plan.found and len(self.scenario.orders) > MOST_PROVEN_ORDERS) or self.run.expired():
            return None
        self.proven = _prove(self.scenario, self.run.share(0.5), plan)
        return self.proven if is_settled(self.proven) else None

    def plan(self) -> Plan:
        leader = self._leader()
        plan = None if leader.rank[0] else self._timed(self.encoding.trips(leader.best))
        if plan is not None and (self.proven.cost is None or (plan.cost or 0.0) <= self.proven.cost + 1e-9):
            iterations = sum(worker.iterations for worker in self.workers)
            return replace(plan, bound=self.proven.bound, details={"iterations": iterations})
        return self.proven if self.proven.found else replace(self.proven, reason=self._shortfall(leader))

    def _first_plan(self) -> Plan | None:
        run, seconds = self.run, ROUTING_SHARE * self.run.time_limit
        too_large = len(self.scenario.orders) > MOST_ROUTED_ORDERS
        if run.start_from is not None or run.iterations or too_large or seconds < LEAST_ROUTING_SECONDS:
            return run.start_from
        from xroute.problems.hub_transfers.backends.ortools import first_plan

        return first_plan(self.scenario, run.part(min(seconds, 2 * LEAST_ROUTING_SECONDS)))

    def _leader(self) -> Worker:
        return min(self.workers, key=lambda worker: worker.standing)

    def _timed(self, trips: list[Trip]) -> Plan | None:
        """The search's delays may have outlived their cause, so they are used only if the plan needs them."""
        return build_plan(self.scenario, without_delays(trips)) or build_plan(self.scenario, trips)

    def _report(self) -> None:
        leader = self._leader()
        missing, cost = leader.rank
        cost += self.encoding.spare_cost
        if missing or cost >= self.run.best_cost or self.encoding.strands_a_vehicle(leader.best):
            return

        def build() -> Plan:
            if (plan := self._timed(self.encoding.trips(leader.best))) is None:
                raise SolverError("hybrid made trips that cannot be timed")
            return plan

        self.run.improved(cost, build)

    def _shortfall(self, leader: Worker) -> str | None:
        """Which required orders the best attempt had no room for."""
        if not self.built or self.run.stopped() or not leader.rank[0]:
            return None
        return not_found(self.scenario, self.encoding.trips(leader.best))


BACKEND = Backend(solve, warm_up, takes_start=True)
