"""The compiled search's data for traffic, drivers' hours and lateness, and a leg's minutes at some time of day.

With these keys the search *runs on the clock*: ``kernel_clock`` takes the place of the estimates in ``kernel``, and
``kernel_cheapest`` that of the exact pass in ``kernel_schedule``.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from xroute.engines.features.time.evaluation import latest_end, on_clock
from xroute.engines.native.compiled import inlined
from xroute.engines.native.records import Record, Records, record_type, records
from xroute.engines.native.shared import record_of
from xroute.engines.native.travel import kernel_matrix
from xroute.engines.tours.core.instance import Instance
from xroute.engines.tours.rich.route import Fields
from xroute.model.numbers import DAY
from xroute.model.rich import RichScenario
from xroute.model.schedule.day import Rules, rules_of
from xroute.model.travel import Floats

SPAN = record_type("end factor", "layer")
LENIENCE = record_type("grace late_rate")
FIELDS = Fields(
    vehicle=record_type("speed_factor"),
    route=record_type("begin at_wheel summed_duration summed_excess correction", "settled"),
)
"""A route's legs are timed as if it began near ``begin``. The ``summed_`` figures are those of its duration segments,
from which insertions are estimated, and ``correction`` is how much cheaper its last exact schedule was than they said.
It is ``settled`` from its exact pass to the update that follows."""


class Data(NamedTuple):
    active: bool
    spans: Records
    """A leg takes a span's ``factor`` times its minutes in the span's ``layer``."""
    layers: Any
    """By origin, target and layer: the usual minutes, and those of each period that has a matrix. Without any matrix it
    is empty, and the usual minutes are a leg's cost times ``pace``."""
    pace: float
    rules: Records
    """By vehicle type."""
    lenience: Records
    """By site."""


def fill(scenario: RichScenario, instance: Instance, vehicles: Records) -> Data:
    travel, active = scenario.travel, on_clock(scenario)
    vehicles["speed_factor"] = [vehicle.speed_factor for vehicle in scenario.vehicles]
    spans = records(SPAN, len(travel.spans), end=[span.end for span in travel.spans])
    matrices = []
    for row, span in zip(spans, travel.spans, strict=True):
        if span.durations is None:
            row["factor"] = span.factor
        else:
            matrices.append(span.durations)
            row["factor"], row["layer"] = 1.0, len(matrices)
    if matrices:
        layers = np.stack([travel.duration_matrix(), *matrices], axis=2, dtype=float)
    else:
        layers = instance.durations.reshape(*instance.durations.shape, 1)
    rules = np.array([rules_of(vehicle) for vehicle in scenario.vehicles], record_of(Rules))
    lenience = np.array([(visit.grace, visit.lateness_cost(1)) for visit in scenario.visits], LENIENCE)
    return Data(active, spans, layers, instance.duration_pace, rules, lenience)


def at_best(scenario: RichScenario, instance: Instance, data: Data) -> Instance:
    """With each leg as quick as it ever is, and each site open for as long as it can be served.

    The quick bound on an insertion reads these, and so stays a bound.
    """
    instance.sites["close"] += data.lenience["grace"]
    fastest = max(vehicle.speed_factor for vehicle in scenario.vehicles)
    scale, durations = data.spans["factor"].min() / fastest, instance.durations
    if data.layers.shape[2] > 1:
        durations = kernel_matrix(scenario.travel.at_best.duration_matrix() / fastest)
    elif scale != 1:
        durations = durations * scale
    return instance._replace(durations=durations, duration_pace=float(instance.duration_pace * scale))


def mean_minutes(scenario: RichScenario, data: Data) -> Floats:
    """The minutes of each leg, on average over the hours in which vehicles are out. It needs ``layers``."""
    opens = min(max(vehicle.open, scenario.sites[vehicle.start].open) for vehicle in scenario.vehicles)
    closes = max(latest_end(scenario, vehicle) for vehicle in scenario.vehicles)
    ends = np.clip(data.spans["end"], opens, max(opens + 1, closes) if closes < math.inf else opens + DAY)
    shares = np.diff(ends, prepend=opens) / (ends[-1] - opens)
    return np.asarray(data.layers @ np.bincount(data.spans["layer"], shares * data.spans["factor"]))


@inlined
def whole_minutes(instance: Instance, span: Record, origin: int, target: int, cost: float) -> float:
    """What a whole leg would take at the pace of a span, for a vehicle whose speed factor is 1."""
    clock = instance.rich.clock
    return (clock.layers[origin, target, span.layer] if clock.layers.size else cost * clock.pace) * span.factor


@inlined
def drive_minutes(
    instance: Instance, vehicle: Record, origin: int, target: int, cost: float, departure: float
) -> float:
    """The compiled ``Travel.arrival``, less the departure."""
    spans, at = instance.rich.clock.spans, 0
    while at < len(spans) - 1 and spans[at].end <= departure:
        at += 1
    clock, left = departure, 1.0
    while True:
        whole = whole_minutes(instance, spans[at], origin, target, cost) / vehicle.speed_factor
        if not clock + left * whole > spans[at].end:
            return clock - departure + left * whole
        clock, left, at = spans[at].end, left - (spans[at].end - clock) / whole, at + 1
