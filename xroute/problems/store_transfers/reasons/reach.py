"""Why a kind of vehicle cannot serve a store, whatever else its route holds."""

import math
from dataclasses import replace
from functools import cache, partial

import networkx as nx
import numpy as np

from xroute.engines.paths import shortest_from, shortest_to
from xroute.model.measures import amount_text
from xroute.model.numbers import TOLERANCE, clock_text, number_text, past_midnight
from xroute.model.travel import Floats
from xroute.model.vehicle import Vehicle
from xroute.problems.store_transfers.reasons.pace import Pace
from xroute.problems.store_transfers.scenario import StoreScenario


class Reach:
    """``required`` has an arc for each transfer that must be served from one source, and no cycle."""

    def __init__(self, scenario: StoreScenario, required: nx.DiGraph) -> None:
        self._divided = {store: scenario.lots(store) for store in scenario.calls if scenario.lots(store).most_calls > 1}
        """Such a store is judged by a call that brings one lot, and does nothing else."""
        visits = list(scenario.visits)
        for store, lots in self._divided.items():
            lot = tuple(each * lots.lot / visits[store].demand[0] for each in visits[store].demand)
            visits[store] = replace(visits[store], demand=lot)
        self.scenario, self.required = replace(scenario, visits=tuple(visits)) if self._divided else scenario, required
        self._from = cache(partial(shortest_from, scenario.travel.at_best))
        self._to = cache(partial(shortest_to, scenario.travel.at_best))
        self._pace = Pace(scenario.travel)
        self._arrivals = cache(self._earliest_arrivals)
        self._timed = scenario.timed

    def infeasibility(self, vehicle: Vehicle, store: int) -> str | None:
        cause = self._too_heavy(vehicle, store) or self._too_far(vehicle, store) or self._too_long(vehicle, store)
        return cause or (self._too_late(vehicle, store) if self._timed or vehicle.close < math.inf else None)

    def _too_heavy(self, vehicle: Vehicle, store: int) -> str | None:
        scenario, name, visit = self.scenario, self.scenario.places[store].id, self.scenario.visits[store]
        transfers, returns = scenario.transfers_at.get(store, ()), visit.returns
        whole = "a demand of {amount}", "give it a lot, such as lot = 1, so that several trucks may share it"
        if store in self._divided:
            transfers, returns = (), scenario.no_load
        if visit.lot:
            whole = "a lot of {amount}" if store in self._divided else whole[0], "give it a smaller lot"
        for measure, capacity in enumerate(vehicle.capacity):
            passing = sum(each.load[measure] for each in transfers) if transfers else 0.0
            if max(visit.demand[measure], returns[measure]) + passing <= capacity:
                continue
            arriving = sum(each.load[measure] for each in transfers if each.target == name and each.penalty is None)
            leaving = sum(
                each.load[measure] for each in transfers if each.sources == (name,) and not scenario.may_stay(each)
            )
            picked = "Transfers and returns" if leaving and returns[measure] else "Transfers" if leaving else "Returns"
            for amount, cause, cure in (
                (visit.demand[measure], f"Store {{name}} has {whole[0]}", whole[1]),
                (visit.demand[measure] + arriving, "Store {name} receives {amount} with its transfers", "send less"),
                (returns[measure] + leaving, picked + " of {amount} are picked up at store {name}", "send less"),
            ):
                if amount > capacity + TOLERANCE:
                    needed, held = (amount_text(each, scenario.measures, measure) for each in (amount, capacity))
                    cause = cause.format(name=name, amount=needed)
                    return f"{cause}, and a truck holds {held}. Raise the capacity or {cure}."
        return None

    def _too_far(self, vehicle: Vehicle, store: int) -> str | None:
        if vehicle.max_distance == math.inf:
            return None
        length = self._from(vehicle.start)[store] + self._back(vehicle, store, timed=False)
        if length <= vehicle.max_distance + TOLERANCE:
            return None
        trip = "round trip to" if vehicle.end == vehicle.start else "route through"
        return (
            f"The shortest {trip} store {self.scenario.places[store].id} is {number_text(length)}, and "
            f"max_distance is {number_text(vehicle.max_distance)}. Raise max_distance."
        )

    def _too_long(self, vehicle: Vehicle, store: int) -> str | None:
        place, depot = self.scenario.sites[store], self.scenario.places[vehicle.start]
        longest = max(place, depot, key=lambda each: each.service)
        if longest.service > vehicle.break_after + TOLERANCE:
            return (
                f"Service at {longest.id} takes {number_text(longest.service)} minutes, and a break is due after "
                f"{number_text(vehicle.break_after)}. Raise break_after, or shorten the service."
            )
        if min(vehicle.max_duration, vehicle.max_driving) == math.inf:
            return None
        driving = sum(self._drives(vehicle, store))
        if driving > vehicle.max_driving + TOLERANCE:
            return (
                f"The quickest route through store {place.id} takes {clock_text(driving)} at the wheel, and "
                f"max_driving is {clock_text(vehicle.max_driving)}. Raise it."
            )
        work = depot.service + driving + place.service
        rest = _least_rest(vehicle, work, driving)
        if work + rest <= vehicle.max_duration + TOLERANCE:
            return None
        return (
            f"The quickest route through store {place.id} takes {clock_text(work + rest)}"
            f"{' with its breaks' if rest else ''}, and max_duration is {clock_text(vehicle.max_duration)}. Raise it."
        )

    def _too_late(self, vehicle: Vehicle, store: int) -> str | None:
        places, ready = self.scenario.sites, self.scenario.visits[store].ready
        place, depot = places[store], places[vehicle.start]
        begin = max(depot.open, vehicle.open)
        if max(begin, ready) > depot.close + TOLERANCE:
            cause = f"The stock of store {place.id} is ready" if ready > begin else "The shift starts"
            return (
                f"{cause} at {clock_text(max(begin, ready))}, and the depot {depot.id} closes at "
                f"{clock_text(depot.close)}. Let the depot close later."
            )
        arrivals, after = self._arrivals(vehicle.start, begin, vehicle.speed_factor)
        arrival = arrivals[store]
        via = f", after the required pickup at {places[after[store]].id}," if store in after else ""
        cure = "start the shift earlier" if vehicle.open > depot.open else "open the depot earlier"
        if ready > begin and not via:
            via, cure = f", with its stock ready at {clock_text(ready)},", "have its stock ready earlier"
        (out, back), leaves = self._drives(vehicle, store), max(begin, ready) + depot.service
        rested = leaves + out + _least_rest(vehicle, depot.service + out + place.service, out)
        if not via and self.scenario.travel.traffic and arrival > leaves + out + TOLERANCE:
            via = " in traffic"
        if rested > arrival + TOLERANCE:
            arrival, via = rested, f", after {_break_text(vehicle)},"
        windows, grace = self.scenario.windows(store), self.scenario.visits[store].grace
        opens = next((opens for opens, closes in windows if arrival <= closes + grace + TOLERANCE), None)
        if opens is None:
            late = f", and its max_late is {number_text(grace)} minutes" if grace else ""
            return (
                f"Store {place.id} closes at {clock_text(place.close)}{late}; the earliest arrival{via} is "
                f"{clock_text(arrival)}. Let it close later, or {cure}." + past_midnight(place.open, place.close, begin)
            )
        served, work = max(arrival, opens) + place.service, out + place.service + back
        done = float(self._pace.arrival(served, back))
        rested = max(
            served + back + _least_rest(vehicle, place.service + back, back),
            leaves + work + _least_rest(vehicle, depot.service + work, out + back),
        )
        if rested > done + TOLERANCE:
            done, via = rested, f", after {_break_text(vehicle)},"
        earliest = f"the earliest {'end at' if vehicle.end is None else 'return from'} store {place.id}{via}"
        earliest += f" is {clock_text(done)}"
        if vehicle.end is not None and done > (closes := places[vehicle.end].close) + TOLERANCE:
            return f"The depot closes at {clock_text(closes)}; {earliest}. Let the depot close later."
        if done > vehicle.close + TOLERANCE:
            return f"The shift ends at {clock_text(vehicle.close)}; {earliest}. Lengthen it."
        return None

    def _back(self, vehicle: Vehicle, store: int, *, timed: bool) -> float:
        return 0.0 if vehicle.end is None else float(self._to(vehicle.end, timed=timed)[store])

    def _drives(self, vehicle: Vehicle, store: int) -> tuple[float, float]:
        """The fewest minutes at the wheel on the way to a store, and on the way back."""
        out, back = float(self._from(vehicle.start, timed=True)[store]), self._back(vehicle, store, timed=True)
        return out / vehicle.speed_factor, back / vehicle.speed_factor

    def _earliest_arrivals(self, start: int, begin: float, speed_factor: float) -> tuple[Floats, dict[int, int]]:
        """By place, and for those that a required pickup delays, that pickup."""
        scenario, places = self.scenario, self.scenario.sites
        loaded = np.maximum(begin, [visit.ready for visit in scenario.visits]) + places[start].service
        arrivals, after = self._pace.arrival(loaded, self._from(start, timed=True) / speed_factor), {}
        for source in nx.topological_sort(self.required):
            if self.required.out_degree(source):
                leaves = max(arrivals[source], places[source].open) + places[source].service
                drives = shortest_from(scenario.travel.at_best, source, timed=True) / speed_factor
                onward = self._pace.arrival(leaves, drives)
                for target in self.required.successors(source):
                    if onward[target] > arrivals[target]:
                        arrivals[target], after[target] = onward[target], source
        return arrivals, after


def _least_rest(vehicle: Vehicle, work: float, driving: float) -> float:
    """The minutes of the breaks that fall within so many minutes of work, of which some are at the wheel."""
    stretches = max(work / (vehicle.break_after + TOLERANCE), driving / (vehicle.break_after_driving + TOLERANCE))
    return max(0, math.ceil(stretches) - 1) * vehicle.break_minutes


def _break_text(vehicle: Vehicle) -> str:
    limits = ((vehicle.break_after, ""), (vehicle.break_after_driving, " at the wheel"))
    due = " and ".join(f"every {clock_text(limit)}{kind}" for limit, kind in limits if limit < math.inf)
    return f"the break of {number_text(vehicle.break_minutes)} minutes that is due {due}"
