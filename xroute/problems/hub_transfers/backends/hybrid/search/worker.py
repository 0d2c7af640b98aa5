"""One search: its arrays, and the cycles of cooling that it runs on them."""

from collections.abc import Callable

import numpy as np

from xroute.engines.compiled import random_stream
from xroute.problems.hub_transfers.backends.hybrid.search import layout
from xroute.problems.hub_transfers.backends.hybrid.search.annealing import BATCH, anneal
from xroute.problems.hub_transfers.backends.hybrid.search.encoding import Encoding
from xroute.problems.hub_transfers.backends.hybrid.search.layout import (
    NONE,
    Edits,
    Indices,
    Scratch,
    Snapshot,
    State,
    record,
    records,
)
from xroute.problems.hub_transfers.backends.hybrid.search.memory import restore
from xroute.problems.hub_transfers.backends.hybrid.search.neighbours import NEAR_ENDS
from xroute.problems.hub_transfers.backends.hybrid.search.storage import MOST_DELAYS

HOT, COLD = 1.8, 0.06
"""Temperatures, as shares of the mean cost of a leg."""
MILD = 0.3
"""The first temperature when an earlier plan is given, which more heat would undo."""
QUENCH = 0.08
"""The last part of a cycle, in which the temperature falls to nearly nothing."""
ITERATIONS_TO_RECOVER = 30
"""With fewer iterations than this for each order, a search cannot recover from the full heat, and gets less."""
CYCLE = 40
"""A cycle has this many iterations times the square of the orders: more add less than a new start does."""
FIRST_HANDOVER_PRICE = 1.5
"""In mean lengths of an order. Hand-overs in a first solution use up the time that later orders need."""
SHARED_FROM = 0.3
"""How far the last cycle has cooled before workers leave their own solution for a better one."""
WORK_PER_CALL = 40_000
"""Iterations times orders between two looks at the clock."""


def _indices(*shape: int) -> Indices:
    return np.zeros(shape, dtype=np.int64)


def _temperature(hot: float, cooled: float) -> float:
    return float(hot * (COLD / hot) ** cooled * min(1.0, 0.05 + (1 - cooled) / QUENCH))


class Worker:
    """Anneals again and again, from a new solution or the best. On a large scenario one cycle takes all the time."""

    last: bool
    cycle_began: float
    cycle_done: int
    cooled: float

    def __init__(
        self, encoding: Encoding, seed: int, number: int, start: Snapshot, halted: Callable[[], bool] = bool
    ) -> None:
        self.encoding, self.halted = encoding, halted
        self.instance = encoding.instance._replace(odds=encoding.instance.odds.base.copy()[0])
        instance, routes, orders = self.instance, len(encoding.rows), len(encoding.instance.orders)
        tasks, hubs = orders * int(instance.sizes["tasks"]), len(instance.hubs)
        self.random = np.random.default_rng([seed, number])
        self.stop_count = stops = 2 * routes + 2 * tasks + 200
        self.state, self.kept = self._blank(), self._blank()
        self.edits = Edits(
            counts=record(layout.COUNTS),
            touched=_indices(routes),
            stale=_indices(routes + 1),
            free=_indices(stops),
            freed=_indices(stops),
            marks=_indices(stops),
            stack=_indices(stops),
            delays=records(layout.DELAY, MOST_DELAYS),
            stream=random_stream(seed, number),
        )
        self.scratch = Scratch(
            record(layout.STYLE),
            record(layout.AIM),
            record(layout.LABEL),
            records(layout.LABEL, 2),
            records(layout.LABEL, int(instance.orders["sources"].max()) + 16 * hubs + 16),
            _indices(hubs),
            records(layout.GOAL, hubs + 2),
            records(layout.CANDIDATE, routes + 1),
            np.zeros(stops),
            _indices(len(instance.vehicles)),
            _indices(routes),
            records(layout.WAITING, orders + 1),
            records(layout.HISTORY, orders),
            np.zeros((len(instance.places), min(NEAR_ENDS, len(instance.ends))), dtype=np.int32),
        )
        self.best = encoding.snapshot()
        self.empty = Snapshot(record(layout.SUMMARY), records(layout.ENTRY, 0))
        self.scale = float(instance.orders["length"].mean() * instance.vehicles["rate"].mean()) or 1.0
        self.cycle_length = CYCLE * orders**2 + 300
        self.iterations = self.cycles = 0
        self.hot = HOT
        self.start_budget()
        self.load(start)

    @property
    def rank(self) -> tuple[int, float]:
        """How good the best solution is: its missing orders, and its cost."""
        return int(self.best.summary["missing"]), float(self.best.summary["cost"])

    @property
    def building(self) -> bool:
        return bool(self.edits.counts["placed"] < len(self.newcomers))

    def load(self, snapshot: Snapshot) -> None:
        """Go on from another solution. The orders that it lacks are added by the next iterations."""
        instance, state, counts, rows = self.instance, self.state, self.edits.counts, self.encoding.rows
        entries, terminals = snapshot.entries[: snapshot.summary["entries"]], 2 * len(rows)
        owners, penalties = entries["task"] // instance.sizes["tasks"], instance.orders["penalty"]
        state.routes[:] = records(layout.ROUTE, len(rows), vehicle=rows)
        places = np.column_stack([instance.vehicles["start"][rows], instance.vehicles["end"][rows]]).ravel()
        ends = {"next": NONE, "previous": NONE, "task": NONE, "route": np.arange(terminals) // 2, "place": places}
        state.stops[:terminals] = records(layout.STOP, terminals, **ends)
        state.journeys["tasks"] = np.bincount(owners, minlength=len(penalties))
        state.journeys["stock"][owners] = entries["stock"]
        state.calls[:], state.stock[:] = 0, self.encoding.stock
        optional = np.isfinite(penalties)
        state.totals.base[:] = (0, (~optional).sum(), len(penalties), 0, 0.0, penalties[optional].sum())
        counts["free"] = self.stop_count - terminals
        self.edits.free[: counts["free"]] = np.arange(self.stop_count - 1, terminals - 1, -1)
        restore(instance, state, self.edits, snapshot)
        state.routes["touched"] = counts["touched"] = counts["placed"] = 0
        counts["free_kept"] = counts["free"]
        used = self.stop_count - counts["free"]
        self.kept.stops[:used], self.kept.totals.base[:] = state.stops[:used], state.totals.base
        for name in ("tasks", "routes", "journeys", "calls", "stock"):
            getattr(self.kept, name)[:] = getattr(state, name)
        working = np.flatnonzero(state.routes["tasks"])
        np.maximum.at(self.scratch.opened, rows[working], working - instance.vehicles["first_route"][rows[working]] + 1)
        absent = self.random.permutation(np.flatnonzero(state.journeys["tasks"] == 0))
        # The first solution takes urgent orders first, which fits the most. Later ones differ by chance.
        urgency = instance.places["close"][instance.orders["target"][absent]] if self.cycles == 0 else absent * 0
        self.newcomers = absent[np.lexsort((urgency, optional[absent]))]

    def build(self) -> None:
        """Add some more orders to the first solution, and measure its legs once it has them all."""
        odds = self.instance.odds
        usual = odds.base.copy()
        odds["handover_price"], odds["cheap_hub"] = FIRST_HANDOVER_PRICE / COLD, 0.0
        self.anneal(min(4, 1 + len(self.newcomers) // BATCH), COLD, COLD)
        odds.base[:] = usual
        routes, vehicles = self.kept.routes, self.instance.vehicles
        working = np.flatnonzero(routes["tasks"])
        if not self.building and len(working):
            driving = (routes["cost"] - vehicles["fixed_cost"][routes["vehicle"]])[working].sum()
            self.scale = float(driving / self.kept.stops["position"][2 * working + 1].sum()) or self.scale

    def advance(self, iterations: int, progress_from: float, progress_to: float) -> None:
        """Search on. The cycle that could not run twice in the budget that is left ends with the budget instead."""
        pace, orders = (progress_to - progress_from) / iterations, len(self.instance.orders)
        while iterations and not self.halted():
            count = min(iterations, 1 + WORK_PER_CALL // orders)
            count = count if self.last else min(count, max(1, self.cycle_length - self.cycle_done))
            progress_from += count * pace
            self.cycle_done += count
            by_budget = (progress_from - self.cycle_began) / max(1e-9, 1 - self.cycle_began)
            by_count = self.cycle_done / self.cycle_length
            self.last = by_budget > by_count / 2
            cooled = min(1.0, max(self.cooled, by_budget if self.last else by_count))
            hot = max(
                COLD, self.hot * min(1.0, self.cycle_done / max(by_budget, 1e-9) / orders / ITERATIONS_TO_RECOVER)
            )
            self.anneal(count, _temperature(hot, self.cooled), _temperature(hot, cooled))
            self.cooled = cooled
            self.iterations += count
            iterations -= count
            if not self.last and self.cycle_done >= self.cycle_length:
                self._start_cycle(progress_from)

    def start_budget(self) -> None:
        """Progress counts from 0 again."""
        self.cycle_began = self.cooled = 0.0
        self.cycle_done, self.last = 0, False

    def learn_from(self, leader: "Worker") -> None:
        """Take over a better best solution. Late in the last cycle, go on from it too."""
        if leader.rank < self.rank:
            self.best.entries[:], self.best.summary.base[:] = leader.best.entries, leader.best.summary.base
            if self.last and self.cooled > SHARED_FROM:
                self.load(self.best)

    def _start_cycle(self, progress: float) -> None:
        """Scenarios differ in the heat, and in the price of a hand-over, that suit them, so cycles do too."""
        self.cycles += 1
        self.hot = HOT * self.random.uniform(0.3, 1.2)
        self.instance.odds["handover_price"] = 0.01 + 0.6 * self.random.random() ** 2
        self.cycle_began, self.cycle_done, self.cooled = progress, 0, 0.0
        self.load(self.best if self.cycles % 3 == 2 else self.empty)

    def anneal(self, iterations: int, hot: float, cold: float) -> None:
        """Cool between two temperatures, given as shares of the mean cost of a leg."""
        arrays = self.instance, self.state, self.kept, self.edits, self.scratch, self.best, self.newcomers
        anneal(*arrays, iterations, self.scale, self.scale * hot, self.scale * cold)

    def _blank(self) -> State:
        instance, routes = self.instance, len(self.encoding.rows)
        return State(
            record(layout.TOTALS),
            records(layout.STOP, self.stop_count),
            records(layout.TASK, len(instance.orders) * int(instance.sizes["tasks"])),
            records(layout.ROUTE, routes),
            records(layout.JOURNEY, len(instance.orders)),
            _indices(routes, len(instance.hubs)),
            self.encoding.stock.copy(),
        )
