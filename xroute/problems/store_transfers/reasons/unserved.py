"""Why a plan leaves a transfer or a store: what the simplest way to serve it would add, or what prevents that."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from xroute.engines.features.capacity.evaluation import demand_of
from xroute.engines.features.compatibility.evaluation import admits, may_call
from xroute.engines.features.feature import Violation
from xroute.engines.features.splitting.evaluation import truckload
from xroute.engines.features.time.evaluation import slowdown
from xroute.engines.features.transfers.evaluation import Pairing
from xroute.engines.routes.evaluation import evaluate, left_by
from xroute.engines.routes.positions import ON_THE_WAY, Mask, Position, Positions, positions_in
from xroute.engines.routes.tour import Tour, trip_ranks, trips_of, without
from xroute.model.measures import amount_text
from xroute.model.numbers import TOLERANCE, number_text
from xroute.model.plan import Unserved
from xroute.model.visit import Transfer
from xroute.problems.store_transfers.scenario import StoreScenario

EXPLAINED_STOPS = 200_000
"""About how many stops may be looked at, over all that is left, to evaluate the ways to serve it."""
MOST_TRIPS = 1_000
"""Of a vehicle type, those not yet driven that count toward the room for one store."""


class _Insertion(NamedTuple):
    store: int
    host: Tour
    """Without the store."""
    position: Position


class _Outcome(NamedTuple):
    """Of a feasible insertion."""

    net_cost: float
    """With the penalties of the other transfers that it wins or loses."""
    added: float
    lost: list[Transfer]


def explained(scenario: StoreScenario, tours: Sequence[Tour], unserved: Sequence[Unserved]) -> list[Unserved]:
    """``unserved`` tells which of the transfers that may stay do so."""
    declined = {each.id for each in unserved}
    transfers, stores = left_by(scenario, tours, declined)
    stores = [store for store in stores if not scenario.visits[store].idle]
    if not transfers and not stores:
        return []
    slower = slowdown(scenario) + (4 + len(scenario.inventory.items.ids) // 100 if scenario.inventory else 0)
    plan = _Explainer(scenario, tours, declined, EXPLAINED_STOPS // slower // (len(transfers) + len(stores)))
    left = [(each.id, plan.transfer(each), each.penalty) for each in transfers]
    left += [(scenario.places[store].id, plan.store(store), scenario.visits[store].penalty) for store in stores]
    return [
        Unserved(name, cause if penalty is None else _with_penalty(cause, penalty)) for name, cause, penalty in left
    ]


def _with_penalty(cause: str, penalty: float) -> str:
    return f"{cause.removesuffix('.')}; its penalty is {number_text(penalty)}"


class _Explainer:
    def __init__(self, scenario: StoreScenario, tours: Sequence[Tour], declined: set[str], effort: int) -> None:
        self.scenario, self.tours, self.declined = scenario, tours, declined
        self.most_ways = max(1, effort // (6 * max((len(tour.stops) + 1 for tour in tours), default=1)))
        self.tour_of = {site: tour for tour in tours for site in tour.stops if site >= scenario.depots}
        self.served = Pairing(scenario, tours, declined).served

    def transfer(self, transfer: Transfer) -> str:
        scenario = self.scenario
        target, sources = scenario.index[transfer.target], [scenario.index[name] for name in transfer.sources]
        if cause := self._hopeless(transfer, sources, target):
            return cause
        if target not in self.tour_of and not scenario.visits[target].idle:
            return f"its store {transfer.target} is left"
        if not (sources := [source for source in sources if source in self.tour_of]):
            idle = all(scenario.visits[scenario.index[name]].idle for name in transfer.sources)
            fact = "has no order, and is on no route" if idle else "is left"
            return f"its source {' or '.join(transfer.sources)} {fact}"
        if cause := self._declined(transfer, self.tour_of.get(target)):
            return cause
        moves, how = [(target, source) for source in sources], f"calling at {transfer.target}, which has no order"
        if target in self.tour_of:
            moves += [(source, target) for source in sources]
            how = f"moving {' or '.join(scenario.places[store].id for store in (*sources, target))}"
        ways = [way for moved, fixed in moves for way in self._beside(moved, fixed, before=fixed == target)]
        ways.sort(key=lambda way: way.position.detour(scenario.travel.cost, way.store))
        scope, outcome = self._scope(len(ways)), self._cheapest(ways[: self.most_ways], transfer)
        if isinstance(outcome, str):
            return f"serving it by {how}{',' * (target not in self.tour_of)}{scope} {outcome}"
        return f"the cheapest detour, by {how}{scope}, adds {number_text(outcome.added)}{_loss_text(outcome.lost)}"

    def store(self, store: int) -> str:
        scenario = self.scenario
        if store not in scenario.calls or self._out_of_reach(store):
            return self._as_one_call(store)
        demand, rooms = scenario.demands[store], self._rooms(store)
        if sum(rooms) < demand - TOLERANCE:
            needed, room = (amount_text(each, scenario.measures, 0) for each in (demand, sum(rooms)))
            return f"the fleet is full: it needs {needed}, and all trips together have room for {room}"
        if max(rooms) < demand - TOLERANCE:
            return "no trip has room for all of it, and the search found no calls that fit the day and pay"
        return f"as one call, {self._as_one_call(store)}"

    def _rooms(self, store: int) -> list[float]:
        """How much of a store's demand each trip could bring, driven or not. Returns and transfers are left out."""
        scenario, lots, rooms = self.scenario, self.scenario.lots(store), list[float]()
        for row, vehicle in enumerate(scenario.vehicles):
            trips = [trip for tour in self.tours if tour.vehicle == row for trip in trips_of(scenario, tour)]
            trips += [[]] * min(vehicle.available * vehicle.trips - len(trips), lots.most_calls, MOST_TRIPS)
            for trip in trips if may_call(scenario, vehicle, [store]) else ():
                room = truckload(scenario, store, np.subtract(vehicle.capacity, demand_of(scenario, trip)))
                rooms.append(lots.amount(lots.ticks_in(room, lots.ticks)))
        return rooms

    def _as_one_call(self, store: int) -> str:
        scenario, positions, penalty = self.scenario, self._positions, self.scenario.visits[store].penalty
        if cause := self._out_of_reach(store):
            return cause
        if not (allowed := positions.available() & admits(scenario, positions, [store])).any():
            return "no vehicle that may call there is on the road or free"
        detours = np.where(
            allowed, positions.detours(store, [each.distance_cost for each in scenario.vehicles]), np.inf
        )
        if penalty is not None and detours.min() >= penalty:
            return f"the shortest detour to it costs {number_text(detours.min())}"
        lacks = np.subtract(scenario.visits[store].demand, positions["room"])
        if not (roomy := allowed & (lacks <= TOLERANCE).all(axis=1)).any():
            return self._no_room(store, allowed)
        # The ways that no quick test rules out come first, and then those that at least have room.
        paying = np.flatnonzero(detours < (math.inf if penalty is None else penalty))
        rows = paying[np.lexsort((detours[paying], ~roomy[paying], ~positions.admitting([store])[paying]))]
        found = map(positions.at, rows[: self.most_ways].tolist())
        ways = [_Insertion(store, positions.hosts[host], position) for host, position in found]
        scope, outcome = self._scope(len(paying)), self._cheapest(ways, None)
        if isinstance(outcome, str):
            return f"each detour {'to it' if penalty is None else 'that would pay'}{scope} {outcome}"
        return f"the cheapest detour that fits{scope} costs {number_text(outcome.added)}{_loss_text(outcome.lost)}"

    def _declined(self, transfer: Transfer, tour: Tour | None) -> str | None:
        """For a transfer that stays although a trip passes its stores in order."""
        scenario = self.scenario
        if not tour or transfer.id not in (pairing := Pairing(scenario, [tour], self.declined - {transfer.id})).served:
            return None
        if violation := evaluate(scenario, tour, pairing).violation:
            return f"a truck passes both stores, but loading it runs into {_violation_text(violation)}"
        return "a truck passes both stores, but " + (
            "items take the room" if scenario.inventory else "it is not loaded"
        )

    @cached_property
    def _out_of_reach(self) -> Callable[[int], str | None]:
        from xroute.problems.store_transfers.reasons.proofs import proofs_by_store  # it imports networkx

        return proofs_by_store(self.scenario)

    @cached_property
    def _positions(self) -> Positions:
        return Positions(self.scenario, self.tours)

    def _no_room(self, store: int, allowed: Mask) -> str:
        """In the measure that is most lacking, on the trip where that is least."""
        demand, rooms = np.array(self.scenario.visits[store].demand), self._positions["room"][allowed].clip(0.0)
        lacking = (demand - rooms) / np.maximum(demand, TOLERANCE)
        trip = lacking.max(axis=1).argmin()
        measure = int(lacking[trip].argmax())
        figures = demand[measure], rooms[trip, measure], demand[measure] - rooms[trip, measure]
        needed, room, short = (amount_text(each, self.scenario.measures, measure) for each in figures)
        return (
            f"the fleet is full: it needs {needed}, and the emptiest trip has room for {room}, which is {short} short"
        )

    def _hopeless(self, transfer: Transfer, sources: list[int], target: int) -> str | None:
        scenario = self.scenario
        calling = [each for each in scenario.vehicles if any(may_call(scenario, each, [at, target]) for at in sources)]
        if not (calling := [each for each in calling if each.count != 0]):
            return f"no vehicle may call at both {' or '.join(transfer.sources)} and {transfer.target}"
        if transfer.other_sources or scenario.visits[target].lot or scenario.visits[sources[0]].lot:
            return None
        for other in scenario.transfers_at[target]:
            if (other.sources, other.target) == ((transfer.target,), transfer.source) and other.id in self.served:
                return f"the opposite transfer {other.id} is served, and a store is visited only once"
        for measure, need in enumerate(demand_of(scenario, [*sources, target])):
            if need > (most := max(each.capacity[measure] for each in calling)) + TOLERANCE:
                needed, held = (amount_text(amount, scenario.measures, measure) for amount in (need, most))
                return f"its two stores need {needed} together, and a truck holds {held}"
        return None

    def _beside(self, moved: int, fixed: int, *, before: bool) -> Iterator[_Insertion]:
        """Each way to put a store before another, or else after it, on the same trip."""
        host = without(self.scenario, self.tour_of[fixed], {moved})
        trip = trip_ranks(self.scenario, host, rank := host.stops.index(fixed))
        for each in positions_in(self.scenario, host):
            if each.kind == ON_THE_WAY and each.rank in trip and (each.rank <= rank) == before:
                yield _Insertion(moved, host, each)

    def _scope(self, ways: int) -> str:
        return "" if ways <= self.most_ways else f" (the best {self.most_ways} of {ways} ways)"

    def _cheapest(self, ways: list[_Insertion], wanted: Transfer | None) -> _Outcome | str:
        """The best of the ways, or else what stands against them."""
        outcomes = [self._outcome(way, wanted) for way in ways]
        feasible = [each for each in outcomes if isinstance(each, _Outcome)]
        if feasible and (best := min(feasible, key=lambda each: each.net_cost)).net_cost < math.inf:
            return best
        least: dict[str, Violation] = {}
        for violation in sorted(each for each in outcomes if isinstance(each, Violation)):
            least.setdefault(violation.constraint, violation)
        causes = [f"runs into {' or '.join(map(_violation_text, least.values()))}"] if least else []
        required = dict.fromkeys(each.id for outcome in feasible for each in outcome.lost if each.penalty is None)
        return " or ".join(causes + [f"would lose the required transfer {' or '.join(required)}"] * bool(required))

    def _outcome(self, way: _Insertion, wanted: Transfer | None) -> _Outcome | Violation:
        scenario, old = self.scenario, [self.tour_of.get(site) for site in (way.store, *way.host.stops[:1])]
        before = [tour for tour in (old[:1] if old[0] is old[-1] else old) if tour]
        rest = (without(scenario, tour, {way.store}) for tour in before)
        after = [way.position.applied(scenario, way.host, way.store), *(tour for tour in rest if tour != way.host)]
        then = Pairing(scenario, before, self.declined)
        now = Pairing(scenario, after, self.declined - {wanted.id} if wanted else self.declined)
        parts = [evaluate(scenario, tour, now) for tour in after]
        if violation := next((part.violation for part in parts if part.violation), None):
            return violation
        added = sum(part.cost for part in parts) - sum(evaluate(scenario, tour, then).cost for tour in before)
        others = dict.fromkeys(
            each for tour in after for at in tour.stops for each in scenario.transfers_at.get(at, ())
        )
        lost = [each for each in others if each.id in then.served - now.served]
        won = sum(each.penalty or 0.0 for each in others if each.id in now.served - then.served and each is not wanted)
        return _Outcome(
            added - won + sum(math.inf if each.penalty is None else each.penalty for each in lost), added, lost
        )


def _violation_text(violation: Violation) -> str:
    excess = f"{number_text(violation.excess, 2 if violation.excess >= 0.01 else 6)} {violation.unit}".strip()
    return violation.constraint + (f" (by {excess} or more)" if violation.excess else "")


def _loss_text(lost: list[Transfer]) -> str:
    names, penalty = " and ".join(each.id for each in lost), number_text(sum(each.penalty or 0.0 for each in lost))
    return f", but would lose the transfer{'s' * (len(lost) > 1)} {names}, at a penalty of {penalty}" if lost else ""
