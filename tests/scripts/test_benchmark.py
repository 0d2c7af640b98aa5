"""The benchmark's tables, and its watch on proofs."""

from dataclasses import replace

import pytest
from benchmarking.claims import false_claims
from benchmarking.suites import Entrant, Instance, Suite
from benchmarking.tables import table

ENTRANTS = [Entrant("hybrid"), Entrant("VROOM", setting=0), Entrant("VROOM", setting=5)]
SUITE = Suite("s", "Set", [Instance("one", dict, 100.0)], 2, ENTRANTS)


def run(cost, status="feasible", bound=None, solver="hybrid", setting=None):
    names = {"suite": "s", "instance": "one", "solver": solver, "setting": setting}
    return names | {"cost": cost, "status": status, "bound": bound, "seconds": 2, "first_plan": 0, "megabytes": 1}


@pytest.mark.parametrize(
    "runs",
    [
        [run(101, "optimal", 101)],
        [run(105, bound=100.1)],
        [run(None, "infeasible")],
        [run(99, "optimal", 99), run(98, solver="VROOM")],
    ],
)
def test_a_claim_above_a_known_plan_is_false(runs):
    (claim,) = false_claims(SUITE, runs)
    assert claim.startswith("hybrid claims that no plan of one")


def test_a_proof_of_the_rounded_reference_or_of_less_stands():
    assert false_claims(SUITE, [run(100.004, "optimal", 100.004), run(120, bound=90)]) == []
    assert false_claims(SUITE, [run(97, "optimal", 97)]) == []


def test_gaps_are_to_the_published_cost_and_a_peer_has_its_best_setting():
    runs = [run(99, "optimal", 99), run(104, solver="VROOM", setting=0), run(None, "overran", None, "VROOM", 5)]
    assert table("peers", [SUITE], runs).splitlines()[-1] == "| Set | 2 | -1.00% | 4.00% |"


def test_with_no_outside_reference_a_cost_is_shown():
    own = replace(SUITE, instances=[replace(SUITE.instances[0], outside=False)])
    header, _, line = table("store-transfers", [own], [run(99)]).splitlines()
    assert (header, line) == ("| instances | solver | seconds | plans | cost |", "| Set | hybrid | 2 | 1/1 | 99.0 |")


def test_the_proofs_table_holds_the_bound_against_the_published_cost():
    line = table("proofs", [SUITE], [run(101, bound=98.5)]).splitlines()[-1]
    assert line == "| Set | 2 | 2.0 s | 2.0 s | 1.00% | 1.50% | 1 MB |"


def test_where_vehicles_come_first_driving_is_compared_at_the_published_count():
    suite = replace(SUITE, instances=[Instance("one", dict, 3200.0)], vehicle_cost=1000)
    lines = table("city-pickups", [suite], [run(3210), run(4100, solver="VROOM", setting=5)]).splitlines()
    assert lines[2:] == ["| Set | hybrid | 2 | 1/1 | 1/1 | 0 | 5.00% |", "|  | VROOM | 2 | 1/1 | 0/1 | 1 |  |"]
