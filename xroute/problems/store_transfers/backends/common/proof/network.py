"""A small scenario as the arrays that the listing of routes reads. A set of stores is an integer: store n is bit n."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from xroute.engines.paths import shortest_to
from xroute.engines.scaling import LEEWAY, Ints, floored, is_whole
from xroute.model.travel import Floats
from xroute.problems.store_transfers.backends.common.groups import bulky, hours, linked_groups, most_trucks
from xroute.problems.store_transfers.scenario import DEPOT, StoreScenario

MOST_STORES = 62  # a set of them fits a signed 64-bit integer
LOAD_STEPS = 150  # finer steps tighten the completion bounds, whose table has a layer for each


class Network(NamedTuple):
    """Vectors are by place. A limit that cannot bind has zeros for its data, so that it splits no labels."""

    usable: NDArray[np.bool_]
    """The legs that some valid route might drive."""
    duration: Floats
    distance: Floats
    opens: Floats
    closes: Floats
    service: Floats
    farthest: Floats
    """The greatest distance driven from which a truck can still get home."""
    demand: Floats
    steps: Ints
    """Demand rounded down to coarse steps, and at least 1."""
    group: Ints
    group_demand: Floats
    sources: Ints
    """The stores that must come earlier."""
    pickup: Floats
    senders: Ints
    """The sources of all transfers to a store."""
    quantity: Floats
    penalty: Floats
    """Like ``quantity``, by source and target."""
    capacity: float
    least_load: float
    """What the rest of a limited fleet cannot carry."""
    most_steps: int


def network_of(scenario: StoreScenario) -> Network:
    size, travel, fleet = len(scenario.places), scenario.travel, scenario.fleet
    opens, closes, service = hours(scenario)
    demand, capacity = np.array(scenario.demands, dtype=float), fleet.capacity + LEEWAY
    group, group_demand = np.zeros(size, np.int64), np.zeros(size)
    for stores in linked_groups(scenario):
        group[stores], group_demand[stores] = sum(1 << store for store in stores), demand[stores].sum()
    sources, senders = np.zeros(size, np.int64), np.zeros(size, np.int64)
    quantity, penalty = np.zeros((size, size)), np.zeros((size, size))
    for transfer in scenario.transfers:
        source, target = scenario.ends(transfer)
        senders[target] |= 1 << source
        sources[target] |= (transfer.penalty is None) << source
        quantity[source, target] += transfer.quantity
        penalty[source, target] += transfer.penalty or 0.0
    quantity *= bulky(scenario)
    limited = fleet.max_distance < math.inf
    steps, most_steps = _load_steps(demand, capacity)
    return Network(
        usable=usable_legs(scenario),
        duration=np.ascontiguousarray(travel.duration_matrix() * float(scenario.timed)),
        distance=np.ascontiguousarray(travel.distance_matrix() * float(limited)),
        opens=opens * float(scenario.timed),
        closes=closes + LEEWAY,
        service=service * float(scenario.timed),
        farthest=fleet.max_distance + LEEWAY - (shortest_to(travel, DEPOT) if limited else np.zeros(size)),
        demand=demand,
        steps=steps,
        group=group,
        group_demand=group_demand,
        sources=sources,
        pickup=quantity.sum(axis=1),
        senders=senders,
        quantity=quantity,
        penalty=penalty,
        capacity=capacity,
        least_load=float(demand.sum() - (most_trucks(scenario) - 1) * capacity - LEEWAY),
        most_steps=most_steps,
    )


def usable_legs(scenario: StoreScenario) -> NDArray[np.bool_]:
    """All legs but those that the load, the hours or the order of a required transfer rule out."""
    opens, closes, service = hours(scenario)
    number, load = np.zeros((2, len(scenario.places)))
    for stores in linked_groups(scenario):
        number[stores], load[stores] = stores[0], sum(scenario.demands[store] for store in stores)
    usable = (number[:, None] == number) | (load[:, None] + load <= scenario.fleet.capacity + LEEWAY)
    usable &= (opens + service)[:, None] + scenario.travel.duration_matrix() <= closes + LEEWAY
    np.fill_diagonal(usable, False)
    for source, target in (scenario.ends(each) for each in scenario.transfers if each.penalty is None):
        usable[target, source] = usable[source, DEPOT] = usable[DEPOT, target] = False
    return np.asarray(usable)


def _load_steps(demand: Floats, capacity: float) -> tuple[Ints, int]:
    """Each store's steps, and a number of steps that no valid route passes."""
    capacity = min(capacity, float(demand.sum())) or 1.0
    scale = 1.0 if capacity <= LOAD_STEPS and is_whole(demand, 1.0) else LOAD_STEPS / capacity
    steps = floored(demand, scale)
    return np.maximum(steps, 1), int(capacity * scale + 1e-6) + int(np.count_nonzero(steps[1:] == 0))
