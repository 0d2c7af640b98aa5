"""Seeded scenarios, as the dicts that ``xroute.load`` reads."""

import math
import random
from collections import Counter
from pathlib import Path
from typing import Any

from xroute.files.document import Document
from xroute.files.limits import MAX_PLACES
from xroute.model.errors import InputError
from xroute.model.numbers import counted
from xroute.problems.store_transfers.formats import read
from xroute.problems.store_transfers.plans import tour_cost

Data = dict[str, Any]

TRANSFER_SHARE = 0.2
"""Transfers for each place, as in the paper."""
CAPACITY = 140
SET_T_STORES, SET_T_TRUCKS = 19, 2
PARTNERS_TRIED = 200


def set_t(
    seed: int,
    *,
    off_center: bool = False,
    load_ratio: float = 0.95,
    transfers: int | None = None,
    penalty: float | None = None,
) -> Data:
    """An instance like set T of Leelertkij et al. (2021): 19 stores, two trucks of 140, and four transfers.

    The demand is ``load_ratio`` of what both trucks hold. ``off_center`` moves the depot and changes nothing else.
    """
    if not 0.1 <= load_ratio <= 1:
        raise InputError(f"the load ratio is {load_ratio}; give a share of the fleet's capacity from 0.1 to 1")
    draw = random.Random(seed)
    stores = [{"id": f"S{n + 1}", "x": draw.randint(0, 100), "y": draw.randint(0, 100)} for n in range(SET_T_STORES)]
    units = round(load_ratio * SET_T_TRUCKS * CAPACITY) - SET_T_STORES
    extra = Counter(draw.choices(range(SET_T_STORES), k=units))
    data = {
        "problem": "store-transfers",
        "name": f"set T, {'OFF' if off_center else 'CEN'}, ratio {load_ratio:g}, seed {seed}",
        "depot": {"id": "DC", "x": 50, "y": -20 if off_center else 50},
        "stores": [store | {"demand": 1 + extra[n]} for n, store in enumerate(stores)],
        "fleet": {"capacity": CAPACITY, "count": SET_T_TRUCKS},
        "travel": {"metric": "rounded"},
    }
    return data | {"transfers": _transfers(data, transfers, penalty, draw)}


def with_transfers(
    instance: Path, seed: int, *, transfers: int | None = None, penalty: float | None = None, metric: str | None = None
) -> Data:
    """A VRPLIB or Solomon file with random transfers between its stores."""
    data: Data = {"problem": "store-transfers", "instance": str(instance)}
    if metric is not None:
        data["travel"] = {"metric": metric}
    return data | {"transfers": _transfers(data, transfers, penalty, random.Random(seed))}


def random_scenario(
    stores: int, seed: int, *, transfers: int | None = None, windows: bool = False, penalty: float | None = None
) -> Data:
    """Stores scattered around a depot, an unlimited fleet, and transfers of a few units. It always has a plan.

    With ``windows`` each store takes deliveries for two or three hours of a twelve-hour day.
    """
    if not 1 <= stores < MAX_PLACES:
        raise InputError(f"stores is {stores}; give a number from 1 to {MAX_PLACES - 1:,}")
    draw = random.Random(seed)
    rows: list[Data] = []
    for number in range(1, stores + 1):
        x, y = round(draw.uniform(0, 100), 1), round(draw.uniform(0, 100), 1)
        rows.append({"id": f"S{number}", "x": x, "y": y, "demand": draw.randint(1, 20)})
        if windows:
            opens = draw.randrange(7 * 60, 13 * 60 + 1, 15)
            rows[-1] |= {"open": opens, "close": opens + draw.choice([120, 180]), "service": 10}
    data = {
        "problem": "store-transfers",
        "name": f"{stores} random stores, seed {seed}",
        "depot": {"id": "DC", "x": 50, "y": 50} | ({"open": 6 * 60, "close": 18 * 60} if windows else {}),
        "stores": rows,
        "fleet": {"capacity": CAPACITY},
    }
    pairs = _transfers(data, transfers, penalty, draw)
    return data | {"transfers": [pair | {"quantity": draw.randint(1, 5)} for pair in pairs]}


def _transfers(data: Data, count: int | None, penalty: float | None, draw: random.Random) -> list[Data]:
    """Pairs that share no store, and that one truck could each serve."""
    scenario = read(Document(data))
    most = len(scenario.stores) // 2
    if count is not None and not 0 <= count <= most:
        raise InputError(f"transfers is {count}, and each takes two stores of its own; give a number from 0 to {most}")
    if penalty is not None and not 0 <= penalty <= 1e12:
        raise InputError(f"the penalty is {penalty}; give a number from 0 to 1e12")
    wanted = min(most, round(TRANSFER_SHARE * len(scenario.places))) if count is None else count
    free = draw.sample(scenario.stores, len(scenario.stores))
    rows: list[Data] = []
    while free and len(rows) < wanted:
        first = free.pop()
        orders = (pair for other in free[:PARTNERS_TRIED] for pair in ([first, other], [other, first]))
        if pair := next((pair for pair in orders if tour_cost(scenario, pair) < math.inf), None):
            free.remove(sum(pair) - first)
            rows.append({"from": scenario.places[pair[0]].id, "to": scenario.places[pair[1]].id})
    if count is not None and len(rows) < count:
        raise InputError(f"only {counted(len(rows), 'pair')} of stores could share a truck; ask for fewer transfers")
    return rows if penalty is None else [row | {"penalty": penalty} for row in rows]
