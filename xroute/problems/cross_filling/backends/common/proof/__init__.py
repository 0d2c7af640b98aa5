"""The proof: enumerate the tours with upper bounds, pack them, and load the chosen ones until the bound is met."""

from xroute.engines.cpsat import ITERATIONS_PER_WORK_UNIT
from xroute.model.run import Run
from xroute.problems.cross_filling.backends.common.incumbent import CrossIncumbent
from xroute.problems.cross_filling.backends.common.pool import TourPool
from xroute.problems.cross_filling.backends.common.proof.enumeration import TourEnumeration
from xroute.problems.cross_filling.backends.common.proof.selection import drivable_tours, select
from xroute.problems.cross_filling.backends.common.search import search

START_SHARE = 0.1
START_ITERATIONS = 30_000
BRIEF = 0.15
"""If enumeration takes fewer seconds than this, no search for a fallback plan comes first."""


def prove(incumbent: CrossIncumbent, run: Run, share: float) -> float | None:
    """An upper bound on any plan's saving, with the incumbent as near to it as the run allows.

    None if the tours cannot be enumerated in this share of the run.
    """
    if isinstance(incumbent, TourPool):
        return _prove_packing(incumbent, run, share)
    return _prove_shared_stock(incumbent, run, share)


def _prove_packing(incumbent: TourPool, run: Run, share: float) -> float | None:
    enumeration = TourEnumeration(incumbent.network)
    budget = run.iterations / ITERATIONS_PER_WORK_UNIT if run.iterations else run.remaining()
    if enumeration.seconds > max(share * budget, BRIEF if run.iterations else 0.0):
        return None
    if enumeration.seconds > BRIEF:
        iterations = run.iterations and 1 + int(START_SHARE * run.iterations)
        search(incumbent, run.part(START_SHARE * run.remaining(), iterations))
        incumbent.forget_estimates()
    return incumbent.pack_and_load(run) if enumeration.fill(incumbent, run.part(share * run.remaining())) else None


def _prove_shared_stock(incumbent: CrossIncumbent, run: Run, share: float) -> float | None:
    """A good plan comes first, since it rules out most tours."""
    if (tours := drivable_tours(incumbent.network)) is None:
        return None
    start = run.part(START_SHARE * run.remaining(), min(run.iterations or START_ITERATIONS, START_ITERATIONS))
    search(incumbent, start)
    return select(incumbent, tours, run.part(share * run.remaining(), run.iterations))
