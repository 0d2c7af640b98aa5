"""The public benchmark files of hub transfers. Each module reads one kind."""

from xroute.problems.hub_transfers.formats import city_pickups, li_lim, lyu_yu, two_echelon
from xroute.problems.hub_transfers.scenario import HubScenario

HEAD = 4000
"""The characters of a file that tell its kind."""
READERS = {each.recognise: each.parse for each in (li_lim, lyu_yu, city_pickups, two_echelon)}


def recognise(text: str) -> bool:
    return any(fits(text[:HEAD]) for fits in READERS)


def parse(text: str, source: str) -> HubScenario:
    return next(read for fits, read in READERS.items() if fits(text[:HEAD]))(text, source)
