"""The proof: list the tours, bound each, pack the best, and settle only the chosen ones until the bound is met."""

from xroute.engines.cpsat import ITERATIONS_PER_WORK_UNIT
from xroute.model.run import Run
from xroute.problems.cross_filling.backends.common.best import Best
from xroute.problems.cross_filling.backends.common.pool import Pool
from xroute.problems.cross_filling.backends.common.proof.enumeration import TourListing
from xroute.problems.cross_filling.backends.common.proof.selection import drivable_tours, select
from xroute.problems.cross_filling.backends.common.search.team import search

START_SHARE = 0.1
START_ITERATIONS = 30_000
BRIEF = 0.15
"""A listing of fewer seconds than this is not worth a search for a plan to fall back on."""


def prove(pool: Best, run: Run, share: float) -> float | None:
    """The most that any plan saves, with the pool's plan as near to that as the run allows.

    None if the tours cannot be listed in this share of the run.
    """
    return _prove_packing(pool, run, share) if isinstance(pool, Pool) else _prove_sharing(pool, run, share)


def _prove_packing(pool: Pool, run: Run, share: float) -> float | None:
    listing = TourListing(pool.network)
    budget = run.iterations / ITERATIONS_PER_WORK_UNIT if run.iterations else run.remaining()
    if listing.seconds > max(share * budget, BRIEF if run.iterations else 0.0):
        return None
    if listing.seconds > BRIEF:
        iterations = run.iterations and 1 + int(START_SHARE * run.iterations)
        search(pool, run.part(START_SHARE * run.remaining(), iterations))
        pool.forget_estimates()
    return pool.combine(run) if listing.fill(pool, run.part(share * run.remaining())) else None


def _prove_sharing(pool: Best, run: Run, share: float) -> float | None:
    """A good plan comes first, since it rules out most tours."""
    if (tours := drivable_tours(pool.network)) is None:
        return None
    start = run.part(START_SHARE * run.remaining(), min(run.iterations or START_ITERATIONS, START_ITERATIONS))
    search(pool, start)
    return select(pool, tours, run.part(share * run.remaining(), run.iterations))
