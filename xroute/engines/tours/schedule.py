"""How a budget is spent: into how many annealings it is cut, and how hot each starts and ends."""

from xroute.engines.tours.instance import Instance
from xroute.engines.tours.settings import Settings
from xroute.model.run import Run


def budget(instance: Instance, run: Run) -> float:
    """About how many iterations a run has left. It only shapes the schedule, so a factor of two does no harm."""
    return run.iterations or run.remaining() * (150_000 if instance.ordered else 350_000)


def chain_count(stops: int, iterations: float) -> int:
    """Into how many annealings a budget is cut. The length that one can make use of grows steeply with the size."""
    useful = 3 * stops**2 * max(1.0, stops / 70) ** 2
    return max(1, min(1000, int(iterations / (useful + 200))))


def settings_for(stops: int, leg: float, iterations: float, *, repeated: bool, heat: float) -> Settings:
    """The settings of one annealing. ``leg`` is the mean cost of a leg, and ``heat`` scales the first temperature."""
    # A large problem, or a short run, has no time to put back together what great heat takes apart.
    large = min(1.0, 1000 / stops) ** 0.45
    hurried = 1.0 if repeated else min(1.0, iterations / stops / 500) ** 0.5
    cold = (0.05 if repeated else 0.02) * large * leg
    return Settings(
        hot=max(cold, 0.65 * large * hurried * heat * leg),
        cold=cold,
        pool_from=(0.3 if repeated else 0.1) * leg,
        removed=min(11.0, 5.5 + stops / 40),
        longest_string=min(8.0, 5.5 + stops / 200),
        blink_rate=max(0.02, 1 / (stops + 2)),
    )
