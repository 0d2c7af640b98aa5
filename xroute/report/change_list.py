"""What changes for whom, in words that a dispatcher can read out on the phone."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from xroute.api.changes import Changes, OpenStop, RouteChange, time_at
from xroute.model.numbers import counted, minutes_text
from xroute.model.plan import Goods, Stop
from xroute.report import wording
from xroute.report.digest import Digest, Trip
from xroute.report.notes import BROUGHT_BACK, STILL_ABOARD

MOST_GOODS = 6
"""Where more differ at one stop, the driver is sent to the sheet."""
COLUMNS = ("route", "vehicle", "time", "site", "change")


class Line(NamedTuple):
    time: float | None
    site: str
    change: str


class Message(NamedTuple):
    """For one driver."""

    number: int
    vehicle: str
    title: str
    sentences: list[str]
    lines: list[Line]
    """All its open stops if its way changes, and otherwise those that differ."""


def title(digest: Digest) -> str:
    now = digest.plan.now
    return "What changes from the earlier plan" if now is None else f"What changes at {wording.time_text(now)}"


def summary(changes: Changes) -> list[str]:
    if not changes.routes:
        return ["Nothing changes for any driver."]
    moved = f"{counted(len(changes.moved), 'stop') if changes.moved else 'No stop'} moved to another route."
    sentences = [moved, f"There are changes for {_routes([route.number for route in changes.routes])}."]
    return sentences + ([f"Nothing changes for {_routes(changes.unchanged)}."] if changes.unchanged else [])


def messages(digest: Digest) -> list[Message]:
    """Lost routes come first, then delayed ones."""
    if not (changes := digest.changes):
        return []
    trips, found = {trip.number: trip for trip in digest.trips}, []
    for change in sorted(changes.routes, key=lambda change: (not change.lost, not change.delays)):
        route, trip = change.after or change.before, trips.get(change.number)
        assert route
        name = f" (earlier {changes.names[change.number]})" if change.number in changes.names else ""
        shown = [each for each in change.stops if each.retimed or each.other_goods or not change.same_way]
        lines = [_line(change, trip, each) for each in shown] if trip else []
        sentences = list(_sentences(digest, changes, change, trip))
        found.append(
            Message(change.number, route.vehicle, f"Route {change.number}{name}, {route.vehicle}", sentences, lines)
        )
    return found


def _routes(numbers: Sequence[int]) -> str:
    return f"route{'s' * (len(numbers) > 1)} {wording.joined([str(number) for number in numbers])}"


def _site(digest: Digest, site: str) -> str:
    return wording.site_text(digest.place(site)) if site in digest.scenario.index else site


def _sentences(digest: Digest, changes: Changes, change: RouteChange, trip: Trip | None) -> Iterator[str]:
    if change.lost and trip:
        last = trip.calls[-1]
        yield f"It is lost, and ends at {wording.site_text(last.place)}."
        yield from (note + "." for note in last.notes if note.startswith(STILL_ABOARD))
    elif not trip:
        yield "It is lost, and does not start." if change.lost else "It is no longer driven."
    elif not change.before:
        yield "This is a new route."
    if change.delays:
        yield f"It is delayed by {minutes_text(sum(delay.minutes for delay in change.delays))}."
    for verb, sites, others in (("Drop", change.dropped, changes.takers), ("Add", change.added, changes.givers)):
        groups: dict[str, list[str]] = {}
        for site in sites:
            groups.setdefault(_cause(digest, verb, site, others.get(site, [])), []).append(_site(digest, site))
        yield from (f"{verb} {wording.joined(names)}{cause}." for cause, names in groups.items())
    if change.reordered:
        yield "The order of the stops changes."
    elif change.same_way and (kinds := _kinds(change.stops)):
        yield f"The stops are the same, with other {kinds}."
    elif not change.same_way and change.before and trip and not (change.added or change.dropped or change.lost):
        yield "The way changes."
    for call in (trip.calls[each.position] for each in change.stops if trip and (each.other_goods or not each.earlier)):
        if any(note.startswith(BROUGHT_BACK) for note in call.notes):
            yield f"Keep aboard what is left over, and bring it back to {wording.site_text(call.place)}."
    if trip and change.other_breaks:
        coming = [(each.start, each.end) for each in trip.breaks if each.end > (digest.plan.now or 0.0)]
        yield f"Take a break {wording.hours_text(coming)}." if coming else "No further break is planned."


def _cause(digest: Digest, verb: str, site: str, others: list[int]) -> str:
    if others:
        return f", {'from' if verb == 'Add' else 'now on'} {_routes(others)}"
    if verb == "Add":
        return ", as a further call" if digest.calls_at[site] > 1 else ""
    return ", now left unserved" if site in digest.unserved else ""


def _kinds(stops: list[OpenStop]) -> str:
    kinds = {"times": any(each.retimed for each in stops), "goods": any(each.other_goods for each in stops)}
    return " and ".join(filter(kinds.get, kinds))


def _line(change: RouteChange, trip: Trip, each: OpenStop) -> Line:
    call, remarks = trip.calls[each.position], []
    action = "" if call.number else "Reload at " if call.reloads else "End at " if each.position else "Leave "
    if each.earlier and each.retimed:
        remarks.append(f"was {wording.time_text(time_at(each.earlier, each.position))}")
    if not each.earlier and change.before:
        remarks.append("new")
    if not each.earlier or each.other_goods:
        remarks += _goods(each.stop, each.earlier or Stop(""), trip.measures[0])
    return Line(time_at(each.stop, each.position), action + wording.site_text(call.place), "; ".join(remarks))


def _goods(stop: Stop, earlier: Stop, measure: str) -> list[str]:
    """Those that differ, in the first measure, and items in units."""
    texts = []
    for now, was, unit in ((stop, earlier, measure), (stop.items or Goods(), earlier.items or Goods(), "")):
        for action in ("unload", "load"):
            new, old = getattr(now, action), getattr(was, action)
            for good in new | old:
                if good not in new:
                    texts.append(f"do not {action} {good}")
                elif good not in old or round(new[good], 6) != round(old[good], 6):
                    instead = f" instead of {wording.exact(old[good])}" if good in old else ""
                    texts.append(f"{action} {good}: {wording.measured(new[good], unit, wording.exact)}{instead}")
    return texts if len(texts) <= MOST_GOODS else [f"see the sheet for {len(texts):,} changes of goods"]
