"""What drivers must know beyond times and goods."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from xroute.model.measures import with_measure
from xroute.model.numbers import TOLERANCE, minutes_text, number_text
from xroute.model.orders import Delivery
from xroute.model.plan import RETURNS, STOCK, Goods, Plan, Route
from xroute.model.view import View

STILL_ABOARD, BROUGHT_BACK = "It still carries", "Brought back"


def stop_notes(
    plan: Plan, view: View, measures: Sequence[str], deliveries: Sequence[Delivery]
) -> dict[int, dict[int, list[str]]]:
    """By the route's and the stop's position."""
    notes: dict[int, dict[int, list[str]]] = defaultdict(lambda: defaultdict(list))
    for (route, stop), minutes in view.late.items():
        notes[route][stop].append(f"Late by {minutes_text(minutes)}")
    for (route, stop), (part, parts) in view.parts.items():
        notes[route][stop].append(f"Delivery {part} of {parts} to this store")
    for (route, stop), amounts in _by_order_lines(plan, view, measures, deliveries):
        notes[route][stop].append(f"Its order lines come to {amounts}")
    trips: dict[int, int] = defaultdict(lambda: 1)
    for route, stop in sorted(view.reloads):
        trips[route] += 1
        notes[route][stop].append(f"Reload for trip {trips[route]}")
    for route, driven in enumerate(plan.routes):
        if driven.lost and driven.stops:
            notes[route][len(driven.stops) - 1] += ["Lost: the route ends here", *_still_aboard(driven, measures)]
        elif route in view.one_way:
            notes[route][len(driven.stops) - 1].append("One way: the route ends here")
    for route, minutes in view.overtime.items():
        notes[route][len(plan.routes[route].stops) - 1].append(f"Overtime: {minutes_text(minutes)}")
    for route, stop, note in _given_up(plan, view) if plan.now is not None else ():
        notes[route][stop].append(note)
    for (route, stop, action), goods in _actions(plan, view).items():
        notes[route][stop].append(f"{action}: {', '.join(goods)}")
    return notes


def _by_order_lines(
    plan: Plan, view: View, measures: Sequence[str], deliveries: Sequence[Delivery]
) -> Iterator[tuple[tuple[int, int], str]]:
    """A call that shares a store's demand is planned with its average weight, which its own lines may not have."""
    loads = defaultdict(list)
    for each in deliveries:
        if each.call and each.call in view.parts and not plan.routes[each.call[0]].stops[each.call[1]].done:
            loads[each.call].append(each.load[1:])
    for (route, stop), own in loads.items():
        planned = (plan.routes[route].stops[stop].measures.get(name, Goods()).unload for name in measures[1:])
        sums = zip(measures[1:], map(sum, zip(*own, strict=True)), planned, strict=True)
        other = [
            with_measure(number_text(at), name) for name, at, goods in sums if abs(at - goods.get(STOCK, 0)) > 0.01
        ]
        if other:
            yield (route, stop), " / ".join(other)


def _given_up(plan: Plan, view: View) -> Iterator[tuple[int, int, str]]:
    """The stores that a replanned route only passes, and the goods that it brings back."""
    for route, driven in enumerate(plan.routes):
        for stop, made in enumerate(driven.stops):
            back = [good for good in made.unload | (made.items or Goods()).unload if good != RETURNS]
            if view.roles[made.site] == "depot" and back:
                yield route, stop, f"{BROUGHT_BACK}: {', '.join(back)}"
            elif view.roles[made.site] != "depot" and made.start is None:
                yield route, stop, "No service here: drive on"


def _still_aboard(route: Route, measures: Sequence[str]) -> list[str]:
    texts = []
    for moves, unit in (
        (route.stops, measures[0] if measures else ""),
        ([stop.items or Goods() for stop in route.stops], ""),
    ):
        aboard: dict[str, float] = defaultdict(float)
        for each in moves:
            for good in each.load | each.unload:
                aboard[good] += each.load.get(good, 0.0) - each.unload.get(good, 0.0)
        texts += [f"{good}: {with_measure(number_text(at, 6), unit)}" for good, at in aboard.items() if at > TOLERANCE]
    return [f"{STILL_ABOARD} {', '.join(texts)}"] if texts else []


def _actions(plan: Plan, view: View) -> dict[tuple[int, int, str], list[str]]:
    """By route, stop and what is to be done with them, the goods that change vehicle or are not delivered."""
    actions: dict[tuple[int, int, str], list[str]] = defaultdict(list)
    numbers = plan.numbers
    for each in view.handovers:
        actions[each.from_route, each.from_stop, f"Leave for route {numbers[each.to_route]}"].append(each.order)
    for each in view.handovers:
        actions[each.to_route, each.to_stop, f"Take from route {numbers[each.from_route]}"].append(each.order)
    left = {flow.id for flow in view.flows if not flow.served}
    for route, driven in enumerate(plan.routes if left else ()):
        for stop, made in enumerate(driven.stops):
            if goods := [good for good in made.load if good in left]:
                home = next((at for at in range(stop, len(driven.stops)) if (route, at) in view.reloads), -1)
                kept = home < 0 and route in view.one_way
                action = "keep aboard" if kept else f"bring back to {driven.stops[home].site}"
                actions[route, stop, f"Not delivered; {action}"] = goods
    return actions
