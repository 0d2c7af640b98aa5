"""A batch's key follows what a scenario says, and not which fields its classes have."""

from dataclasses import dataclass, field, make_dataclass

import numpy as np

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
