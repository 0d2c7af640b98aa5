"""The ``hybrid`` backend: a compiled ruin-and-recreate search, with OR-Tools for a first plan and for proofs."""

import math
from collections.abc import Callable
from dataclasses import replace

from xroute.engines.workers import rounds
from xroute.files.document import Document
from xroute.model.errors import SolverError
from xroute.model.numbers import reaches
from xroute.model.plan import Plan
from xroute.model.run import Run
from xroute.problems.hub_transfers.backends.common.bundles import bundled
from xroute.problems.hub_transfers.backends.common.no_plan import not_found
from xroute.problems.hub_transfers.backends.common.repair import with_delays
from xroute.problems.hub_transfers.backends.hybrid.search.encoding import Encoding
from xroute.problems.hub_transfers.backends.hybrid.search.fleet_minimisation import (
    minimise_fleet,
    removable_routes,
    vehicles_come_first,
)
from xroute.problems.hub_transfers.backends.hybrid.search.hub_trials import HubTrials
from xroute.problems.hub_transfers.backends.hybrid.search.settings import FEW_ORDERS
from xroute.problems.hub_transfers.backends.hybrid.search.worker import MILD, Worker
from xroute.problems.hub_transfers.plans.building import build_plan
from xroute.problems.hub_transfers.plans.trips import Trip, without_delays
from xroute.problems.hub_transfers.reading import read
from xroute.problems.hub_transfers.scenario import HubScenario
from xroute.problems.interface import Backend

MOST_ROUTED_ORDERS = 30
ROUTING_SHARE = 0.03
LEAST_ROUTING_SECONDS = 0.25
"""The routing model gives the first plan only if its share of the time is enough to load it and solve it."""
MOST_PROVEN_ORDERS = 7
MOST_REFUTED_ORDERS = 15
"""Proving infeasibility is often far easier than proving optimality, so it is tried on larger scenarios."""
LEAST_PROOF_SECONDS = 0.6
FLEET_SHARE, FLEET_FIRST_SHARE = 0.6, 0.8
"""The share of the budget that fleet minimisation may take. The second is for a vehicle dearer than all the driving."""
PATIENCE = 2.5
"""It stops when the least count of missing orders has not fallen for this share of its time, divided by that count."""
FRUITLESS = 8
"""The count that is used when a route was emptied, but the plan became costlier than its vehicle was."""
TIGHT_TEMPERATURE = 0.6  # Routes with no time to spare recover slowly from a higher temperature.
TRIALS_SHARE, FEWEST_TRIALS = 0.5, 3
"""Fewer hub trials would seldom find a better use of the hubs."""
AFTER_TRIALS_TEMPERATURE = 0.5  # A higher temperature would undo what the hub trials have found.
FIRST_SHARE, REHEATS = 0.75, ((0.7, 0.3), (1.0, 0.12))
"""The first annealing's share of the budget. Each later one has a share of the rest, and a start temperature."""
PARTITIONING_SHARE, MOST_PARTITIONED_ORDERS = 0.3, 1000
"""Set partitioning gets this share of the rest. With more orders, its linear relaxation alone would take longer."""
SHARING_STEP = 0.04
"""The workers copy the best solution among them each time that this share of the budget has passed."""


def warm_up() -> None:
    sites = [{"id": name, "x": x, "y": 0} for x, name in enumerate("AB")]
    vehicle, order = {"id": "V", "start": "A", "capacity": 1}, {"id": "O", "from": "A", "to": "B", "quantity": 1}
    solve(read(Document({"sites": sites, "vehicles": [vehicle], "orders": [order]})), Run(math.inf, iterations=1))


def solve(scenario: HubScenario, run: Run) -> Plan:
    scenario = scenario.in_parts
    if not scenario.orders or not any(vehicle.available for vehicle in scenario.vehicles):
        return _prove(scenario, run, build_plan(scenario, []))  # Only a short cut in a matrix could be cheaper.
    search = _Search(scenario, run)
    if not search.build():
        return search.plan()
    if len(scenario.orders) <= MOST_REFUTED_ORDERS and not run.iterations and run.remaining() > 2 * LEAST_PROOF_SECONDS:
        search.improve(run.part(min(0.1 * run.remaining(), seconds_before_proof(scenario))))
        if settled := search.prove():
            return settled
    search.spend(run)
    return search.plan()


def seconds_before_proof(scenario: HubScenario) -> float:
    """How long to search before a proof is tried. Like an annealing cycle, it grows with the orders squared."""
    return 0.05 + 0.004 * len(scenario.orders) ** 2


def is_settled(plan: Plan) -> bool:
    closed = plan.cost is not None and plan.bound is not None and reaches(plan.cost, plan.bound)
    return closed or plan.status == "infeasible"


def _prove(scenario: HubScenario, run: Run, plan: Plan | None) -> Plan:
    from xroute.problems.hub_transfers.backends.common.proof import prove  # CP-SAT is slow to load

    return prove(scenario, run, plan)


def _first_plan(scenario: HubScenario, run: Run) -> Plan | None:
    seconds, too_large = ROUTING_SHARE * run.time_limit, len(scenario.orders) > MOST_ROUTED_ORDERS
    if run.start_from is not None or run.iterations or too_large or seconds < LEAST_ROUTING_SECONDS:
        return run.start_from
    from xroute.problems.hub_transfers.backends.ortools import first_plan

    return first_plan(scenario, run.part(min(seconds, 2 * LEAST_ROUTING_SECONDS)))


class _Budget:
    """A run that is spent in steps. What one step leaves goes to the next, under an iteration count too."""

    def __init__(self, run: Run) -> None:
        self.run, self.left = run, 1.0

    def spend(self, share: float, step: Callable[[Run], float]) -> None:
        """Give a step a share of what is left. It returns how much of that it took."""
        self.left *= 1 - share * step(self.run.share(share * self.left if self.run.iterations else share))


class _Search:
    def __init__(self, scenario: HubScenario, run: Run) -> None:
        self.scenario, trips = bundled(scenario, _first_plan(scenario, run))
        self.run, self.encoding = run, Encoding(self.scenario)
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

    def spend(self, run: Run) -> None:
        """Spend the run on fleet minimisation, hub trials, and annealings with set partitioning between them."""
        budget = _Budget(run)
        budget.spend(FLEET_FIRST_SHARE if vehicles_come_first(self._leader()) else FLEET_SHARE, self.minimise_fleet)
        budget.spend(TRIALS_SHARE, self.try_hubs)
        if len(self.scenario.orders) > MOST_PARTITIONED_ORDERS:
            return budget.spend(1.0, self.improve)
        budget.spend(FIRST_SHARE, self.improve)
        for share, hot in REHEATS:
            self.partition(run.share(PARTITIONING_SHARE))
            self._restart_from_best(hot)
            budget.spend(share, self.improve)

    def minimise_fleet(self, part: Run) -> float:
        """Empty routes for as long as that looks likely to succeed."""
        if self._leader().missing or not len(removable_routes(self._leader())):
            return 0.0
        progress, gained, fixed, least = 0.0, 0.0, self._leader().best.summary["fixed"], math.inf
        for progress in rounds(self.workers, minimise_fleet, part):
            self._report()
            missing = min(worker.kept.totals["missing"] for worker in self.workers)
            if (leader := self._leader()).best.summary["fixed"] < fixed:
                gained, fixed, least = progress, leader.best.summary["fixed"], math.inf
                self._restart_from_best(leader.hot)
            elif missing < least:
                gained, least = progress, missing
            elif progress > gained + PATIENCE / (least or FRUITLESS):
                break
        self._restart_from_best(min(self._leader().hot, TIGHT_TEMPERATURE))
        return progress

    def try_hubs(self, part: Run) -> float:
        """Try other uses of the hubs, if there is time for enough trials. A warm start keeps its own use of them."""
        few = len(self.scenario.orders) <= FEW_ORDERS  # Those are annealed many times over anyway.
        if few or self.run.start_from is not None or not any(hub.storage for hub in self.scenario.hubs.values()):
            return 0.0
        progress, trials = 0.0, [HubTrials(worker) for worker in self.workers]
        for progress in rounds(trials, HubTrials.advance, part):
            self._report()
            for worker in self.workers:
                worker.learn_from(self._leader())
            if progress > SHARING_STEP and trials[0].done < progress * FEWEST_TRIALS * trials[0].length:
                break
        self._restart_from_best(AFTER_TRIALS_TEMPERATURE if trials[0].done >= trials[0].length else self._leader().hot)
        return progress

    def partition(self, part: Run) -> None:
        leader = self._leader()
        if leader.missing or part.expired():
            return
        from xroute.problems.hub_transfers.backends.hybrid.set_partitioning import partitioned

        pools = [worker.search.pool for worker in self.workers]
        if trips := partitioned(self.scenario, self.encoding.trips(leader.best), pools, part):
            leader.load(self.encoding.snapshot(with_delays(self.scenario, trips)))
            leader.anneal(0, 1.0, 1.0)
            self._report()

    def improve(self, part: Run) -> float:
        for worker in self.workers:
            worker.start_budget()
        shared = 0.0
        for progress in rounds(self.workers, Worker.advance, part):
            self._report()
            if progress > shared + SHARING_STEP:
                shared, leader = progress, self._leader()
                for worker in self.workers:
                    worker.learn_from(leader)
        return 1.0

    def prove(self) -> Plan | None:
        """The final answer, if CP-SAT can give it in half the time that is left."""
        plan = self.plan()
        if (plan.found and len(self.scenario.orders) > MOST_PROVEN_ORDERS) or self.run.expired():
            return None
        self.proven = _prove(self.scenario, self.run.share(0.5), plan)
        return self.proven if is_settled(self.proven) else None

    def plan(self) -> Plan:
        leader = self._leader()
        plan = None if leader.missing else self._timed(self.encoding.trips(leader.best))
        if plan is not None and (self.proven.cost is None or (plan.cost or 0.0) <= self.proven.cost + 1e-9):
            iterations = sum(worker.iterations for worker in self.workers)
            return replace(plan, bound=self.proven.bound, details={"iterations": iterations})
        return self.proven if self.proven.found else replace(self.proven, reason=self._why_no_plan(leader))

    def _restart_from_best(self, hot: float) -> None:
        """All workers go on from the best solution."""
        leader = self._leader()
        for worker in self.workers:
            worker.learn_from(leader)
            worker.go_on_from_best(hot)

    def _leader(self) -> Worker:
        return min(self.workers, key=lambda worker: worker.sort_key)

    def _timed(self, trips: list[Trip]) -> Plan | None:
        """The search may have delayed drops that no longer need it, so its delays are used only as a last resort."""
        return build_plan(self.scenario, without_delays(trips)) or build_plan(self.scenario, trips)

    def _report(self) -> None:
        leader = self._leader()
        cost = leader.cost + self.encoding.spare_cost
        if leader.missing or cost >= self.run.best_cost or self.encoding.strands_a_vehicle(leader.best):
            return

        def build() -> Plan:
            if (plan := self._timed(self.encoding.trips(leader.best))) is None:
                raise SolverError("hybrid made trips that cannot be timed")
            return plan

        self.run.improved(cost, build)

    def _why_no_plan(self, leader: Worker) -> str | None:
        """Say which required orders the best attempt could not serve."""
        if not self.built or self.run.stopped() or not leader.missing:
            return None
        return not_found(self.scenario, self.encoding.trips(leader.best))


BACKEND = Backend(solve, warm_up, takes_start=True)
