"""A batch's key follows what a scenario says, and not which fields its classes have."""

from dataclasses import dataclass, field, make_dataclass

import numpy as np
import pytest

import xroute
from xroute.problems.depot_transfers.parameters import TabuParameters
from xroute.problems.hub_transfers.scenario import Hub
from xroute.studies.batch.fingerprint import fingerprint


def successor(released, later):
    later.__name__, later.__module__ = released.__name__, released.__module__
    return later


def test_a_new_field_counts_only_where_it_is_set():
    fields = [
        ("docks", int, 1),
        ("visits", int, 1),
        ("hours", list, field(default_factory=list)),
        ("storage", float, 0),
    ]
    later = successor(Hub, make_dataclass("Hub", fields))
    assert fingerprint(later(storage=5.0, visits=2)) == fingerprint(Hub(5.0, 2))
    variants = [{}, {"docks": 2}, {"hours": [2]}, {"hours": np.zeros(2)}, {"visits": 2}]
    assert len({fingerprint(later(**keys)) for keys in variants}) == len(variants)


def test_so_does_a_new_solver_parameter():
    class Later(TabuParameters):
        restarts: int = 0

    later = successor(TabuParameters, Later)
    assert fingerprint(later(tenure=7)) == fingerprint(TabuParameters(tenure=7))
    assert fingerprint(later(tenure=7, restarts=1)) != fingerprint(TabuParameters(tenure=7))


def test_a_new_class_is_known_by_the_names_of_what_it_sets():
    @dataclass
    class Shift:
        open: float = 0
        close: float = 0

    assert fingerprint(Shift(open=5)) != fingerprint(Shift(close=5))


def hub_scenario(**keys):
    measured = isinstance(keys.get("capacity"), dict)
    return xroute.load(
        {
            "problem": "hub-transfers",
            "sites": [{"id": "A", "x": 0, "y": 0}, {"id": "B", "x": 9, "y": 0}],
            "hubs": [{"id": "H", "x": 4, "y": 3}],
            "vehicles": [{"id": "van", "start": "A", "capacity": 5} | keys],
            "orders": [{"id": "o", "from": "A", "to": "B", "quantity": {"kg": 2} if measured else 2}],
        }
    )


@pytest.mark.parametrize(
    ("keys", "released"),
    [
        ({}, "0629c0f2a2aec874"),
        ({"capacity": {"pallets": 5, "kg": 90}}, "17e3b40b0eadb5e7"),
        ({"start": ["A", "H"], "count": 3}, "0b0e46012bb0ffd4"),
        ({"visits": 0}, "a5ff24635277bf0d"),
        ({"max_distance": 50}, "ca39a0a3444907d5"),
        ({"one_way": True}, "9ba677c7a2a0adca"),
        ({"end": "B", "must_run": True, "barred": ["H"], "open": 5, "close": 90, "fixed_cost": 7}, "7f9dd409c5f54e3d"),
        (
            {
                "capacity": {"kg": 5, "m3": 1, "cages": 2},
                "start": ["H", "B"],
                "visits": 2,
                "max_distance": 0,
                "one_way": True,
            },
            "8282ee6ba2da6ba0",
        ),
    ],
)
def test_a_hub_vehicle_keeps_its_released_key(keys, released):
    assert fingerprint(hub_scenario(**keys)) == released
