"""A scenario as the arrays that solvers work on."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from xroute.model.errors import UnsupportedError
from xroute.model.travel import Floats, Ints
from xroute.problems.cross_filling.scenario import CrossScenario, eased

MOST_CENTERS = 5_000
MOST_CELLS = 250_000_000
WEIGHT_SHARES = np.linspace(0.02, 0.98, 13)
"""The shares of weight in an item's size that are tried."""


class Tables(NamedTuple):
    """Goods are counted in packs.

    A *need* is a center's shortage of an item in whole packs, or else the *last* pack, of which only a part is
    wanted and which therefore gains less. A center's needs are in order of falling gain for their size, so a scan
    along them may stop at the first poor one.
    """

    balance: NDArray[np.int32]
    """By center and item: the surplus, or as a negative number the shortage without its last pack."""
    needs_from: Ints
    """Center ``c`` has the needs from ``needs_from[c]`` up to ``needs_from[c + 1]``."""
    need_items: Ints
    need_packs: Ints
    need_gains: Floats
    """What moving one pack saves, after handling."""
    need_is_last: NDArray[np.bool_]
    gains: Floats
    """By item, for a pack that is all wanted."""
    sizes: Floats
    """The volume, or under a weight limit a blend of the two. A valid load's size is within ``capacity``."""
    volumes: Floats
    weights: Floats
    truckloads: Ints
    """The packs of each item that fill a truck."""
    distance: Floats
    cost: Floats
    distance_rate: float
    fixed_cost: float
    capacity: float
    max_weight: float
    max_distance: float
    has_last_packs: bool


class Limits(NamedTuple):
    """The constraints on tours other than distance."""

    visits: Ints
    trucks: Ints
    routes: int
    driving: Floats
    """Minutes by leg. Without a ``max_duration`` they are not worked out."""
    service: Floats
    max_duration: float


def tables_of(scenario: CrossScenario, limits: Limits, every_item: bool) -> tuple[Tables, Ints]:
    """The tables, and the scenario's number of each item in them.

    Only items that one center has and another lacks are kept, and unless ``every_item`` only those worth moving.
    """
    stock, rates, fleet, goods = scenario.stock, scenario.rates, scenario.fleet, scenario.items
    size = len(scenario.places)
    capacity, max_weight = eased(fleet.capacity), eased(fleet.max_weight)
    volumes, weights = goods.volumes * goods.packs, goods.weights * goods.packs
    gains = scenario.inventory.pack_gains
    balance = np.where(limits.visits[stock.site] > 0, stock.balance, 0)
    kept = np.ones(len(gains), bool) if every_item else (gains > 0) & (volumes <= capacity) & (weights <= max_weight)
    for rows in (balance >= goods.packs[stock.item], balance < 0):
        kept &= np.bincount(stock.item[rows], minlength=len(gains)) > 0
    items = np.flatnonzero(kept)
    _require_room(size, len(items))
    needs = _needs(scenario, np.flatnonzero(kept[stock.item] & (balance < 0)), gains)
    if (weights[items] * capacity > volumes[items] * min(max_weight, 1e100)).any():
        sizes = _blended(needs, volumes, weights * capacity / max_weight, capacity * limits.visits.astype(float))
    else:
        sizes, max_weight = volumes, math.inf
    room = np.maximum(sizes, 1e-100)
    items = items[np.argsort(-gains[items] / room[items], kind="stable")]

    column = np.zeros(len(gains), dtype=np.int64)
    column[items] = np.arange(len(items))
    rows, whole_packs = kept[stock.item], np.sign(balance) * (np.abs(balance) // goods.packs[stock.item])
    grid = np.zeros((size, len(items)), dtype=np.int32)
    grid[stock.site[rows], column[stock.item[rows]]] = whole_packs[rows]
    order = np.lexsort((column[needs.item], -needs.gain / room[needs.item], needs.center))
    truckloads = np.minimum(capacity / np.maximum(volumes, 1e-100), max_weight / np.maximum(weights, 1e-100))
    distance = np.ascontiguousarray(scenario.travel.distance_matrix(), dtype=float)
    tables = Tables(
        balance=grid,
        needs_from=needs.center[order].searchsorted(np.arange(size + 1)).astype(np.int64),
        need_items=column[needs.item[order]],
        need_packs=needs.packs[order],
        need_gains=needs.gain[order],
        need_is_last=needs.is_last[order],
        gains=gains[items],
        sizes=sizes[items],
        volumes=volumes[items],
        weights=weights[items] * (max_weight < math.inf),
        truckloads=np.minimum(truckloads[items], 1e15).astype(np.int64),
        distance=distance,
        cost=distance if scenario.travel.costs is None else np.ascontiguousarray(scenario.travel.costs, dtype=float),
        distance_rate=float(rates.distance),
        fixed_cost=float(fleet.fixed_cost),
        capacity=capacity,
        max_weight=max_weight,
        max_distance=eased(fleet.max_distance),
        has_last_packs=bool(needs.is_last.any()),
    )
    return tables, items


def limits_of(scenario: CrossScenario) -> Limits:
    fleet = scenario.fleet
    count = min(fleet.count, int(np.minimum(scenario.trucks, scenario.visits).sum()))
    visits = np.minimum(scenario.visits, count)
    driving = scenario.travel.duration_matrix() if fleet.max_duration < math.inf else np.zeros((0, 0))
    return Limits(
        visits=visits,
        trucks=np.minimum(scenario.trucks, visits),
        routes=count,
        driving=np.ascontiguousarray(driving, dtype=float),
        service=np.array([place.service for place in scenario.places], dtype=float),
        max_duration=eased(fleet.max_duration),
    )


class _Needs(NamedTuple):
    center: Ints
    item: Ints
    packs: Ints
    gain: Floats
    is_last: NDArray[np.bool_]


def _needs(scenario: CrossScenario, rows: Ints, gains: Floats) -> _Needs:
    """The needs of these stock rows, but for last packs that are not worth their handling."""
    stock, item = scenario.stock, scenario.stock.item[rows]
    whole, last_gains = scenario.inventory.shortages(rows)
    packs = np.concatenate((whole, (last_gains > 0).astype(np.int64)))
    center, is_last = np.tile(stock.site[rows], 2), np.repeat([False, True], len(rows))
    kept, all_gains = packs > 0, np.concatenate((gains[item], last_gains))
    return _Needs(center[kept], np.tile(item, 2)[kept], packs[kept], all_gains[kept], is_last[kept])


def _blended(needs: _Needs, volumes: Floats, weights: Floats, room: Floats) -> Floats:
    """The surrogate constraint: the blend of volume and weight that gives the least bound on the centers' intake."""

    def intake(sizes: Floats) -> float:
        sizes = np.maximum(sizes[needs.item], 1e-100)
        order = np.lexsort((-needs.gain / sizes, needs.center))
        center, loads = needs.center[order], (sizes * needs.packs)[order]
        before = loads.cumsum() - loads
        shares = np.clip((room[center] - before + before[center.searchsorted(center)]) / loads, 0, 1)
        return float((needs.gain * needs.packs)[order] @ shares)

    shares = sorted(WEIGHT_SHARES, key=lambda share: abs(share - 0.5))
    return min(((1 - share) * volumes + share * weights for share in shares), key=intake)


def _require_room(centers: int, items: int) -> None:
    if centers > MOST_CENTERS or centers * items > MOST_CELLS:
        raise UnsupportedError(
            f"{centers:,} centers and {items:,} items to move are too many: the solvers take {MOST_CENTERS:,} centers "
            f"and {MOST_CELLS:,} pairs of a center and an item; split the scenario by region"
        )
