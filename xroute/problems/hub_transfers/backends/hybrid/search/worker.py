"""One search: its solutions, and the cycles of cooling that it runs on them."""

import math
from collections.abc import Callable

import numpy as np

from xroute.engines.native.random import random_stream
from xroute.engines.native.records import record, records
from xroute.problems.hub_transfers.backends.hybrid.search import arrays
from xroute.problems.hub_transfers.backends.hybrid.search.allocation import allocate_search, allocate_state
from xroute.problems.hub_transfers.backends.hybrid.search.annealing import BATCH, anneal
from xroute.problems.hub_transfers.backends.hybrid.search.arrays import NONE, Snapshot, used_entries
from xroute.problems.hub_transfers.backends.hybrid.search.encoding import Encoding
from xroute.problems.hub_transfers.backends.hybrid.search.settings import FEW_ORDERS
from xroute.problems.hub_transfers.backends.hybrid.search.solutions import restore

HOT, COLD = 1.8, 0.06
"""Temperatures, as shares of the mean cost of a leg."""
MILD = 0.3
"""The start temperature for a warm start, which a higher one would undo."""
QUENCH = 0.08
"""The last part of a cycle, in which the temperature falls to nearly nothing."""
ITERATIONS_TO_RECOVER = 30
"""With fewer iterations for each order, a search cannot recover from the full temperature, so it starts lower."""
CYCLE = 40
"""A cycle has this many iterations times the square of the orders. More would gain less than a restart does."""
FIRST_HANDOVER_PENALTY = 1.5
"""In mean lengths of an order. Hand-overs in a first solution use up the time that later orders need."""
SHARED_FROM = 0.3
"""How far the last cycle has cooled before workers leave their own solution for a better one."""
OUTDATED_SCALE = 5
"""The scale is measured again if legs get this many times cheaper, as a matrix may price a missing road very high."""
WORK_PER_CALL = 40_000
"""The clock is checked after this many iterations, divided by the number of orders."""
CYCLE_TEMPERATURES = (0.3, 1.2)  # A later cycle's start temperature lies in this range, as shares of ``HOT``.
POOL_MARGIN = 0.03
"""Solutions feed the route pool if they cost more than the best by less than this share of its driving."""
LEAST_VIA_HUBS = 0.3
"""Trying hubs is slow, so with many orders its chance is at most this plus the hand-overs for each order."""
LEAST_CYCLE_PENALTY, CYCLE_PENALTY_RANGE = 0.01, 0.6  # A later cycle draws a hand-over penalty from these, mostly low.
MOST_OVERLOADED_ORDERS = 400
"""With more orders, some route would nearly always be overloaded, so capacity is a hard constraint."""
FIRST_PENALTY, LEAST_PENALTY, MOST_PENALTY = 5.0, 0.2, 200.0
"""The overload penalty, in mean legs for an order of the mean quantity. Below the least, whole routes would dissolve.
An overload that survives the most is saving a huge fixed cost or penalty, so capacity then stays a hard constraint."""
OVERLOADED_SHARE = 0.6  # The penalty stays level if the solution is overloaded for this share of the time.
PENALTY_PACE = 5e-4  # The penalty changes by a few percent in a hundred iterations.
STUCK = 500  # It rises faster after each run of this many overloaded iterations.


def temperature(hot: float, cooled: float) -> float:
    """The temperature when the share ``cooled`` of a cycle is done."""
    return float(hot * (COLD / hot) ** cooled * min(1.0, 0.05 + (1 - cooled) / QUENCH))


class Worker:
    """Anneals again and again, from a new solution or the best. On a large scenario one cycle takes all the time."""

    def __init__(
        self, encoding: Encoding, seed: int, number: int, start: Snapshot, halted: Callable[[], bool] = bool
    ) -> None:
        self.encoding, self.halted = encoding, halted
        own = {"settings": encoding.instance.settings.base.copy()[0], "places": encoding.instance.places.copy()}
        self.instance = encoding.instance._replace(**own)
        instance, orders = self.instance, len(encoding.instance.orders)
        self.random = np.random.default_rng([seed, number])
        self.state, self.kept, self.best = allocate_state(encoding), allocate_state(encoding), encoding.snapshot()
        self.search = allocate_search(encoding, random_stream(seed, number), self.best)
        self.stop_count, self.batch = len(self.state.stops), 1 + WORK_PER_CALL // orders
        self.empty = Snapshot(record(arrays.SUMMARY), records(arrays.ENTRY, 0))
        self.scale = float(instance.orders["length"].mean() * instance.vehicles["rate"].mean()) or 1.0
        self.cycle_length = CYCLE * orders**2 + 300
        self.iterations = self.cycles = 0
        self.hot, self.penalty, self.overloaded_for = HOT, FIRST_PENALTY, 0
        self.fleet_sizes = encoding.fleet_sizes.copy()
        self.start_budget()
        self.load(start)

    @property
    def missing(self) -> int:
        """How many required orders the best solution lacks."""
        return int(self.best.summary["missing"])

    @property
    def cost(self) -> float:
        return float(self.best.summary["cost"])

    @property
    def sort_key(self) -> tuple[float, ...]:
        """How good the best solution is: by missing orders, then cost, calls and minutes."""
        summary = self.best.summary
        return summary["missing"], round(float(summary["cost"]), 7), summary["calls"], summary["minutes"]

    @property
    def building(self) -> bool:
        return bool(self.search.counts["placed"] < len(self.search.unassigned))

    def load(self, snapshot: Snapshot) -> None:
        """Go on from another solution. The orders that it lacks are added by the next iterations."""
        self.instance.settings["overload_penalty"] = 0.0
        self._restore(snapshot)
        instance, state, types = self.instance, self.state, self.encoding.types
        used = self.stop_count - self.search.counts["free"]
        self.kept.stops[:used], self.kept.totals.base[:] = state.stops[:used], state.totals.base
        self.kept.more_aboard[:used] = state.more_aboard[:used]
        for name in ("tasks", "routes", "journeys", "calls", "stock", "spare"):
            getattr(self.kept, name)[:] = getattr(state, name)
        working = np.flatnonzero(state.routes["tasks"])
        copies = working - instance.vehicles["first_route"][types[working]] + 1
        np.maximum.at(self.search.opened, types[working], copies)
        absent = self.random.permutation(np.flatnonzero(state.journeys["tasks"] == 0))
        # The first solution takes urgent orders first, which fits the most. Later ones differ by chance.
        urgency = instance.places["close"][instance.orders["target"][absent]] if self.cycles == 0 else absent * 0
        optional = np.isfinite(instance.orders["penalty"][absent])
        keys = -self.encoding.bundle_sizes[absent], urgency, optional
        self.search = self.search._replace(unassigned=absent[np.lexsort(keys)])

    def _restore(self, snapshot: Snapshot) -> None:
        """Empty the working state, and build a snapshot's routes in it."""
        instance, state, counts, types = self.instance, self.state, self.search.counts, self.encoding.types
        entries, terminals = used_entries(snapshot), 2 * len(types)
        owners, penalties = entries["task"] // instance.sizes["tasks"], instance.orders["penalty"]
        state.routes[:] = records(arrays.ROUTE, len(types), vehicle=types, last_hub=NONE)
        places = np.column_stack([instance.vehicles["start"][types], instance.vehicles["end"][types]]).ravel()
        ends = {"next": NONE, "previous": NONE, "task": NONE, "route": np.arange(terminals) // 2, "place": places}
        state.stops[:terminals] = records(arrays.STOP, terminals, **ends)
        state.journeys["tasks"] = np.bincount(owners, minlength=len(penalties))
        state.journeys["stock"][owners] = entries["stock"]
        state.calls[:], state.stock[:], state.spare[:] = 0, self.encoding.stock, self.fleet_sizes
        optional = np.isfinite(penalties)
        nothing = {"missing": (~optional).sum(), "unserved": len(penalties), "penalties": penalties[optional].sum()}
        state.totals.base[:] = records(arrays.TOTALS, 1, **nothing)
        counts["free"] = self.stop_count - terminals
        self.search.free[: counts["free"]] = np.arange(self.stop_count - 1, terminals - 1, -1)
        restore(instance, state, self.search, snapshot)
        state.routes["touched"] = counts["touched"] = counts["placed"] = 0
        counts["free_kept"] = counts["free"]

    def start_budget(self) -> None:
        """Progress counts from 0 again."""
        self.cycle_began = self.cooled = 0.0
        self.cycle_done, self.last = 0, False

    def build(self) -> None:
        """Add some more orders to the first solution, and measure its legs once it has them all."""
        settings = self.instance.settings
        usual = settings.base.copy()
        settings["handover_penalty"], settings["hub_discount"] = FIRST_HANDOVER_PENALTY / COLD, 0.0
        self.anneal(min(4, 1 + len(self.search.unassigned) // BATCH), COLD, COLD)
        settings.base[:] = usual
        if not self.building:
            self.scale = self._mean_leg()

    def _mean_leg(self) -> float:
        """The mean cost of a leg in the present solution, or the scale as it is if no leg costs anything."""
        working = self.kept.routes[self.kept.routes["tasks"] > 0]
        return float(working["driving"].sum() / max(1, (working["calls"] - 1).sum())) or self.scale

    def advance(self, iterations: int, progress_from: float, progress_to: float) -> None:
        """Run more iterations. A cycle that could not run twice in the remaining budget is stretched to its end."""
        pace, orders = (progress_to - progress_from) / iterations, len(self.instance.orders)
        while iterations and not self.halted():
            count = min(iterations, self.batch)
            count = count if self.last else min(count, max(1, self.cycle_length - self.cycle_done))
            progress_from += count * pace
            self.cycle_done += count
            by_budget = (progress_from - self.cycle_began) / max(1e-9, 1 - self.cycle_began)
            by_count = self.cycle_done / self.cycle_length
            self.last = by_budget > by_count / 2
            cooled = min(1.0, max(self.cooled, by_budget if self.last else by_count))
            expected = self.cycle_done / max(by_budget, 1e-9)
            hot = max(COLD, self.hot * min(1.0, expected / orders / ITERATIONS_TO_RECOVER))
            self.cool(count, temperature(hot, self.cooled), temperature(hot, cooled))
            self.cooled = cooled
            iterations -= count
            if not self.last and self.cycle_done >= self.cycle_length:
                self._start_cycle(progress_from)
        if self.instance.settings["chains"] and not self.building and self._mean_leg() < self.scale / OUTDATED_SCALE:
            self.scale = self._mean_leg()

    def go_on_from_best(self, hot: float) -> None:
        """Return to the best solution, with the whole fleet, the usual settings and no surcharges."""
        self.fleet_sizes[:], self.hot = self.encoding.fleet_sizes, hot
        self.instance.settings.base[:] = self.encoding.instance.settings.base
        self.load(self.best)

    def learn_from(self, leader: "Worker") -> None:
        """Copy the leader's best solution if it is better. Late in the last cycle, also continue from it."""
        if leader.sort_key < self.sort_key:
            self.best.entries[:], self.best.summary.base[:] = leader.best.entries, leader.best.summary.base
            if self.last and self.cooled > SHARED_FROM:
                self.load(self.best)

    def _start_cycle(self, progress: float) -> None:
        """Draw a new start temperature and hand-over penalty, since scenarios differ in which ones suit them."""
        self.cycles += 1
        self.hot = HOT * self.random.uniform(*CYCLE_TEMPERATURES)
        penalty = LEAST_CYCLE_PENALTY + CYCLE_PENALTY_RANGE * self.random.random() ** 2
        self.instance.settings["handover_penalty"] = penalty
        self.cycle_began, self.cycle_done, self.cooled = progress, 0, 0.0
        self.load(self.best if self.cycles % 3 == 2 else self.empty)

    def cool(self, iterations: int, hot: float, cold: float) -> None:
        """Anneal, and then adapt the settings to the present solution."""
        self.anneal(iterations, hot, cold)
        self.iterations += iterations
        settings, totals, orders = self.instance.settings, self.kept.totals, len(self.instance.orders)
        may_overload = orders <= MOST_OVERLOADED_ORDERS and self.penalty < MOST_PENALTY
        if may_overload and (settings["overload_penalty"] or not totals["unserved"]):
            self._adapt_penalty(iterations, bool(totals["overloaded"]))
        if orders > FEW_ORDERS:
            usual = self.encoding.instance.settings["via_hubs"]
            settings["via_hubs"] = min(usual, LEAST_VIA_HUBS + totals["handovers"] / orders)

    def _adapt_penalty(self, iterations: int, overloaded: bool) -> None:
        """Raise the overload penalty while there is an overload, and lower it while there is none.

        Penalised overloads let the search pass between solutions whose vehicles are full.
        """
        self.overloaded_for = self.overloaded_for + iterations if overloaded else 0
        change = PENALTY_PACE * iterations * max(1, self.overloaded_for / STUCK) * (overloaded - OVERLOADED_SHARE)
        self.penalty = max(self.penalty * math.exp(min(change, 1)), LEAST_PENALTY)
        self.instance.settings["overload_penalty"] = self.penalty * self.scale / self.instance.settings["quantity"]
        if self.penalty >= MOST_PENALTY:
            self.load(self.best)

    def anneal(self, iterations: int, hot: float, cold: float) -> None:
        """Cool between two temperatures, given as shares of the mean cost of a leg."""
        settings, best = self.instance.settings, self.best.summary
        settings["scale"], settings["pool_below"] = self.scale, best["cost"] + POOL_MARGIN * best["driving"]
        anneal(self.instance, self.state, self.kept, self.search, iterations, self.scale * hot, self.scale * cold)
