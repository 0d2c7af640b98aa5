"""How a budget is spent: into how many annealings it is cut, and how hot each starts and ends."""

from xroute.engines.tours.instance import Instance
from xroute.engines.tours.settings import Settings

TUNE = dict(hot=0.8, cold=0.022, chain=5.0, margin=0.2)
OVER = {}


def usual_iterations(instance: Instance, seconds: float) -> float:
    """About how many iterations fit a time. It only shapes the schedule, so a factor of two does no harm."""
    return seconds * (350_000 if instance.plain else 150_000)


def chain_count(stops: int, iterations: float) -> int:
    """One annealing gains little from more iterations than some multiple of the square of its size."""
    return max(1, min(1000, int(iterations / (TUNE["chain"] * stops**2 + 200))))


def settings_for(instance: Instance, stops: int, leg: float, iterations: float, heat: float) -> Settings:
    """``leg`` is the mean cost of a leg, and ``heat`` scales the first temperature."""
    cold = TUNE["cold"] * leg
    return Settings(
        hot=max(cold, TUNE["hot"] * leg * heat),
        cold=cold,
        removed=min(11.0, 6 + stops / 40),
        blink_rate=max(0.02, 1 / (stops + 2)),
        pool_from=TUNE["margin"] * leg,
    )._replace(**OVER)
