"""How numbers are compared and written."""

import math

TOLERANCE = 1e-6
"""How far a load, time or distance may pass its limit before it breaks a rule. Decimals sum with smaller errors."""


def reaches(cost: float, bound: float) -> bool:
    """Whether a lower bound proves a cost optimal, to one part in a million."""
    return cost - bound <= 1e-6 * max(1.0, abs(cost))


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


def counted(count: int, noun: str) -> str:
    """'1 truck', '2 trucks'."""
    return f"{count:,} {noun}" + ("" if count == 1 else "s")
