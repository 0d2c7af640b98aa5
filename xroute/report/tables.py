"""A plan's tables: what changes, the stops, the goods, the orders, a summary, the dock lists, and every listing."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import timedelta
from typing import NamedTuple

from xroute.api.changes import Changes
from xroute.report import before_after, change_list, docks, order_list, stop_list, wording
from xroute.report.digest import Digest

Row = Sequence[stop_list.Cell]


class Table(NamedTuple):
    title: str
    header: Sequence[str]
    rows: Iterable[Row]


def plan_tables(digest: Digest, most_goods: int | None = None) -> Iterator[Table]:
    """``most_goods`` limits the goods that one cell of the stop list names."""
    if changes := digest.changes:
        yield Table("Changes", change_list.COLUMNS, _changes(digest, changes))
        yield Table(before_after.TITLE, before_after.COLUMNS, _before_and_after(digest, changes))
        if changes.broken:
            yield Table("Broken rules", [before_after.RULES_TITLE.lower()], [[rule] for rule in changes.broken])
    yield Table("Stops", stop_list.header(digest), stop_list.stop_rows(digest, _clock, most_goods))
    quantities = ["quantity", *(f"quantity {name}" for name in digest.scenario.measures[1:])]
    yield Table("Goods", ["route", "stop", "site", "action", "good", *quantities], _goods(digest))
    if digest.deliveries:
        yield Table("Orders", order_list.header(digest), order_list.rows(digest, _clock))
    yield Table("Summary", ["figure", "value"], _summary(digest))
    if digest.view.moves:
        yield from (
            Table(title, docks.columns(picked), docks.rows(digest, picked, _clock)) for title, picked in docks.LISTS
        )
        yield Table("Moves", docks.MOVE_COLUMNS, docks.move_rows(digest))
    if digest.plan.unserved:
        yield Table("Unserved", ["id", "reason", "kind", "site", "name", "from", "from name"], _unserved(digest))
    for listing in digest.view.listings:
        yield Table(listing.title.partition(" (")[0], listing.header, listing.rows)


def _clock(minutes: float) -> timedelta:
    return timedelta(minutes=round(minutes))


def _changes(digest: Digest, changes: Changes) -> Iterable[Row]:
    yield from ((None, "", None, "", text) for text in (f"{change_list.title(digest)}:", *change_list.summary(changes)))
    for message in change_list.messages(digest):
        yield from ((message.number, message.vehicle, None, "", sentence) for sentence in message.sentences)
        for time, site, change in message.lines:
            yield message.number, message.vehicle, None if time is None else _clock(time), site, change


def _before_and_after(digest: Digest, changes: Changes) -> Iterable[Row]:
    for name, before, after, part in before_after.figures(digest, changes):
        yield f"Cost: {name.lower()}" if part else name, *(round(each, 2) for each in (before, after, after - before))
    yield from ((text, None, None, None) for text in before_after.sentences(changes, partial=digest.plan.partial))


def _goods(digest: Digest) -> Iterable[Row]:
    for trip in digest.trips:
        for position, call in enumerate(trip.calls):
            for action in ("unload", "load"):
                measures = [getattr(cargo, action) for cargo in call.cargo]
                for good in dict.fromkeys(good for goods in measures for good in goods):
                    yield trip.number, position, call.place.id, action, good, *(each.get(good, 0) for each in measures)


def _unserved(digest: Digest) -> Iterable[Row]:
    for kind, all_left in digest.left.items():
        for left in all_left:
            source = (left.source.id, left.source.name) if left.source else ("", "")
            yield left.id, left.reason, kind, left.place.id, left.place.name, *source


def _summary(digest: Digest) -> Iterable[Row]:
    plan = digest.plan
    yield from [("Scenario", digest.scenario.name), ("Problem", digest.scenario.problem), ("Status", plan.status)]
    if plan.partial:
        yield wording.status_title(plan), wording.status_text(plan)
    yield from (("Reason", reason) for reason in (plan.reason or "").splitlines())
    if plan.found:
        yield "Cost", plan.cost
        yield from ((f"Cost: {wording.label(part).lower()}", value) for part, value in plan.costs.items())
        yield "Lower bound", plan.bound
        yield from wording.headline(digest)
    if measures := digest.scenario.measures:
        yield "Unload, load, aboard and quantity are in", measures[0]
    yield "Search", wording.search_text(plan)
