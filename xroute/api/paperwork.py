"""What a plan carries for other programs: its route numbers, its order lines, and its places' text for drivers."""

from dataclasses import replace
from typing import Any

from xroute.api.numbering import numbered
from xroute.model.orders import Delivery
from xroute.model.plan import Plan
from xroute.model.scenario import Scenario
from xroute.problems.registry import problem_named


def with_paperwork(scenario: Scenario, plan: Plan) -> Plan:
    """Order lines and text follow from the scenario and the routes, so whatever the plan said of them is replaced."""
    plan = numbered(plan)
    deliveries, numbers = problem_named(scenario.problem).deliveries(scenario, plan), plan.numbers
    return replace(
        plan,
        orders=[_record(each, scenario.measures, numbers) for each in deliveries],
        places={place.id: remarks for place in scenario.places if (remarks := place.remarks)},
    )


def _record(delivery: Delivery, measures: tuple[str, ...], numbers: list[int]) -> dict[str, Any]:
    line, call = delivery.line, delivery.call
    record: dict[str, Any] = {"row": line.row, "id": line.id, "store": line.store}
    record |= {"route": call and numbers[call[0]], "stop": call and call[1], "time": delivery.time}
    record |= {"quantity": delivery.load[0], "part": delivery.part, "parts": delivery.parts}
    further = dict(zip(measures[1:], delivery.load[1:], strict=True))
    rare = {"measures": further, "note": line.note, "show": dict(line.shown), "reason": delivery.reason}
    return record | {key: value for key, value in rare.items() if value}
