"""A notice of hours that are taken as past, but were probably meant for the night after a late start."""

import logging
import math

from xroute.model.numbers import DAY, clock_text, past_midnight
from xroute.model.place import Place
from xroute.model.vehicle import Vehicle
from xroute.problems.hub_transfers.scenario import HubScenario

NAMED = 10


def warn_of_night_hours(scenario: HubScenario, source: str) -> None:
    """Name the hours that lie over half a day before the first loading, and within a shift if a day is added.

    Hours that end between the first loading and midnight are those of an ordinary day.
    """
    fleet = [vehicle for vehicle in scenario.vehicles if vehicle.available]
    shifts = {(scenario.earliest_start(vehicle), vehicle.barred) for vehicle in fleet}
    sources = {source for order in scenario.orders for source in order.sources}
    loadings = (max(leaves, scenario.places[at].open) for leaves, barred in shifts for at in sources - barred)
    start, end = min(loadings, default=0.0), max(map(scenario.due, fleet), default=math.inf)
    rows: list[Place | Vehicle] = [*scenario.places, *fleet]
    hours = {each.id: each.open or each.close for each in rows if not start <= each.close <= DAY}
    if early := {name: time for name, time in hours.items() if time < min(start - DAY / 2, end - DAY, DAY)}:
        names, time = ", ".join(list(early)[:NAMED]) + ", ..." * (len(early) > NAMED), next(iter(early.values()))
        notice = "%s: the hours of %s begin long before the first loading at %s.%s"
        logging.getLogger("xroute").warning(notice, source, names, clock_text(start), past_midnight(time, time, start))
