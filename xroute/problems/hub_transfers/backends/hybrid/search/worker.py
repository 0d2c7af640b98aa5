"""One search: its arrays, and the cycles of cooling that it runs on them."""

from collections.abc import Callable

import numpy as np

from xroute.engines.compiled import Stream, random_stream
from xroute.problems.hub_transfers.backends.hybrid.search import layout
from xroute.problems.hub_transfers.backends.hybrid.search.annealing import BATCH, anneal
from xroute.problems.hub_transfers.backends.hybrid.search.encoding import Encoding
from xroute.problems.hub_transfers.backends.hybrid.search.layout import NONE, Search, Snapshot, State, record, records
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
OUTDATED_SCALE = 5
"""Legs this many times cheaper than at first are measured anew: a matrix may price a missing road very high."""
WORK_PER_CALL = 40_000
"""Iterations times orders between two looks at the clock."""
CYCLE_HEAT = (0.3, 1.2)  # the range of a later cycle's first temperature, as shares of ``HOT``
LEAST_CYCLE_PRICE, CYCLE_PRICE_SPAN = 0.01, 0.6  # and of its price of a hand-over, which is mostly low


def _indices(*shape: int) -> layout.Indices:
    return np.zeros(shape, dtype=np.int64)


def _temperature(hot: float, cooled: float) -> float:
    return float(hot * (COLD / hot) ** cooled * min(1.0, 0.05 + (1 - cooled) / QUENCH))


class Worker:
    """Anneals again and again, from a new solution or the best. On a large scenario one cycle takes all the time."""

    def __init__(
        self, encoding: Encoding, seed: int, number: int, start: Snapshot, halted: Callable[[], bool] = bool
    ) -> None:
        self.encoding, self.halted = encoding, halted
        self.instance = encoding.instance._replace(settings=encoding.instance.settings.base.copy()[0])
        instance, orders = self.instance, len(encoding.instance.orders)
        self.random = np.random.default_rng([seed, number])
        self.stop_count = 2 * len(encoding.rows) + 2 * orders * int(instance.sizes["tasks"]) + 200
        self.state, self.kept, self.best = self._blank_state(), self._blank_state(), encoding.snapshot()
        self.search = self._blank_search(random_stream(seed, number))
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
    def standing(self) -> tuple[float, ...]:
        """The rank, and what breaks its ties."""
        summary = self.best.summary
        return summary["missing"], round(float(summary["cost"]), 7), summary["calls"], summary["minutes"]

    @property
    def building(self) -> bool:
        return bool(self.search.counts["placed"] < len(self.search.newcomers))

    def load(self, snapshot: Snapshot) -> None:
        """Go on from another solution. The orders that it lacks are added by the next iterations."""
        self._restore(snapshot)
        instance, state, rows = self.instance, self.state, self.encoding.rows
        used = self.stop_count - self.search.counts["free"]
        self.kept.stops[:used], self.kept.totals.base[:] = state.stops[:used], state.totals.base
        for name in ("tasks", "routes", "journeys", "calls", "stock"):
            getattr(self.kept, name)[:] = getattr(state, name)
        working = np.flatnonzero(state.routes["tasks"])
        np.maximum.at(self.search.opened, rows[working], working - instance.vehicles["first_route"][rows[working]] + 1)
        absent = self.random.permutation(np.flatnonzero(state.journeys["tasks"] == 0))
        # The first solution takes urgent orders first, which fits the most. Later ones differ by chance.
        urgency = instance.places["close"][instance.orders["target"][absent]] if self.cycles == 0 else absent * 0
        optional = np.isfinite(instance.orders["penalty"][absent])
        self.search = self.search._replace(newcomers=absent[np.lexsort((urgency, optional))])

    def _restore(self, snapshot: Snapshot) -> None:
        """Empty the working state, and build a snapshot's routes in it."""
        instance, state, counts, rows = self.instance, self.state, self.search.counts, self.encoding.rows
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
        state.totals.base[:] = (0, (~optional).sum(), len(penalties), 0, 0, 0.0, 0.0, 0.0, penalties[optional].sum())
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
        settings["handover_price"], settings["hub_discount"] = FIRST_HANDOVER_PRICE / COLD, 0.0
        self.anneal(min(4, 1 + len(self.search.newcomers) // BATCH), COLD, COLD)
        settings.base[:] = usual
        if not self.building:
            self.scale = self._mean_leg()

    def _mean_leg(self) -> float:
        """The mean cost of a leg in the present solution, or the scale as it is if no leg costs anything."""
        working = self.kept.routes[self.kept.routes["tasks"] > 0]
        return float(working["driving"].sum() / max(1, (working["calls"] - 1).sum())) or self.scale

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
            expected = self.cycle_done / max(by_budget, 1e-9)
            hot = max(COLD, self.hot * min(1.0, expected / orders / ITERATIONS_TO_RECOVER))
            self.anneal(count, _temperature(hot, self.cooled), _temperature(hot, cooled))
            self.cooled = cooled
            self.iterations += count
            iterations -= count
            if not self.last and self.cycle_done >= self.cycle_length:
                self._start_cycle(progress_from)
        if self.instance.settings["chains"] and not self.building and self._mean_leg() < self.scale / OUTDATED_SCALE:
            self.scale = self._mean_leg()

    def learn_from(self, leader: "Worker") -> None:
        """Take over a better best solution. Late in the last cycle, go on from it too."""
        if leader.standing < self.standing:
            self.best.entries[:], self.best.summary.base[:] = leader.best.entries, leader.best.summary.base
            if self.last and self.cooled > SHARED_FROM:
                self.load(self.best)

    def _start_cycle(self, progress: float) -> None:
        """Scenarios differ in the heat, and in the price of a hand-over, that suit them, so cycles do too."""
        self.cycles += 1
        self.hot = HOT * self.random.uniform(*CYCLE_HEAT)
        self.instance.settings["handover_price"] = LEAST_CYCLE_PRICE + CYCLE_PRICE_SPAN * self.random.random() ** 2
        self.cycle_began, self.cycle_done, self.cooled = progress, 0, 0.0
        self.load(self.best if self.cycles % 3 == 2 else self.empty)

    def anneal(self, iterations: int, hot: float, cold: float) -> None:
        """Cool between two temperatures, given as shares of the mean cost of a leg."""
        self.instance.settings["scale"] = self.scale
        anneal(self.instance, self.state, self.kept, self.search, iterations, self.scale * hot, self.scale * cold)

    def _blank_search(self, stream: Stream) -> Search:
        instance, routes, stops = self.instance, len(self.encoding.rows), self.stop_count
        orders, hubs = len(instance.orders), len(instance.hubs)
        return Search(
            counts=record(layout.COUNTS),
            stream=stream,
            incumbent=self.best,
            newcomers=_indices(0),
            touched=_indices(routes),
            stale=_indices(routes + 1),
            free=_indices(stops),
            freed=_indices(stops),
            marks=_indices(stops),
            stack=_indices(stops),
            delays=records(layout.DELAY, MOST_DELAYS),
            style=record(layout.STYLE),
            query=record(layout.QUERY),
            trial=record(layout.LABEL),
            way=records(layout.LABEL, 2),
            labels=records(layout.LABEL, int(instance.orders["sources"].max()) + 16 * hubs + 16),
            fronts=_indices(hubs),
            goals=records(layout.GOAL, hubs + 2),
            candidates=records(layout.CANDIDATE, routes + 1),
            floors=np.zeros(stops),
            opened=_indices(len(instance.vehicles)),
            nearby=_indices(routes),
            walk=record(layout.WALK),
            passed=_indices(len(instance.places)),
            queue=records(layout.WAITING, orders + 1),
            history=records(layout.HISTORY, orders),
            near=np.zeros((len(instance.places), min(NEAR_ENDS, len(instance.ends))), dtype=np.int32),
        )

    def _blank_state(self) -> State:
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
