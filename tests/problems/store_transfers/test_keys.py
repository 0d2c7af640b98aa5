"""No key is ignored in silence: each backend either obeys it, or refuses it by name."""

import math
from dataclasses import dataclass, fields, replace

import pytest

import xroute
from tests.problems.store_transfers.fleet_brute_force import optimum
from tests.problems.store_transfers.samples import day
from xroute.engines.features import registry
from xroute.engines.features.feature import Feature
from xroute.model.errors import UnsupportedError
from xroute.model.rich import PLAIN_FIELDS
from xroute.model.run import Run
from xroute.model.vehicle import Vehicle
from xroute.model.visit import Transfer, Visit
from xroute.problems.store_transfers.problem import PROBLEM
from xroute.problems.store_transfers.reading import TransferRow
from xroute.problems.store_transfers.reading.stores import StoreRow
from xroute.problems.store_transfers.reading.vehicles import StoreVehicleRow

TWO, HOURLY = {"count": 2}, {"time_cost": 60}
YARD = {"depots": [{"id": "DC", "x": 0, "y": 0}, {"id": "Yard", "x": 40, "y": 0}]}
CAR = {"others": [{"id": "car", "capacity": 20, "fixed_cost": 9}]}
SMALL = {"van": {"capacity": 5}, "others": [{"id": "car", "capacity": 5, "fixed_cost": 9}]}
LATE = {"a": {"close": 10}, "van": TWO}
EITHER_WAY = [{"from": "A", "to": "B", "penalty": 7}, {"id": "back", "from": "B", "to": "A", "penalty": 9}]

# For each key of a row, a day and a value that changes its optimum. The plain day costs 60.
CASES = {
    ("van", "capacity"): ({"van": TWO}, 5),
    ("van", "count"): (SMALL, 2),
    ("van", "start"): ({"van": {"start": "DC", "one_way": True}, "a": {"x": 20}, **YARD}, "Yard"),
    ("van", "end"): ({"van": {"start": "DC"}, **YARD}, "Yard"),
    ("van", "one_way"): ({}, True),
    ("van", "open"): ({"a": {"close": 10}, **CAR}, 5),
    ("van", "close"): (CAR, 59),
    ("van", "fixed_cost"): ({}, 3),
    ("van", "distance_cost"): ({}, 2),
    ("van", "time_cost"): ({}, 30),
    ("van", "max_distance"): (CAR, 59),
    ("van", "max_duration"): (CAR, 59),
    ("van", "trips"): (SMALL, 2),
    ("van", "break_after"): ({"van": {"time_cost": 60, "break_after": 99, "break_minutes": 5}}, 40),
    ("van", "break_minutes"): ({"van": {"time_cost": 60, "break_after": 40, "break_minutes": 5}}, 10),
    ("van", "break_after_driving"): ({"van": HOURLY | {"break_after_driving": 99, "break_minutes": 5}}, 40),
    ("van", "break_hours"): ({"van": HOURLY | {"close": 70, "break_after": 99, "break_minutes": 5}}, "00:20-00:30"),
    ("van", "max_driving"): (CAR, 59),
    ("van", "speed_factor"): ({"van": HOURLY}, 2),
    ("van", "overtime_after"): ({"van": {"overtime_after": 99, "overtime_cost": 60}}, 50),
    ("van", "overtime_cost"): ({"van": {"overtime_after": 50, "overtime_cost": 60}}, 30),
    ("van", "barred"): (CAR, ["A"]),
    ("b", "demand"): ({"van": TWO}, 16),
    ("b", "returns"): ({"van": TWO, "a": {"returns": 11}}, 11),
    ("b", "open"): ({"van": {"time_cost": 60}, "a": {"close": 10}}, 50),
    ("b", "close"): ({"van": TWO, "a": {"close": 15, "service": 5}}, 30),
    ("b", "hours"): ({"van": {"time_cost": 60}, "a": {"close": 10}}, [[0, 5], [50, 60]]),
    ("b", "service"): ({"van": {"time_cost": 60}}, 5),
    ("b", "service_per_unit"): ({"van": {"time_cost": 60}}, 2),
    ("b", "penalty"): ({}, 1),
    ("b", "ready"): (LATE, 20),
    ("b", "late_cost"): ({"van": TWO, "a": {"close": 10, "service": 5}, "b": {"close": 30}}, 60),
    ("b", "max_late"): ({"van": TWO, "a": {"close": 10, "service": 5}, "b": {"close": 30, "late_cost": 60}}, 4),
    ("b", "vehicles"): (CAR, ["car"]),
    ("transfer", "from"): ({"van": TWO, "b": {"close": 30}, "transfers": [{"from": "C", "to": "B"}]}, ["C", "A"]),
    ("transfer", "quantity"): ({"van": TWO, "transfers": EITHER_WAY[::-1]}, 16),
    ("transfer", "penalty"): ({"transfers": EITHER_WAY}, 1),
}
NAMES_AND_POSITIONS = {"id", "name", "x", "y", "lat", "lon", "to", "address", "phone", "note", "show"}


def days(row, key):
    """Without and with the key's value."""
    keys, value = CASES[row, key]
    if key == "from":
        stores = [{"id": name, "x": x, "y": 0, "demand": 1} for name, x in (("A", 10), ("B", 30), ("C", -10))]
        keys = keys | {"stores": stores, "van": {"one_way": True, "count": 2}}
    if row == "transfer":
        first, *others = keys["transfers"]
        return day(**keys), day(**keys | {"transfers": [first | {key: value}, *others]})
    return day(**keys), day(**keys | {row: keys.get(row, {}) | {key: value}})


def test_every_key_of_a_row_has_a_case():
    """But ``lot``, which has its own brute force in ``test_splitting.py``."""
    rows = {"van": StoreVehicleRow, "b": StoreRow, "transfer": TransferRow}
    keys = {(row, field.alias or name) for row, model in rows.items() for name, field in model.model_fields.items()}
    assert {(row, key) for row, key in keys if key not in {*NAMES_AND_POSITIONS, "lot"}} == set(CASES)


@pytest.mark.parametrize(("row", "key"), CASES)
def test_each_backend_obeys_a_key_or_names_it(row, key):
    without, scenario = days(row, key)
    least = optimum(scenario)
    assert optimum(without) != least < math.inf
    for backend in PROBLEM.backends:
        try:
            assert xroute.solve(scenario, backend, iterations=300, workers=1).cost == pytest.approx(least), backend
        except UnsupportedError as error:
            assert backend in ("milp", "ta-ns") and " cannot take " in str(error)
            assert all(words in str(error) for words in registry.words_in_use(scenario))


@pytest.mark.parametrize("backend", PROBLEM.backends)
def test_a_field_that_no_feature_claims_is_refused_by_every_backend(backend):
    @dataclass(frozen=True)
    class Chilled(Visit):
        temperature: float | None = None

    scenario = day()
    visits = [Chilled(each.place, each.demand, each.returns) for each in scenario.visits]
    assert replace(scenario, visits=tuple(visits)).plain
    visits[1] = replace(visits[1], temperature=0.0)
    with pytest.raises(UnsupportedError, match=f"{backend} cannot take temperature"):
        PROBLEM.backend(backend).solve(replace(scenario, visits=tuple(visits)), Run(1))


def test_a_solver_takes_the_keys_of_a_feature_only_if_the_feature_has_its_part(tmp_path, monkeypatch):
    (tmp_path / "cooling").mkdir()
    (tmp_path / "cooling/kernel.py").touch()
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(registry, "FEATURES", (Feature("cooling", {"visit.temperature": "a temperature"}),))
    assert "visit.temperature" in registry.keys_of("kernel") - registry.keys_of("ortools")


def test_every_feature_is_registered_and_claims_only_fields_that_exist(root):
    folders = {path.parent.name for path in (root / "xroute/engines/features").glob("*/evaluation.py")}
    assert folders == {feature.package.rpartition(".")[2] for feature in registry.FEATURES}
    for table, row in (("vehicle", Vehicle), ("visit", Visit), ("transfer", Transfer)):
        claimed = {key.removeprefix(f"{table}.") for key in registry.WORDS if key.startswith(f"{table}.")}
        assert claimed <= {field.name for field in fields(row)} - set(PLAIN_FIELDS[table].split())
