import tomllib

import pytest

import xroute
from tests.problems.depot_transfers.samples import two_depots
from xroute.model.errors import InputError
from xroute.problems.depot_transfers.generate import random_scenario
from xroute.problems.depot_transfers.scenario import Fleet

CORDEAU = """2 1 2 2
0 80
25.5 60
 1 3 4 0 10 1 2 1 2
 2 20.5 1 2 20 1 2 1 2
 3 0 0 0 0 0 0
 4 20 0 0 0 0 0
"""


def cordeau(tmp_path, text):
    path = tmp_path / "p99"
    path.write_bytes(text.encode())
    return xroute.load(path)


@pytest.mark.parametrize("text", [CORDEAU, CORDEAU.replace("\n", "\r\n") + "\r\n\x1a"])
def test_a_cordeau_file_has_no_plant_and_unrounded_distances(tmp_path, text):
    scenario = cordeau(tmp_path, text)
    assert scenario.plant is None
    assert [place.id for place in scenario.places] == ["3", "4", "1", "2"]
    assert scenario.fleets == (Fleet(1, 80), Fleet(1, 60, max_duration=25.5))
    assert (scenario.demands, scenario.places[3].service) == ((0, 0, 10, 20), 2)
    assert scenario.travel.distance(1, 3) == pytest.approx(1.25**0.5)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2 1 2 2", "6 1 2 2", "type 6"),
        ("2 1 2 2", "2 1 3 2", "cut short"),
        ("2 1 2 2", "2 1 1 2", "line 7: this is past the last depot"),
        ("2 1 2 2", "2 1 1000000000 2", "too many places"),
        ("25.5 60", "25.5 -60", "line 3.*capacity"),
        (" 1 3 4 0 10 1 2 1 2", " 1 3 4", "line 4"),
        (" 2 20.5", " 2 east", "line 5.*x"),
        (" 2 20.5", " 1 20.5", "line 5.*twice"),
    ],
)
def test_a_bad_cordeau_file_names_its_fault(tmp_path, old, new, message):
    with pytest.raises(InputError, match=f"p99: .*{message}"):
        cordeau(tmp_path, CORDEAU.replace(old, new))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda data: data["depots"][1].update(capacity=0), "depots row 2.*capacity is 0"),
        (lambda data: data["plant"].update(capacity=1e-5), "over 100,000 trips"),
        (lambda data: data["customers"][0].update(close=60), "close"),
        (lambda data: data["plant"].update(id="A"), "twice"),
        (lambda data: data.update(solver={"tabu": {"tenur": 3}}), "tenure"),
    ],
)
def test_a_bad_scenario_names_its_fault(change, message):
    data = two_depots()
    change(data)
    with pytest.raises(InputError, match=message):
        xroute.load(data)


def reason(fleets, demands, service=0):
    depots = [{"id": f"D{number}", "x": 0, "y": 0, **fleet} for number, fleet in enumerate(fleets)]
    customers = [{"id": f"C{n}", "x": 30, "y": 40, "demand": q, "service": service} for n, q in enumerate(demands)]
    plan = xroute.solve(
        xroute.load({"problem": "depot-transfers", "depots": depots, "customers": customers}), workers=1
    )
    assert (plan.status, plan.cost) == ("infeasible", None)
    return plan.reason


def fleet(vehicles, capacity, **more):
    return {"vehicles": vehicles, "capacity": capacity, **more}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([fleet(0, 9)], [4]), "0 vehicles, for 1 customer with a demand of 4"),
        (([fleet(2, 9), fleet(0, 50)], [4, 9.5]), "C1 needs 9.5, and the largest vehicle holds 9"),
        (([fleet(1, 9), fleet(1, 5)], [5, 5, 5]), "demand of 15, and the 2 vehicles can hold 14. Add at least 1 more"),
        (([fleet(1, 9), fleet(9, 3)], [4, 4, 4]), "need more than 3 have a demand of 12"),
        (([fleet(2, 10)], [6, 6, 6]), "3 customers each fill over half"),
        (([fleet(1, 9, max_duration=104), fleet(1, 2)], [4], 5), "take 105 minutes, and its max_duration is 104"),
        (([fleet(1, 9, max_duration=160)], [1, 1, 1], 60), "Service alone takes 180 minutes"),
        (([fleet(2, 10)], [4, 4, 4, 4, 4]), "The demand is 20 and the fleet holds 20, but a delivery is never split"),
    ],
)
def test_a_scenario_with_no_plan_is_explained_in_numbers(arguments, message):
    assert message in reason(*arguments)


def test_the_generator_repeats_by_seed():
    assert random_scenario(seed=4) == random_scenario(seed=4) != random_scenario(seed=5)
    with pytest.raises(InputError, match="customers is 0"):
        random_scenario(0)


def test_the_generate_command_writes_the_scenario(cli, tmp_path):
    done = cli("generate", "depot-transfers", "--customers", 7, "--no-plant", "--seed", 3, "--out", "made.toml")
    assert done.returncode == 0, done.stderr
    assert tomllib.loads((tmp_path / "made.toml").read_text()) == random_scenario(7, plant=False, seed=3)
