"""One worker's large-neighbourhood search. It runs in a child process, and sends each better plan to the parent."""

import math
import random
import statistics
from collections import Counter
from collections.abc import Callable

from xroute.model.plan import Plan
from xroute.model.run import Run
from xroute.problems.hub_transfers.backends.common.checked import CheckedIncumbent
from xroute.problems.hub_transfers.backends.common.earlier import served_in_part, sound_trips, without
from xroute.problems.hub_transfers.backends.ortools.drafts import Draft, drafted
from xroute.problems.hub_transfers.backends.ortools.offers import Offers
from xroute.problems.hub_transfers.backends.ortools.parts import Part, Parts
from xroute.problems.hub_transfers.backends.ortools.rounds import Rounds
from xroute.problems.hub_transfers.backends.ortools.tables import Tables
from xroute.problems.hub_transfers.scenario import HubScenario
from xroute.problems.parameters import RoutingParameters

ITERATIONS_PER_ROUND = 10
LEAST_ROUNDS = 20
FIRST_PACKING = 16
"""CP-SAT is asked after so many rounds without a complete draft, and again each time that their number has doubled."""
HEAT = 0.5
"""The first temperature of the annealing, in usual drives between two stops."""
PROMISE = 2.0
"""A result gets a descent if it is within so many usual drives of being accepted."""
THOROUGH_RATE = 0.1  # of descents use all of OR-Tools' moves
DISTRICT_RATE = 0.15  # of rounds work at a hub; three times as many while orders are missing
TURNS_RATE = 0.5  # have goods take turns at a small hub; the others leave storage to the timing of their result


class Search:
    def __init__(
        self, scenario: HubScenario, run: Run, tuning: RoutingParameters, worker: int, send: Callable[[Plan], None]
    ) -> None:
        self.scenario, self.draw, self.tables = scenario, random.Random(f"{run.seed} {worker}"), Tables(scenario)
        self.run, self.clock = run, run.part(math.inf, quiet=True)
        """The solves get the clock alone: their own limits stand in for the iterations."""
        self.parts, self.offers = Parts(scenario, self.tables, self.draw), Offers(scenario, self.draw)
        self.rounds = Rounds(scenario, self.tables, tuning, worker)
        self.tuned = bool(tuning.first_solution_strategy or worker)
        reports = Run(listener=lambda _seconds, _cost, build: send(build()))
        self.incumbent = CheckedIncumbent(scenario, reports)
        self.misses: Counter[int] = Counter()
        """How often an order was missing from the draft."""
        self.failures: Counter[int] = Counter()
        """And from what a round tried."""
        self.descended: set[float] = set()
        self.done = 0

    def search(self, *, first_only: bool = False) -> None:
        draft = self._first_draft()
        while self.scenario.orders and not self._over(first_only):
            self.done += 1
            self.misses.update(draft.missing)
            if draft.missing and self.done >= FIRST_PACKING and self.done.bit_count() == 1:
                draft = self._repacked(draft)
            else:
                draft = self._round(draft)

    def _over(self, first_only: bool) -> bool:
        spent = self.run.iterations and self.done >= LEAST_ROUNDS + self.run.iterations // ITERATIONS_PER_ROUND
        return bool(spent) or self.run.expired() or (first_only and self.incumbent.best is not None)

    def _first_draft(self) -> Draft:
        earlier = [] if self.run.start_from is None else sound_trips(self.scenario, self.run.start_from)
        draft = drafted(self.scenario, earlier) or drafted(self.scenario, [])
        assert draft is not None
        part = self.parts.whole(draft)
        offers, built = self.offers.plain(draft, part), None
        if self.tuned and not draft.trips:
            seconds = math.inf if self.run.iterations else self.run.remaining() / 2
            built = self.rounds.construct(part, offers, self.clock.part(seconds), tuned=True)
        if offers and (built is None or not built.trips):
            built = self.rounds.insert(part, offers, self.clock)
        return self._better(draft, built)

    def _round(self, draft: Draft) -> Draft:
        """Free some orders, have them inserted again, and descend from there if the result has promise."""
        by_district = self.parts.districts and self.draw.random() < DISTRICT_RATE * (3 if draft.missing else 1)
        part = self.offers.wanted(self.parts.at_hub(draft) if by_district else self.parts.drawn(draft))
        turns = self.draw.random() < TURNS_RATE
        if (tried := self._in_full(self._reinserted(draft, part, turns))) is None:
            return draft
        self._report(tried)
        self.failures.update(tried.missing)
        drive = statistics.median_low(draft.lengths(self.scenario) or [0.0])
        progress = self.run.progress(max(0, self.done - LEAST_ROUNDS) * ITERATIONS_PER_ROUND)
        slack = HEAT * drive * (1 - progress) * self.draw.expovariate(1)
        if self._rank(tried) <= self._rank(draft, slack + PROMISE * drive):
            tried = self._descended(part, tried, turns)
        return tried if self._rank(tried) <= self._rank(draft, slack) else draft

    def _reinserted(self, draft: Draft, part: Part, turns: bool) -> Draft | None:
        """Ways through hubs go in first. The other orders, and those that did not fit so, then go direct."""
        if offers := self.offers.through_hubs(draft, part, self.failures):
            if (begun := self.rounds.insert(part, offers, self.clock, turns=turns)) is None:
                return None
            draft, part = begun, self.parts.after(part, begun)
            if not part.freed:
                return draft
        return self.rounds.insert(part, self.offers.direct(draft, part, self.failures), self.clock, turns=turns)

    def _descended(self, part: Part, draft: Draft, turns: bool) -> Draft:
        thorough = bool(self.rounds.tuning.local_search_metaheuristic) or self.draw.random() < THOROUGH_RATE
        if draft.cost in self.descended and not thorough:
            return draft
        if draft.trips[: len(part.outside)] != part.outside:  # lots have been taken off them
            return draft
        better = self.rounds.improve(self.parts.after(part, draft), self.clock, thorough=thorough, turns=turns)
        draft = self._better(draft, better)
        self.descended.add(draft.cost)
        return draft

    def _repacked(self, draft: Draft) -> Draft:
        from xroute.problems.hub_transfers.backends.ortools.packing import packed  # CP-SAT is slow to load

        part = self.parts.whole(draft)._replace(kept=[])
        offers = packed(self.offers.ways, self.tables, draft, part, self.clock)
        return self._better(draft, self.rounds.construct(part, offers, self.clock))

    def _better(self, draft: Draft, other: Draft | None) -> Draft:
        other = self._in_full(other)
        better = draft if other is None else min(other, draft, key=self._rank)
        self._report(better)
        return better

    def _in_full(self, draft: Draft | None) -> Draft | None:
        """The draft without the optional orders of which it has only some lots."""
        if draft is None or not (lots := served_in_part(self.scenario, draft.trips)):
            return draft
        return drafted(self.scenario, without(self.scenario, draft.trips, lots))

    def _rank(self, draft: Draft, slack: float = 0.0) -> tuple[int, float]:
        """An order weighs more the longer it has been missing, so that easier ones come to give way to it."""
        return draft.stranded + sum(1 + self.misses[order] for order in draft.missing), draft.cost + slack

    def _report(self, draft: Draft) -> None:
        if draft.complete and draft.cost < self.incumbent.cost - 1e-9:
            self.incumbent.offer(draft.trips)
