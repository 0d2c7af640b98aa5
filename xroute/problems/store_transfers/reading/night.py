"""A warning for times that are meant for the night after the start, and are written as if they came before it."""

import logging
from collections.abc import Iterator

from xroute.model.numbers import DAY, clock_text, past_midnight
from xroute.problems.store_transfers.scenario import StoreScenario

SHOWN = 3


def warn_of_night_times(scenario: StoreScenario, source: str) -> None:
    """A time is suspect if the same hour of the next day is nearer to the first loading."""
    start = min(max(each.open, scenario.places[each.start].open) for each in scenario.vehicles)
    if not DAY / 2 < start < DAY:
        return
    if suspects := [(what, time) for what, time in _times(scenario) if 0 < time < start - DAY / 2]:
        listed = ", ".join(f"{what} at {clock_text(time)}" for what, time in suspects[:SHOWN])
        more = f", and {len(suspects) - SHOWN:,} more such times" if len(suspects) > SHOWN else ""
        hint = past_midnight(suspects[0][1], suspects[0][1], start)
        logging.getLogger("xroute").warning(
            "%s: %s%s, which is before the first loading.%s", source, listed, more, hint
        )


def _times(scenario: StoreScenario) -> Iterator[tuple[str, float]]:
    for store in scenario.stores:
        name = scenario.places[store].id
        yield f"the stock of {name} is ready", scenario.visits[store].ready
        for opens, closes in scenario.windows(store):
            if closes < DAY / 2:
                yield f"{name} closes", closes
            elif closes > DAY:
                yield f"{name} opens", opens
    for period in scenario.travel.traffic:
        yield "a period of traffic ends", period.end
    for each in scenario.vehicles:
        if each.break_hours:
            yield f"the break_hours of {each.id} end", each.break_hours[1]
        yield (
            (f"the shift of {each.id} ends", each.close)
            if each.close < DAY
            else (f"the shift of {each.id} starts", each.open)
        )
