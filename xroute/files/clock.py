"""Times of day as people write them."""

import re

from xroute.model.numbers import DAY, clock_text

NOON = DAY // 2
_CLOCK = re.compile(
    r"(?P<hours>\d{1,6})(?:(?:[:h]|\.(?=\d\d\s*[apu]))(?P<minutes>[0-5]\d)(?::(?P<seconds>[0-5]\d(?:\.\d+)?))?)?"
    r"\s*(?:(?P<half>[ap])\.?\s?m\.?|(?P<word>h|uhr))?",
    re.IGNORECASE,
)
_BETWEEN_WINDOWS = re.compile(r"[|;,/&]| and |(?<=[\w.]) ?\r?\n(?=\d)")
_BETWEEN_ENDS = re.compile(r"[-\u2013\u2014]| to | bis ")
_HALF = re.compile(r"[ap]\.?\s?m", re.IGNORECASE)


def clock_minutes(text: str) -> float | None:
    """The minutes after midnight of ``9:30``, ``09:30:15``, ``9h30``, ``9h``, ``9.30 AM`` or ``9 pm``; else None."""
    match = _CLOCK.fullmatch(text.strip())
    if not match or not (match["minutes"] or match["half"] or match["word"]):
        return None
    hours = int(match["hours"])
    if match["half"]:
        if hours > 12:
            return None
        hours = hours % 12 + (12 if match["half"].lower() == "p" else 0)
    return hours * 60 + int(match["minutes"] or 0) + float(match["seconds"] or 0) / 60


def window_ends(hours: object) -> list[list[object]]:
    """The ends of each window in ``"06:00-10:00|2-5pm"``, or in a list of such ranges or of pairs."""
    windows = _BETWEEN_WINDOWS.split(hours) if isinstance(hours, str) else hours
    if not isinstance(windows, list | tuple):
        return []
    ends = (_BETWEEN_ENDS.split(each) if isinstance(each, str) else each for each in windows)
    return [_sharing_half(list(each)) if isinstance(each, list | tuple) else [each] for each in ends]


def _sharing_half(ends: list[object]) -> list[object]:
    """Where only one end says AM or PM, the other is in the half of the day that gives the shorter window."""
    texts = [end.strip() for end in ends if isinstance(end, str)]
    marked = [bool(_HALF.search(text)) for text in texts]
    if len(ends) != 2 or sorted(marked) != [False, True]:
        return ends
    at = marked.index(False)
    known, morning = clock_minutes(texts[1 - at]), clock_minutes(f"{texts[at]} am")
    if known is not None and morning is not None:
        late = morning <= known if at else morning + NOON < known
        ends[at] = clock_text(morning + NOON * late)
    return ends
