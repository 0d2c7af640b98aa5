"""What a report shows of a cross-filling plan."""

from xroute.model.numbers import number_text
from xroute.model.plan import Plan
from xroute.model.view import View
from xroute.problems.cross_filling.check import audited
from xroute.problems.cross_filling.reasons import ShortageReasons
from xroute.problems.cross_filling.scenario import CrossScenario
from xroute.problems.stock.view import with_stock


def view(scenario: CrossScenario, plan: Plan) -> View:
    audit = audited(scenario, plan)
    savings = audit.savings()
    own = View(
        roles={place.id: "center" for place in scenario.places},
        capacities=[scenario.fleet.capacity] * len(plan.routes),
        sizes=dict(zip(scenario.items.ids, scenario.items.volumes.tolist(), strict=True)),
        headline=[
            ("Cost of doing nothing", number_text(savings["cost_without_transfers"])),
            ("Saving", f"{number_text(savings['saving'])} ({savings['saving_percent']:.1f}%)"),
        ],
    )
    return with_stock(own, ShortageReasons(scenario, plan, audit.ledger))
