"""Times of day as people write them."""

import re

_CLOCK = re.compile(
    r"(?P<hours>\d{1,6})(?:[:h](?P<minutes>[0-5]\d)(?::(?P<seconds>[0-5]\d(?:\.\d+)?))?)?\s*(?:(?P<half>[ap])\.?\s?m\.?)?",
    re.IGNORECASE,
)


def clock_minutes(text: str) -> float | None:
    """The minutes after midnight of ``9:30``, ``09:30:15``, ``9h30``, ``9:30 AM`` or ``9 pm``; None for other text."""
    match = _CLOCK.fullmatch(text.strip())
    if not match or not (match["minutes"] or match["half"]):
        return None
    hours = int(match["hours"])
    if match["half"]:
        if hours > 12:
            return None
        hours = hours % 12 + (12 if match["half"].lower() == "p" else 0)
    return hours * 60 + int(match["minutes"] or 0) + float(match["seconds"] or 0) / 60
