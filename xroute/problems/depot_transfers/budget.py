"""Cutting a run into steps."""

from xroute.model.run import Run


def share(run: Run, fraction: float) -> Run:
    """A step that takes a fraction of the time that is left, or of the iteration count."""
    return run.part(run.remaining() * fraction, run.iterations and max(1, int(run.iterations * fraction)))
