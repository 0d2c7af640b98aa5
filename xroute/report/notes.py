"""What drivers must know beyond times and goods."""

from collections import defaultdict

from xroute.model.numbers import minutes_text
from xroute.model.plan import Plan
from xroute.model.view import View


def stop_notes(plan: Plan, view: View) -> dict[int, dict[int, list[str]]]:
    """By the route's and the stop's position."""
    notes: dict[int, dict[int, list[str]]] = defaultdict(lambda: defaultdict(list))
    for (route, stop), minutes in view.late.items():
        notes[route][stop].append(f"Late by {minutes_text(minutes)}")
    for (route, stop), (part, parts) in view.parts.items():
        notes[route][stop].append(f"Delivery {part} of {parts} to this store")
    trips: dict[int, int] = defaultdict(lambda: 1)
    for route, stop in sorted(view.reloads):
        trips[route] += 1
        notes[route][stop].append(f"Reload for trip {trips[route]}")
    for route in view.one_way:
        notes[route][len(plan.routes[route].stops) - 1].append("One way: the route ends here")
    for route, minutes in view.overtime.items():
        notes[route][len(plan.routes[route].stops) - 1].append(f"Overtime: {minutes_text(minutes)}")
    for (route, stop, action), goods in _actions(plan, view).items():
        notes[route][stop].append(f"{action}: {', '.join(goods)}")
    return notes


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
