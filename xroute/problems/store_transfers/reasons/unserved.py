"""Why a plan leaves a transfer or a store: what the simplest way to serve it would add, or what prevents that."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from xroute.engines.features.compatibility.evaluation import admits
from xroute.engines.features.transfers.evaluation import Pairing
from xroute.engines.routes.evaluation import evaluate, left_by
from xroute.engines.routes.positions import ON_THE_WAY, Position, Positions, positions_in
from xroute.engines.routes.tour import Tour, trip_ranks, without
from xroute.model.measures import amount_text, total
from xroute.model.numbers import TOLERANCE, number_text
from xroute.model.plan import Unserved
from xroute.model.visit import Transfer
from xroute.problems.store_transfers.scenario import StoreScenario

EXPLAINED_STOPS = 200_000
"""About how many stops may be looked at, over all that is left, to price the ways to serve it."""


class _Insertion(NamedTuple):
    """A store put into a tour."""

    detour: float
    store: int
    host: Tour
    """Without the store."""
    position: Position


def explained(scenario: StoreScenario, tours: Sequence[Tour]) -> list[Unserved]:
    transfers, stores = left_by(scenario, tours)
    if not transfers and not stores:
        return []
    plan = _Explainer(scenario, tours, EXPLAINED_STOPS // (len(transfers) + len(stores)))
    left = [(each.id, plan.transfer(each), each.penalty) for each in transfers]
    left += [(scenario.places[store].id, plan.store(store), scenario.visits[store].penalty) for store in stores]
    return [Unserved(name, cause + _price_text(penalty)) for name, cause, penalty in left]


def _price_text(penalty: float | None) -> str:
    return "" if penalty is None else f"; its penalty is {number_text(penalty)}"


class _Explainer:
    def __init__(self, scenario: StoreScenario, tours: Sequence[Tour], effort: int) -> None:
        self.scenario, self.tours, self.effort = scenario, tours, effort
        self.tour_of = {site: tour for tour in tours for site in tour.stops if site >= scenario.depots}
        self.served = Pairing(scenario, tours).served

    def transfer(self, transfer: Transfer) -> str:
        scenario = self.scenario
        target, sources = scenario.index[transfer.target], [scenario.index[name] for name in transfer.sources]
        if target not in self.tour_of:
            return f"its store {transfer.target} is left"
        if not (sources := [source for source in sources if source in self.tour_of]):
            return f"its source {' or '.join(transfer.sources)} is left"
        if not transfer.other_sources and (cause := self._hopeless(transfer)):
            return cause
        pairs = ((moved, fixed) for source in sources for moved, fixed in ((source, target), (target, source)))
        ways = [way for moved, fixed in pairs for way in self._beside(moved, fixed, before=fixed == target)]
        moving = f"moving {' or '.join(scenario.places[store].id for store in (*sources, target))}"
        scope, outcome = self._cheapest(ways, transfer)
        if isinstance(outcome, str):
            return f"serving it by {moving}{scope} runs into {outcome}"
        return f"the cheapest detour, by {moving}{scope}, adds {number_text(outcome)}"

    def store(self, store: int) -> str:
        scenario, positions, penalty = self.scenario, self._positions, self.scenario.visits[store].penalty
        if penalty is None and (cause := self._out_of_reach(store)):
            return cause
        if not (allowed := positions.available() & admits(scenario, positions, [store])).any():
            return "no vehicle that may call there is on the road or free"
        detours = np.where(
            allowed, positions.detours(store, [each.distance_cost for each in scenario.vehicles]), np.inf
        )
        if penalty is not None and detours.min() >= penalty:
            return f"the shortest detour to it costs {number_text(detours.min())}"
        paying = np.flatnonzero(detours < (math.inf if penalty is None else penalty)).tolist()
        found = zip(detours[paying].tolist(), map(positions.at, paying), strict=True)
        ways = [_Insertion(detour, store, positions.hosts[host], position) for detour, (host, position) in found]
        scope, outcome = self._cheapest(ways, None)
        if isinstance(outcome, str):
            return f"each detour {'to it' if penalty is None else 'that would pay'}{scope} runs into {outcome}"
        return f"the cheapest detour that fits{scope} costs {number_text(outcome)}"

    @cached_property
    def _out_of_reach(self) -> Callable[[int], str | None]:
        from xroute.problems.store_transfers.reasons.proofs import proofs_by_store  # it imports networkx

        return proofs_by_store(self.scenario)

    @cached_property
    def _positions(self) -> Positions:
        return Positions(self.scenario, self.tours)

    def _hopeless(self, transfer: Transfer) -> str | None:
        scenario = self.scenario
        source, target = scenario.ends(transfer)
        for other in scenario.transfers_at[target]:
            if (other.sources, other.target) == ((transfer.target,), transfer.source) and other.id in self.served:
                return f"the opposite transfer {other.id} is served, and a store is visited only once"
        both = total((scenario.visits[source].demand, scenario.visits[target].demand), scenario.width)
        for measure, need in enumerate(both):
            if need > (most := max(each.capacity[measure] for each in scenario.vehicles)) + TOLERANCE:
                needed, held = (amount_text(amount, scenario.measures, measure) for amount in (need, most))
                return f"its two stores need {needed} together, and a truck holds {held}"
        return None

    def _beside(self, moved: int, fixed: int, *, before: bool) -> Iterator[_Insertion]:
        """Each way to put a store before another, or else after it, on the same trip."""
        host, cost = without(self.scenario, self.tour_of[fixed], {moved}), self.scenario.legs.cost
        trip = trip_ranks(self.scenario, host, rank := host.stops.index(fixed))
        for each in positions_in(self.scenario, host):
            if each.kind == ON_THE_WAY and each.rank in trip and (each.rank <= rank) == before:
                yield _Insertion(each.detour(cost, moved), moved, host, each)

    def _cheapest(self, ways: list[_Insertion], ignored: Transfer | None) -> tuple[str, float | str]:
        """How many of the ways were tried, in words, and the least that one adds or else what they violate."""
        stops = 2 * max(len(way.host.stops) + 1 for way in ways)
        tried = sorted(ways, key=lambda way: way.detour)[: max(1, self.effort // (3 * stops))]
        blocks, least = set(), math.inf
        for way in tried:
            old = [self.tour_of[site] for site in (way.store, *way.host.stops[:1]) if site in self.tour_of]
            before = old[:1] if old and old[0] is old[-1] else old
            host = way.position.applied(self.scenario, way.host, way.store)
            rest = (without(self.scenario, tour, {way.store}) for tour in before)
            after = [host, *(tour for tour in rest if tour != way.host)]
            cost, violation = self._net_cost(after, ignored)
            if cost < math.inf:
                least = min(least, cost - self._net_cost(before, ignored)[0])
            blocks.add(violation)
        scope = "" if len(tried) == len(ways) else f" (the {len(tried)} shortest of {len(ways)} ways)"
        return scope, least if least < math.inf else " or ".join(sorted(blocks))

    def _net_cost(self, tours: list[Tour], ignored: Transfer | None) -> tuple[float, str]:
        """The cost of some tours less the penalties of the other transfers that they serve, and a violation."""
        scenario, pairing = self.scenario, Pairing(self.scenario, tours)
        parts = [evaluate(scenario, tour, pairing) for tour in tours]
        cost = sum(part.cost for part in parts)
        touched = {each.id: each for tour in tours for at in tour.stops for each in scenario.transfers_at.get(at, ())}
        held = {scenario.places[site].id for tour in tours for site in tour.stops}
        for name, transfer in touched.items():
            if transfer is ignored or transfer.target not in held:
                continue
            if name in pairing.served:
                cost -= transfer.penalty or 0.0
            elif transfer.penalty is None:
                cost = math.inf
        return cost, next((part.violation for part in parts if part.violation), "a required transfer")
