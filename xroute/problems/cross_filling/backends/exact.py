"""The ``exact`` backend: the steps of ``hybrid``, with most of the run open to the proof."""

from xroute.model.plan import Plan
from xroute.model.run import Run
from xroute.problems.cross_filling.backends.hybrid import prove_or_search, warm_up
from xroute.problems.cross_filling.scenario import CrossScenario
from xroute.problems.interface import Backend

LISTING_SHARE = 0.85


def solve(scenario: CrossScenario, run: Run) -> Plan:
    return prove_or_search(scenario, run, LISTING_SHARE)


BACKEND = Backend(solve, warm_up)
