"""How numbers are compared and written."""

import math

TOLERANCE = 1e-6
"""How far a load, time or distance may pass its limit before it breaks a rule. Decimals sum with smaller errors."""
SEARCH_TOLERANCE = TOLERANCE / 2
"""How far a search may pass a limit. The checker allows the other half for sums in another order."""
PROOF_TOLERANCE = TOLERANCE + 1e-9
"""How far a proof lets a limit be passed: as far as any plan that a checker accepts, in whatever order it sums."""
EPSILON = 1e-7
"""The rounding error of a running sum in compiled code. A smaller violation is none."""
PROOF_GAP = 1e-3
"""The most by which a plan called optimal may miss its bound, so that a huge fixed cost cannot hide the rest."""
DAY = 24 * 60


def reaches(cost: float, bound: float) -> bool:
    """Whether a lower bound proves a cost optimal: to one part in a million, and always to within ``PROOF_GAP``."""
    return cost - bound <= min(1e-6 * max(1.0, abs(cost)), PROOF_GAP)


def number_text(value: float, decimals: int = 2) -> str:
    """A number with no trailing zeros."""
    text = f"{value:.{decimals}f}"
    text = text.rstrip("0").rstrip(".") if "." in text else text
    return "0" if text == "-0" else text


def clock_text(minutes: float) -> str:
    """Minutes as HH:MM, with seconds only where there are some. Hours go on past 24."""
    if not math.isfinite(minutes):
        return "never"
    whole, seconds = divmod(round(minutes * 60), 60)
    return f"{whole // 60:02d}:{whole % 60:02d}" + (f":{seconds:02d}" if seconds else "")


def day_clock_text(minutes: float) -> str:
    """To the nearest minute, as a clock shows it: '01:25 (day 2)' for 25:25."""
    day = max(0, (round(minutes) - 1) // DAY)
    return clock_text(round(minutes) - day * DAY) + f" (day {day + 1})" * bool(day)


def minutes_text(minutes: float) -> str:
    """'35 min', '2 h 5 min'. Any part of a minute counts as one."""
    hours, rest = divmod(math.ceil(minutes - TOLERANCE), 60)
    return " ".join([f"{hours} h"] * bool(hours) + [f"{rest} min"] * bool(rest or not hours))


def past_midnight(open: float, close: float, start: float) -> str:
    """A sentence to add, for hours that end before the day's start and so may be meant for the night after it."""
    if not close < min(start, DAY):
        return ""
    time = open or close
    given, meant = clock_text(time), clock_text(time + DAY)
    return f" Past midnight the hours go on: {given} after a {clock_text(start)} start is written {meant}."


def counted(count: int, noun: str) -> str:
    """'1 truck', '2 trucks'."""
    return f"{count:,} {noun}" + ("" if count == 1 else "s")
