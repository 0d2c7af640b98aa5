"""A scenario as the arrays that the proof reads."""

import math
from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from xroute.engines.features.capacity.evaluation import fewest_tours
from xroute.engines.paths import shortest_to
from xroute.engines.scaling import floored, is_whole, scale_for
from xroute.model.numbers import PROOF_TOLERANCE
from xroute.model.travel import Floats, Ints
from xroute.model.visit import Transfer
from xroute.problems.store_transfers.backends.common.groups import bulky, hours, linked_groups, most_trucks
from xroute.problems.store_transfers.scenario import DEPOT, StoreScenario

Flags = NDArray[np.bool_]

WHOLE_STEPS, ROUNDED_STEPS = 1200, 300
"""The most steps of load if they can be exact, and their number if not. Labelling has one level for each step."""
MOST_PAIRS = 62  # a set of them fits a signed 64-bit integer
MOST_OPTIONAL_PAIRS = 3  # each optional pair at a store doubles the labels there


class Resources(NamedTuple):
    """The resources that a route consumes, such as time. The last axis is the resource."""

    use: Floats
    """The consumption on each arc."""
    low: Floats
    """By place, the start of the resource window. A lower value is raised to it, as when a truck waits."""
    high: Floats


class Pairs(NamedTuple):
    """The pickup-delivery pairs that a label tracks with one bit each, by falling penalty and then distance."""

    source: Ints
    target: Ints
    quantity: Floats
    penalty: Floats
    """Infinite for a required transfer."""


class Loads(NamedTuple):
    """The data for the peak load and for the *untracked* transfers, which have no bit and need elementary routes."""

    capacity: float
    """Infinite if a truck is fullest as it leaves the depot."""
    demand: Floats
    pickup: Floats
    receives: Flags
    """Whether a store is the target of an untracked transfer."""
    quantity: Floats
    penalty: Floats
    """These two are sums over the untracked transfers, by target and source."""


@dataclass(frozen=True)
class Network:
    cost: Floats
    """By arc. Arcs that leave the depot include the fixed cost."""
    usable: Flags
    steps: Ints
    """Demand in whole steps, rounded down but at least 1. If that is not exact, the load is also a resource."""
    most_steps: int
    resources: Resources
    pairs: Pairs
    loads: Loads
    groups: list[list[int]]
    """Sets of stores that every priced route visits equally often, so that one row covers each set."""
    capacity: float
    fewest_tours: int
    most_trucks: int
    integer_costs: bool
    """Whether every plan's cost is a whole number."""
    most_cost: float
    """More than any plan costs."""

    @property
    def size(self) -> int:
        return len(self.cost)

    @property
    def least_load(self) -> float:
        """The least load of any route, which is what the rest of the fleet cannot carry."""
        return float(self.loads.demand.sum() * (1 - 1e-12) - (self.most_trucks - 1) * self.capacity)

    @property
    def has_untracked(self) -> bool:
        return bool(self.loads.receives.any())


def network_of(scenario: StoreScenario) -> Network:
    cost, trucks = scenario.travel.cost_matrix().astype(float), most_trucks(scenario)
    cost[DEPOT] += scenario.truck.fixed_cost
    np.fill_diagonal(cost, 0.0)
    demand, capacity = np.array(scenario.demands, dtype=float), scenario.capacity + PROOF_TOLERANCE
    steps, most_steps, exact = _load_steps(demand, capacity)
    pairs, loads = _transfers(scenario, cost)
    penalties = [each.penalty or 0.0 for each in scenario.transfers]
    return Network(
        cost=cost,
        usable=usable_arcs(scenario),
        steps=steps,
        most_steps=most_steps,
        resources=_resources(scenario, with_load=not exact),
        pairs=pairs,
        loads=loads,
        groups=[[store] for store in scenario.stores] if loads.receives.any() else linked_groups(scenario),
        capacity=capacity,
        fewest_tours=fewest_tours(scenario),
        most_trucks=trucks,
        integer_costs=is_whole(cost, 1.0) and is_whole(penalties, 1.0),
        most_cost=float(cost[1:].max(axis=1).sum() + trucks * cost[DEPOT].max() + sum(penalties) + 1),
    )


def usable_arcs(scenario: StoreScenario) -> Flags:
    """All arcs but those that the load, the hours or the order of a required transfer rule out."""
    opens, closes, service = hours(scenario)
    number, load = np.zeros((2, len(scenario.places)))
    for stores in linked_groups(scenario):
        number[stores], load[stores] = stores[0], sum(scenario.demands[store] for store in stores)
    usable = (number[:, None] == number) | (load[:, None] + load <= scenario.capacity + PROOF_TOLERANCE)
    usable &= (opens + service)[:, None] + scenario.travel.duration_matrix() <= closes + PROOF_TOLERANCE
    np.fill_diagonal(usable, False)
    for source, target in (scenario.ends(each) for each in scenario.transfers if each.penalty is None):
        usable[target, source] = usable[source, DEPOT] = usable[DEPOT, target] = False
    return np.asarray(usable)


def _load_steps(demand: Floats, capacity: float) -> tuple[Ints, int, bool]:
    """Each store's steps, the most steps of any feasible route, and whether the steps model the capacity exactly."""
    if demand.sum() <= capacity:
        return np.ones(len(demand), np.int64), len(demand) - 1, True
    decimal = scale_for(demand)
    scale = decimal / max(1, np.gcd.reduce(floored(demand, decimal)))
    whole = capacity * scale < WHOLE_STEPS + 1 and is_whole(demand, scale)
    scale = scale if whole else ROUNDED_STEPS / capacity
    steps = floored(demand, scale)
    raised = int(np.count_nonzero(steps[1:] == 0))
    return np.maximum(steps, 1), int(capacity * scale + 1e-9 * len(demand)) + raised, whole and not raised


def _resources(scenario: StoreScenario, with_load: bool) -> Resources:
    """Only the resources that can bind, since each one weakens dominance. The load comes last."""
    travel, truck, zeros = scenario.travel, scenario.truck, np.zeros(len(scenario.places))
    limited = []
    if scenario.timed:
        opens, closes, service = hours(scenario)
        limited.append((travel.duration_matrix() + service[:, None], opens, closes))
    if truck.max_distance < math.inf:
        limited.append((travel.distance_matrix(), zeros, truck.max_distance - shortest_to(travel, DEPOT)))
    if with_load:
        limited.append((zeros[:, None] + scenario.demands, zeros, zeros + scenario.capacity))
    use, (low, high) = np.empty((len(zeros), len(zeros), len(limited))), np.empty((2, len(zeros), len(limited)))
    for number, resource in enumerate(limited):
        use[..., number], low[:, number], high[:, number] = resource
    return Resources(use, low, high + PROOF_TOLERANCE)


def _transfers(scenario: StoreScenario, cost: Floats) -> tuple[Pairs, Loads]:
    size, heavy = len(cost), bulky(scenario)

    def penalty_of(transfer: Transfer) -> float:
        return math.inf if transfer.penalty is None else transfer.penalty

    def priority(transfer: Transfer) -> tuple[float, float]:
        return penalty_of(transfer), cost[scenario.ends(transfer)]

    tracked: list[Transfer] = []
    choices: Counter[tuple[int, int]] = Counter()
    pickup, receives, (quantity, penalty) = np.zeros(size), np.zeros(size, bool), np.zeros((2, size, size))
    for each in sorted(scenario.transfers, key=priority, reverse=True):
        source, target = ends = scenario.ends(each)
        pickup[source] += each.quantity
        if not penalty_of(each) and not (heavy and each.quantity):
            continue
        if len(tracked) < MOST_PAIRS and all(choices[end] < MOST_OPTIONAL_PAIRS for end in enumerate(ends)):
            tracked.append(each)
            choices.update(enumerate(ends) if each.penalty is not None else ())
        else:
            receives[target] = True
            quantity[target, source] += each.quantity
            penalty[target, source] += penalty_of(each)
    sources, targets = np.array([scenario.ends(each) for each in tracked], np.int64).reshape(-1, 2).T.copy()
    amounts, duals = np.array([(each.quantity, penalty_of(each)) for each in tracked], float).reshape(-1, 2).T.copy()
    capacity = scenario.capacity + PROOF_TOLERANCE if heavy else math.inf
    loads = Loads(capacity, np.array(scenario.demands, dtype=float), pickup, receives, quantity, penalty)
    return Pairs(sources, targets, amounts, duals), loads
