"""Plans and verdicts on standard output. What changes comes first, and the cost last, where it stays in sight."""

import json
from collections.abc import Sequence
from itertools import islice

from rich.segment import Segment, Segments
from rich.style import Style

from xroute.api.changes import Changes
from xroute.files.safe_text import plain
from xroute.files.validation import listed
from xroute.model.numbers import counted
from xroute.model.plan import Plan
from xroute.model.scenario import Scenario
from xroute.model.verdict import Verdict
from xroute.model.view import Listing
from xroute.report import before_after, change_list, wording
from xroute.report.columns import GLUE, Columns, wrapped
from xroute.report.digest import Call, Digest, Trip, digested
from xroute.report.style import PIPE_WIDTH, color, console, numeric

MOST_STOPS = 1000
"""Above this, a route is printed as its list of sites."""
MOST_GOODS = 12
MOST_ROWS = 100
INDENT = "  "
STATUS_STYLES = {"optimal": "bold green", "feasible": "bold green", "infeasible": "bold red", "unknown": "bold yellow"}


def print_plan(scenario: Scenario, plan: Plan, changes: Changes | None = None) -> None:
    digest = digested(scenario, plan, changes)
    screen = _Screen()
    screen.say(f"{scenario.name} ({scenario.problem}, {wording.search_text(plan)})", "bold")
    if plan.found:
        if changes:
            _changes(screen, digest, changes)
            screen.skip()
        _routes(screen, digest)
        for listing in digest.view.listings:
            _listing(screen, listing)
        _unserved(screen, digest)
        if changes:
            _before_and_after(screen, digest, changes)
        screen.skip()
        screen.figures([*wording.headline(digest), *_cost_rows(plan.cost or 0.0, plan.costs)])
    screen.skip()
    style = STATUS_STYLES["unknown" if plan.partial else plan.status]
    screen.say(f"{wording.status_title(plan)}. {wording.status_text(plan)}", style)
    for reason in (plan.reason or "").splitlines():
        screen.say(reason, indent=INDENT)
    screen.flush()


def print_changes(scenario: Scenario, plan: Plan, changes: Changes) -> None:
    """On standard error, where the plan itself goes out as JSON."""
    digest, screen = digested(scenario, plan, changes), _Screen(stderr=True)
    _changes(screen, digest, changes)
    _before_and_after(screen, digest, changes)
    screen.flush()


def print_verdict(verdict: Verdict, *, as_json: bool = False, partial: bool = False) -> None:
    if as_json:
        print(json.dumps({name: getattr(verdict, name) for name in ("valid", "cost", "costs", "violations")}, indent=1))
        return
    screen, left = _Screen(), verdict.details.get("required_left")
    if verdict.valid and left:
        text = f"The partial plan is valid: it leaves {counted(left, 'required item')}, and meets every other rule."
        screen.say(text, "bold yellow")
    elif verdict.valid:
        screen.say("The plan is valid: it meets every rule.", "bold green")
    else:
        screen.say(f"The plan breaks {counted(len(verdict.violations), 'rule')}:", "bold red")
        for violation in verdict.violations:
            screen.say(f"- {violation}", indent=INDENT)
        if left and not partial:
            screen.say("To accept a plan that leaves some of what is required, add --partial.")
    if verdict.costs:
        screen.skip()
        screen.figures(_cost_rows(verdict.cost, verdict.costs))
    screen.flush()


class _Screen:
    """Collects lines of plain text, and prints them all at once."""

    def __init__(self, *, stderr: bool = False) -> None:
        self.console = console(stderr=stderr)
        self.width = self.console.width
        self.route_width = min(self.width, 120) - len(INDENT)  # longer lines are hard to follow
        self.segments: list[Segment] = []

    def safe(self, text: str) -> str:
        """The text as this terminal will show it, so that it is measured rightly."""
        text, encoding = plain(text), self.console.encoding
        return text if text.isascii() else text.encode(encoding, "backslashreplace").decode(encoding)

    def add(self, lines: Sequence[str], style: str = "", indent: str = INDENT) -> None:
        for line in lines:
            self.segments += [Segment(indent + line, Style.parse(style) if style else None), Segment.line()]

    def skip(self) -> None:
        self.segments.append(Segment.line())

    def say(self, text: str, style: str = "", indent: str = "") -> None:
        """A sentence. It stays on one line in a pipe, for grep."""
        text = self.safe(text)
        self.add([text] if self.width == PIPE_WIDTH else wrapped(text, self.width - len(indent)), style, indent)

    def figures(self, rows: list[tuple[str, str]]) -> None:
        cells = [[self.safe(name), self.safe(value)] for name, value in rows]
        columns = Columns.fitted(cells, [False, False], self.width)
        for row in cells:
            self.add(columns.lines(row), "bold" if row[0] == "Cost" else "", indent="")

    def flush(self) -> None:
        self.console.print(Segments(self.segments), end="", crop=False)


def _cost_rows(cost: float, parts: dict[str, float]) -> list[tuple[str, str]]:
    rows = [(INDENT + wording.label(part).lower(), wording.amount(value)) for part, value in parts.items()]
    return [("Cost", wording.amount(cost)), *rows]


def _changes(screen: _Screen, digest: Digest, changes: Changes) -> None:
    messages = change_list.messages(digest)
    screen.skip()
    screen.say(change_list.title(digest), "bold")
    for sentence in change_list.summary(changes):
        screen.say(sentence, indent=INDENT)
    in_full = sum(len(message.lines) for message in messages) <= MOST_STOPS
    for message in messages:
        screen.skip()
        screen.say(message.title, f"bold {color(message.number - 1)}", INDENT)
        for sentence in message.sentences:
            screen.say(sentence, indent=INDENT * 2)
        if in_full and message.lines:
            rows = [[wording.time_text(time), *map(screen.safe, texts)] for time, *texts in message.lines]
            columns = Columns.fitted(rows, [True, False, False], screen.route_width - len(INDENT) * 2)
            for row in rows:
                screen.add(columns.lines(row), indent=INDENT * 3)


def _before_and_after(screen: _Screen, digest: Digest, changes: Changes) -> None:
    _listing(screen, Listing(before_after.RULES_TITLE, [""], [[rule] for rule in changes.broken]))
    rows = [[INDENT * each.part + each.name, *each.texts] for each in before_after.figures(digest, changes)]
    _listing(screen, Listing(before_after.TITLE, ["", *map(str.capitalize, before_after.COLUMNS[1:])], rows))
    for sentence in before_after.sentences(changes, partial=digest.plan.partial):
        screen.say(sentence, indent=INDENT)


def _routes(screen: _Screen, digest: Digest) -> None:
    if digest.trips and (note := wording.time_note(digest)):
        screen.say(note, "dim")
    if digest.trips and digest.scenario.measures:
        screen.say(f"The {' and '.join(digest.scenario.measures)} at the end of a row are aboard on leaving.", "dim")
    if not digest.trips:
        screen.skip()
        screen.say("No routes: in this plan no vehicle moves.")
    elif sum(trip.stop_count for trip in digest.trips) > MOST_STOPS:
        _routes_in_brief(screen, digest)
    else:
        _routes_in_full(screen, digest)


def _heading(screen: _Screen, digest: Digest, trip: Trip) -> None:
    screen.skip()
    screen.say(f"{wording.route_title(trip)}: {wording.trip_text(digest, trip)}", f"bold {color(trip.number - 1)}")


def _routes_in_full(screen: _Screen, digest: Digest) -> None:
    times = ["Arrive", "Start", "Depart"] if digest.view.full_day else ["Arrive", "Depart"]
    aboard = [screen.safe(name) for name in digest.scenario.measures] or ["Aboard"]
    header = ["Site", *times, "Unload", "Load", *aboard]
    sheets = [[_stop_row(screen, call, times) for call in trip.calls] for trip in digest.trips]
    every_row = [header, *(row for rows in sheets for row in rows)]
    flush_right = [False, *(True for _ in times), False, False, *(True for _ in aboard)]
    columns = Columns.fitted(every_row, flush_right, screen.route_width)
    for trip, rows in zip(digest.trips, sheets, strict=True):
        _heading(screen, digest, trip)
        screen.add(columns.lines(header), "dim")
        for call, row in zip(trip.calls, rows, strict=True):
            for pause in call.breaks:
                screen.say(wording.break_text(pause, call), "italic", INDENT * 2)
            screen.add(columns.lines(row), "dim" if call.done else "")
            for note in call.notes:
                screen.say(note, "red" if call.late and note is call.notes[0] else "italic", INDENT * 2)
            _paperwork(screen, trip, call)
        for pause in trip.last_breaks:
            screen.say(wording.break_text(pause), "italic", INDENT * 2)


def _paperwork(screen: _Screen, trip: Trip, call: Call) -> None:
    if call.number and (remarks := wording.remarks(call.place)):
        screen.say("; ".join(remarks), "dim", INDENT * 2)
    for each in call.lines[:MOST_GOODS]:
        screen.say(wording.line_text(each, trip.measures), "dim", INDENT * 2)
    if rest := call.lines[MOST_GOODS:]:
        screen.say(f"And {counted(len(rest), 'more order line')}.", "dim", INDENT * 2)


def _stop_row(screen: _Screen, call: Call, times: list[str]) -> list[str]:
    def goods(action: str) -> str:
        entries = wording.goods_list(getattr(call, action), MOST_GOODS)
        if call.cargo[0].measure:
            entries[:MOST_GOODS] = map(": ".join, islice(wording.moved(call, action).items(), MOST_GOODS))
        entries += map(": ".join, wording.parcels(call, action).items())
        return ", ".join(screen.safe(entry).replace(" ", GLUE) for entry in entries)

    clocks = (wording.time_text(getattr(call, name.lower())) for name in times)
    site = screen.safe("done: " * call.done + wording.site_text(call.place))
    return [site, *clocks, goods("unload"), goods("load"), *(wording.amount(each.aboard) for each in call.cargo)]


def _routes_in_brief(screen: _Screen, digest: Digest) -> None:
    for trip in digest.trips:
        _heading(screen, digest, trip)
        sites = screen.safe(" > ".join(stop.site + " (done)" * stop.done for stop in trip.route.stops))
        screen.add(wrapped(sites, screen.route_width))
    screen.skip()
    screen.say("For each stop's times and goods, add --out stops.xlsx or --out report.html.", "dim")


def _listing(screen: _Screen, listing: Listing) -> None:
    if not listing.rows:
        return
    header, *rows = ([screen.safe(cell) for cell in row] for row in [listing.header, *listing.rows[:MOST_ROWS]])
    figures = [numeric(cells) for cells in zip(*rows, strict=True)]
    columns = Columns.fitted([header, *rows], figures, screen.width - len(INDENT))
    screen.skip()
    screen.say(listing.title, "bold")
    screen.add(columns.lines(header) if any(header) else [], "dim")
    for row in rows:
        screen.add(columns.lines(row))
    _say_rest(screen, len(listing.rows))


def _unserved(screen: _Screen, digest: Digest) -> None:
    for kind, all_left in digest.left.items():
        screen.skip()
        screen.say(f"{wording.left_title(kind)} ({len(all_left):,})", "bold")
        for left in all_left[:MOST_ROWS]:
            screen.say(f"{left.id if left.source else wording.site_text(left.place)}: {left.reason}", indent=INDENT)
            if left.source:
                screen.say(wording.left_text(left), "dim", INDENT * 2)
            if left.orders:
                screen.say(f"Order{'s' * (len(left.orders) > 1)} {listed(left.orders, MOST_GOODS)}", "dim", INDENT * 2)
        _say_rest(screen, len(all_left))


def _say_rest(screen: _Screen, count: int) -> None:
    if count > MOST_ROWS:
        screen.say(f"And {count - MOST_ROWS:,} more; --out plan.xlsx lists them all.", "dim", INDENT)
