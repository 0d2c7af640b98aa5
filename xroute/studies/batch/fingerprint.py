"""A short hash of what a scenario and a study's flags say.

A field that is left at its default says nothing, so a key that a later release adds changes the hash of no scenario
that does without it. The fields of format 1 are the exception: stored batches were hashed with all of them, in order.
"""

import hashlib
from collections.abc import Callable, Iterator, Mapping, Set
from dataclasses import MISSING, fields, is_dataclass
from operator import attrgetter
from pathlib import PurePath
from typing import Any

import numpy as np
from pydantic import BaseModel

_SHARED = "name places travel solver best_known sources"
FORMAT_1 = {
    "model.Place": "id name x y lat lon open close service",
    "model.Travel": "size points metric speed distances durations costs",
    "model.SolverSettings": "backend time_limit seed workers parameters",
    "api.Options": "backend time_limit iterations seed workers",
    "store_transfers.StoreScenario": f"{_SHARED} demands transfers fleet",
    "model.Transfer": "id source target quantity penalty",
    "store_transfers.ThresholdParameters": "max_threshold min_threshold alpha k group_size forbidden_list "
    "border_share starts",
    "cross_filling.CrossScenario": f"{_SHARED} items stock fleet rates",
    "cross_filling.CrossItems": "ids prices volumes",
    "model.Stock": "site item on_hand demand",
    "cross_filling.Fleet": "capacity max_distance",
    "cross_filling.Rates": "distance handling shortage_rate holding_rate",
    "cross_filling.GeneticParameters": "population generations starting_centers resamples",
    "depot_transfers.DepotScenario": f"{_SHARED} fleets demands plant",
    "depot_transfers.Fleet": "vehicles capacity fixed_cost max_duration",
    "depot_transfers.Plant": "place capacity fixed_cost",
    "depot_transfers.TwoPhaseParameters": "assignment_share start_temperature end_temperature",
    "depot_transfers.TabuParameters": "tenure sample patience",
    "hub_transfers.HubScenario": f"{_SHARED} hubs vehicles orders stock",
    "hub_transfers.Hub": "storage visits",
    "hub_transfers.Vehicle": "id start end capacity open close count fixed_cost distance_cost barred must_run",
    "hub_transfers.Order": "id sources target quantity item penalty",
}
"""By package and class. The lists never change: a field that goes must stay readable, as a property or below."""
GONE: dict[str, Callable[[Any], object]] = {
    "store_transfers.StoreScenario.fleet": attrgetter(
        "capacity", "truck.count", "truck.fixed_cost", "truck.max_distance"
    ),
    "hub_transfers.HubScenario.vehicles": lambda scenario: [_hub_vehicle(each) for each in scenario.vehicles],
}
"""How to get what a field of format 1 held."""
RENAMED = {
    "store_transfers.StoreScenario.visits": "needs",
    "store_transfers.StoreScenario.orders": None,
    "store_transfers.StoreScenario.whole": None,
    **{f"model.Place.{name}": None for name in ("address", "phone", "note", "shown")},
    "model.Visit.place": None,
    "cross_filling.CrossItems.names": None,
    "model.Vehicle.shared_count": "total",
}
"""The names that later fields were released under. None is for one that repeats the others, or changes no plan."""


def fingerprint(*values: object) -> str:
    """The same for equal data in any process, which a pickle is not. Where a file lies does not count."""
    digest = hashlib.sha256()
    for piece in _pieces(values):
        digest.update(piece)
    return digest.hexdigest()[:16]


def _pieces(value: object) -> Iterator[bytes]:
    if isinstance(value, PurePath):
        return
    if isinstance(value, np.ndarray) and value.dtype != object:
        yield f"{value.dtype}{value.shape}".encode()
        yield value.tobytes()
    elif is_dataclass(value):
        released, later = _said(value, {each.name: _default(each) for each in fields(value)})
        yield from _pieces([*released.values(), *later.items()])
    elif isinstance(value, BaseModel):
        declared = type(value).model_fields.items()
        released, later = _said(value, {name: each.get_default(call_default_factory=True) for name, each in declared})
        yield from _pieces(released | later)
    elif isinstance(value, Mapping):
        yield from _pieces(list(value.items()))
    elif isinstance(value, Set):
        yield from _pieces(sorted(map(fingerprint, value)))
    elif isinstance(value, list | tuple | np.ndarray):
        yield f"[{len(value)}:".encode()
        for item in value:
            yield from _pieces(item)
    else:
        yield f"{value!a},".encode()


def _said(record: object, defaults: Mapping[str, object]) -> tuple[dict[str, object], dict[str, object]]:
    """A record's fields of format 1, and those of its others that are not at their defaults."""
    package = type(record).__module__.removeprefix("xroute.").removeprefix("problems.").partition(".")[0]
    owner = f"{package}.{type(record).__name__}"
    released = {name: GONE.get(f"{owner}.{name}", attrgetter(name))(record) for name in FORMAT_1.get(owner, "").split()}
    if getattr(record, "plain", False):  # a store scenario whose released properties still say all of it
        return released, {}
    later = {
        stored: getattr(record, name)
        for name in defaults.keys() - released.keys()
        if (stored := RENAMED.get(f"{owner}.{name}", name))
        and fingerprint(getattr(record, name)) != fingerprint(defaults[name])
    }
    return released, dict(sorted(later.items()))


def _hub_vehicle(vehicle: Any) -> list[object]:
    """What a hub scenario's own vehicle class said. It kept the first capacity apart from the others."""
    released = {name: getattr(vehicle, name) for name in FORMAT_1["hub_transfers.Vehicle"].split()}
    _, later = _said(vehicle, {each.name: _default(each) for each in fields(vehicle) if each.name not in released})
    released["capacity"], *more = vehicle.capacity
    return [*released.values(), *sorted((later | ({"more_capacity": more} if more else {})).items())]


def _default(field: Any) -> object:
    return field.default if field.default_factory is MISSING else field.default_factory()
