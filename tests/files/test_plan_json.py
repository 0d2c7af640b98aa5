"""Plans as JSON."""

import json

import numpy as np
import pytest

import xroute
from tests.files.samples import PLAN, saved
from xroute import Plan, Route, Stop, Unserved
from xroute.files.plan_json import plan_from, plan_json, read_plan


def test_a_plan_reads_back(tmp_path):
    plan = Plan(
        problem="hub-transfers",
        seed=3,
        cost=1.5,
        costs={"distance": 1.5},
        routes=[Route("é", 1.5, [Stop("007", 0, 1, {"a": 1}, {"b": 2.5})])],
        unserved=[Unserved("o1", "too far")],
        details={"moved": [1]},
        interrupted=True,
    )
    saved(tmp_path, plan_json(plan).encode("utf-16"), "plan.json")
    assert read_plan(tmp_path / "plan.json") == plan


def test_it_is_written_as_the_json_module_would():
    stops = [Stop(name, 0, 1.5) for name in ("Łódź \N{DELIVERY TRUCK}", 'a"\\\n')]
    for reason in (None, "NaN", "half a pair: \ud800"):
        plan = Plan(routes=[Route(stops=stops)], reason=reason)
        assert plan_json(plan) == json.dumps(plan.to_dict(), indent=1) + "\n"


def test_numpys_numbers_are_written_and_endless_ones_are_not():
    details = {"count": np.int64(3), "share": np.float64(0.5), "open": np.True_}
    assert json.loads(plan_json(Plan(details=details)))["details"] == {"count": 3, "share": 0.5, "open": True}
    for cost in (np.inf, np.nan):
        with pytest.raises(ValueError, match="not JSON compliant"):
            plan_json(Plan(cost=cost))


def test_optional_keys_may_be_absent_and_others_unknown():
    plan = plan_from({"by": "me", "routes": [{"stops": [{"site": 7, "load": None, "note": 1}]}], "unserved": [5]})
    assert plan == Plan(routes=[Route(stops=[Stop("7")])], unserved=[Unserved("5")])
    assert not plan_from({"status": "infeasible"}).found


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format": 1', '"format": 2', "upgrade xroute"),
        ("16.0", "NaN", "NaN is not a number"),
        ("16.0", "1e999", "cost must be a finite number"),
        ("16.0", '"16"', "cost must be a number"),
        ('"arrive": 5', '"arrive": true', "routes #1 stops #2 arrive must be a number, not true"),
        ('"site": "B"', '"place": "B"', "stops #3 site is missing"),
        ('"stock": 30', '"stock": 30, "stock": 1', "'stock' stands twice"),
        ('"routes"', '"tours"', "routes is missing"),
        ('"unserved": []}', '"unser', "cut off"),
        ("[]", "[" * 100_000, "nested too deeply"),
    ],
    ids=range(10),
)
def test_faults(tmp_path, old, new, message):
    saved(tmp_path, json.dumps(PLAN).replace(old, new), "plan.json")
    with pytest.raises(xroute.InputError, match=f"plan.json: .*{message}"):
        read_plan(tmp_path / "plan.json")
