"""Seeded scenarios, as the dicts that ``xroute.load`` reads."""

import math
import random
from collections import Counter
from itertools import chain
from pathlib import Path
from typing import Any

from xroute.engines.routes.evaluation import evaluate
from xroute.engines.routes.tour import Tour
from xroute.files.document import Document
from xroute.files.limits import MAX_PLACES
from xroute.model.errors import InputError
from xroute.model.numbers import counted
from xroute.problems.store_transfers.formats import read
from xroute.problems.store_transfers.scenario import StoreScenario

Data = dict[str, Any]

TRANSFER_SHARE = 0.2
"""Transfers for each place, as in the paper."""
CAPACITY = 140
SET_T_STORES, SET_T_TRUCKS = 19, 2
PARTNERS_TRIED = 200
HOURS = ("06:00-10:00|15:00-18:00", "07:00-09:00|12:00-14:00", "07:00-09:00|12:00-14:00", "09:00-13:00")
RUSH_HOURS = (("07:00", "09:30", 1.5), ("16:00", "18:30", 1.3))
LENIENT_SHARE = 0.5
RANGED_SHARE, PACKED_SHARE, MOST_STOCK_PAIRS = 0.3, 0.1, 5_000_000
TRUCK, VAN, DUTIES_TRIED = 0, 1, 5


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
    _require_size(stores, depots=1)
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


def real_day(stores: int, seed: int, *, clock: bool = False) -> Data:
    """A day with two depots, three kinds of vehicle, two measures, and optional transfers.

    ``clock`` adds traffic, drivers' hours and lateness to the same day.
    """
    _require_size(stores, depots=2)
    draw = random.Random(seed)
    rows = [_real_store(f"S{number}", draw) for number in range(1, stores + 1)]
    names = [row["id"] for row in rows]
    shift = {"trips": 3, "max_duration": "10:00", "break_after": "04:30", "break_minutes": 45}
    vehicles: list[Data] = [
        {"id": "truck", "start": "W", "count": math.ceil(0.15 * stores), "capacity": {"pallets": 16, "kg": 5000}}
        | {"fixed_cost": 120, "distance_cost": 0.9, "time_cost": 30, **shift}
        | {"barred": [name for name in names if draw.random() < 0.075]},
        {"id": "van", "start": "E", "count": math.ceil(0.25 * stores), "capacity": {"pallets": 6, "kg": 2500}}
        | {"fixed_cost": 70, "distance_cost": 0.5, "time_cost": 24, **shift},
        {"id": "hired", "start": "E", "count": math.ceil(0.05 * stores), "capacity": {"pallets": 12, "kg": 4000}}
        | {"distance_cost": 2.2, "one_way": True, "open": "08:00", "close": "15:00"},
    ]
    linked, hours = draw.sample(names, stores // 8 * 3), {"open": "05:00", "close": "21:00", "service": 20}
    data = {
        "problem": "store-transfers",
        "name": f"a real day of {counted(stores, 'store')}, seed {seed}",
        "depots": [{"id": "W", "x": -20, "y": 0} | hours, {"id": "E", "x": 25, "y": 0} | hours],
        "stores": rows,
        "vehicles": vehicles,
        "transfers": [
            {"id": f"T{number}", "from": sources, "to": target, "quantity": {"kg": 30}, "penalty": 40}
            for number, (target, *sources) in enumerate(zip(*[iter(linked)] * 3, strict=True), 1)
        ],
    }
    if clock:
        _add_clock(data, draw)
    vans = sum(tour.vehicle == VAN for tour in first_fit(read(Document(data))))
    vehicles[VAN]["count"] = max(vehicles[VAN]["count"], vans)
    return data


def with_stock(data: Data, items: int, seed: int) -> Data:
    """A generated day with items, of which each store has a share in its range. A left transfer's goods stay."""
    if items < 1 or items * len(data["stores"]) > MOST_STOCK_PAIRS:
        raise InputError(f"items is {items}; give at least 1, and with the stores at most {MOST_STOCK_PAIRS:,} pairs")
    draw, rows = random.Random(seed), []
    for number in range(1, items + 1):
        size = {"pallets": draw.randint(1, 10) / 1000, "kg": draw.randint(2, 30) / 10}
        row = {"id": f"I{number}", "price": round(draw.lognormvariate(3.5, 0.7), 2)}
        row |= {"size": size if "vehicles" in data else draw.randint(1, 10) / 100}
        rows.append(row | ({"pack": draw.choice([2, 4, 6])} if draw.random() < PACKED_SHARE else {}))
    stock = [
        {"store": store["id"], "item": row["id"], "on_hand": draw.randint(0, 12), "demand": draw.randint(0, 10)}
        for store in data["stores"]
        for row in rows
        if draw.random() < RANGED_SHARE
    ]
    return data | {"if_left": "stay", "items": rows, "stock": stock, "costs": {"handling": 0.5, "shortage_rate": 0.05}}


def first_fit(day: StoreScenario) -> list[Tour]:
    """A poor plan for a real day, with as many vans as it takes, since a van can serve any one store."""
    tours: list[Tour] = []
    trucks = day.vehicles[TRUCK].copies(len(day.stores))
    for store in sorted(day.stores, key=lambda store: (store in day.vehicles[TRUCK].barred, day.places[store].close)):
        longer = (
            (at, Tour(tours[at].vehicle, [*tours[at].stops, *reload, store]))
            for at in range(len(tours))[-DUTIES_TRIED:]
            for reload in ([], [day.vehicles[tours[at].vehicle].start])
        )
        alone = [(len(tours), Tour(row, [store])) for row in ((TRUCK, VAN) if trucks else (VAN,))]
        at, tour = next(option for option in chain(longer, alone) if not evaluate(day, option[1]).violation)
        trucks -= at == len(tours) and tour.vehicle == TRUCK
        tours[at : at + 1] = [tour]
    return tours


def _real_store(name: str, draw: random.Random) -> Data:
    pallets = draw.randint(1, 4)
    row = {"id": name, "x": draw.randint(-45, 45), "y": draw.randint(-45, 45), "service": draw.choice([10, 15, 25])}
    row["demand"] = {"pallets": pallets, "kg": pallets * draw.randint(80, 600)}
    keys = (
        (0.4, "hours", draw.choice(HOURS)),
        (0.25, "returns", {"pallets": draw.randint(1, 3)}),
        (0.125, "penalty", draw.randint(15, 60)),
        (0.125, "ready", "07:00"),
        (0.1, "vehicles", ["van"]),
    )
    return row | {key: value for share, key, value in keys if draw.random() < share}


def _add_clock(data: Data, draw: random.Random) -> None:
    overtime = {"overtime_after": "08:00", "overtime_cost": 18}
    wheel = {"break_after": "06:00", "break_after_driving": "04:30", "max_driving": "09:00"}
    data["vehicles"][TRUCK] |= {"speed_factor": 0.9} | wheel | overtime
    data["vehicles"][VAN] |= {"speed_factor": 1.1, "break_hours": "11:30-14:00", "max_driving": "07:00"} | overtime
    for row in data["stores"]:
        if "hours" in row and draw.random() < LENIENT_SHARE:
            row |= {"late_cost": draw.choice([20, 60]), **draw.choice([{}, {"max_late": 30}])}
    data["travel"] = {"traffic": [{"from": start, "until": end, "factor": factor} for start, end, factor in RUSH_HOURS]}


def _require_size(stores: int, depots: int) -> None:
    if not 1 <= stores <= MAX_PLACES - depots:
        raise InputError(f"stores is {stores}; give a number from 1 to {MAX_PLACES - depots:,}")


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
        if pair := next((pair for pair in orders if evaluate(scenario, Tour(0, pair)).cost < math.inf), None):
            free.remove(sum(pair) - first)
            rows.append({"from": scenario.places[pair[0]].id, "to": scenario.places[pair[1]].id})
    if count is not None and len(rows) < count:
        raise InputError(f"only {counted(len(rows), 'pair')} of stores could share a truck; ask for fewer transfers")
    return rows if penalty is None else [row | {"penalty": penalty} for row in rows]
