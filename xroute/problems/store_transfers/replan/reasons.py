"""Why a replanned day leaves a store or a transfer."""

import re
from dataclasses import replace

from xroute.engines.routes.evaluation import evaluate
from xroute.engines.routes.positions import ON_THE_WAY, positions_in
from xroute.engines.routes.tour import Tour, trips_of
from xroute.model.measures import goods_at, load_text, total
from xroute.model.numbers import clock_text
from xroute.model.plan import STOCK, Plan, Unserved
from xroute.model.visit import Transfer
from xroute.problems.store_transfers.plans import tours_of
from xroute.problems.store_transfers.plans.calls import as_stated
from xroute.problems.store_transfers.reasons.unserved import explained
from xroute.problems.store_transfers.replan.calls import Call
from xroute.problems.store_transfers.replan.rest import Rest
from xroute.problems.store_transfers.replan.search import Found

BESIDE_THE_POINT = re.compile(r" or [^,;]+? \(call \d+\)| \(call \d+\)|, or (open the depot|start the shift) earlier")
"""What the usual reasons say of further calls, and their cures that come too late."""


def with_reasons(rest: Rest, found: Found, plan: Plan, earlier: Plan) -> Plan:
    if not plan.unserved:
        return plan
    reasons, transfers = _Reasons(rest, found, plan, earlier), {each.id: each for each in rest.day.transfers}
    names = (each.id for each in plan.unserved)
    texts = ((name, reasons.transfer(transfers[name]) if name in transfers else reasons.store(name)) for name in names)
    return replace(plan, unserved=[Unserved(*each) for each in texts])


class _Reasons:
    def __init__(self, rest: Rest, found: Found, plan: Plan, earlier: Plan) -> None:
        self.rest, self.plan, self.earlier = rest, plan, {each.id: each.reason for each in earlier.unserved}
        self.scenario, renamed = as_stated(found.scenario, found.plan)
        self.tours = tours_of(self.scenario, renamed)
        made = {stop.site for route in (*found.plan.routes, *rest.locked) for stop in route.stops}
        self.left = {call: name for name, call in rest.named.items() if name not in made}
        usual = explained(self.scenario, self.tours, found.plan.unserved) if self.scenario.vehicles else ()
        self.usual = {each.id: BESIDE_THE_POINT.sub("", each.reason) for each in usual}

    def store(self, name: str) -> str:
        day = self.rest.day
        calls = [call for call in self.rest.calls.at[day.index[name]] if call in self.left and not call.spare]
        cause = self._call(calls[0]) if calls else self.earlier.get(name) or "no truck calls there"
        stops = (
            stop for route in self.plan.routes for stop in route.stops if stop.site == name and STOCK in stop.unload
        )
        if not any(got := total((goods_at(stop, day.measures)[0][STOCK] for stop in stops), day.width)):
            return cause
        return f"it gets {load_text(got, day.measures)}; for the rest, {cause[0].lower()}{cause[1:]}"

    def transfer(self, transfer: Transfer) -> str:
        day, calls, before = self.rest.day, self.rest.calls, self.earlier.get(transfer.id)
        for truck in self.rest.trucks:
            if any(transfer.id in stop.load for stop in truck.past.stops):
                if call := next((at for at in self.left if transfer.id in at.unload), None):
                    return self._call(call)
                fate = "which is lost" if truck.past.lost else "which takes it no further than the depot"
                return before or f"it was picked up by route {truck.number}, {fate}"
        pair = next((each for each in calls.pairs if each.transfer is transfer), None)
        if not pair or pair.targets[0].barred:
            return before or f"{transfer.target if pair else ' or '.join(transfer.sources)} has had its call"
        for ends in ([day.index[transfer.target]], [day.index[name] for name in transfer.sources]):
            if all(closed := [self._closed(store) for store in ends]):
                return "; ".join(closed)
        sources = [self.scenario.index[name] for name, call in self.rest.named.items() if call in pair.sources]
        targets = [self.scenario.index[name] for name, call in self.rest.named.items() if call in pair.targets]
        if any({*sources} - each.barred and {*targets} - each.barred for each in self.scenario.vehicles):
            return self.usual.get(transfer.id) or "no truck that is left can take it"
        if len({call.truck for call in (*pair.sources, *pair.targets)} - {None}) > 1:
            return "the goods of its stores are aboard different trucks"
        return "no truck that is left may call at both its stores"

    def _call(self, call: Call) -> str:
        if closed := self._closed(call.store):
            return closed
        if not (truck := call.truck):
            places, now = self.scenario.places, self.rest.now
            able = [each for each in self.scenario.vehicles if self.scenario.index[self.left[call]] not in each.barred]
            loading = [places[each.reload_depot] for each in able if each.first_stop is None or each.trips > 1]
            if any(call.demand) and all(depot.close < now for depot in loading):
                return "the depot has closed" if loading else "no truck that is left may load its goods"
            if not able:
                return "no truck that is left may call there"
            return self.usual.get(self.left[call], "no truck calls there")
        aboard = f"its goods are aboard route {truck.number}"
        if truck.locked:
            return f"{aboard}, which is locked"
        if truck in self.rest.homebound:
            return f"{aboard}, which can no longer keep its limits even if it drives straight back"
        tour = next(at for at in self.tours if self.rest.owners[self.scenario.vehicles[at.vehicle].id][1] is truck)
        return f"{aboard}, where a call {self._obstacle(tour, self.scenario.index[self.left[call]])}"

    def _closed(self, store: int) -> str:
        place, visit = self.rest.day.places[store], self.rest.day.visits[store]
        closed = place.close + visit.grace < self.rest.now
        return f"store {place.id} closed at {clock_text(place.close)}" if closed else ""

    def _obstacle(self, tour: Tour, call: int) -> str:
        scenario, last = self.scenario, len(next(trips_of(self.scenario, tour)))
        ways = (at for at in positions_in(scenario, tour) if at.kind == ON_THE_WAY and 0 < at.rank <= last)
        violations = [evaluate(scenario, at.applied(scenario, tour, call)).violation for at in ways]
        constraints = dict.fromkeys(each.constraint for each in violations if each)
        return f"runs into {' or '.join(constraints)}" if all(violations) else "was not tried in the time allowed"
