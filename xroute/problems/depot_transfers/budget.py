"""Cutting a run into steps."""

from xroute.model.run import Run

SECONDS_A_CUSTOMER = 4e-5


def share(run: Run, fraction: float) -> Run:
    """A step that takes a fraction of the time that is left, or of the iteration count."""
    return run.part(run.remaining() * fraction, run.iterations and max(1, int(run.iterations * fraction)))


def before_checking(run: Run, customers: int) -> Run:
    """The run, less the time that writing out and checking a large plan will take."""
    return run.part(max(run.remaining() / 2, run.remaining() - SECONDS_A_CUSTOMER * customers), run.iterations)
