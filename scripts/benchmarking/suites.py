"""What is measured: which solvers on which instances, and for how long."""

import csv
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import xroute
from benchmarking import split_deliveries
from benchmarking.set_a import KINDS, variants
from benchmarking.time_dependent import kayros_plan, padded_plan, published, scenario_of
from xroute.model.run import Run
from xroute.problems.cross_filling.backends import ortools as cross_filling_ortools
from xroute.problems.cross_filling.generate import random_day
from xroute.problems.depot_transfers.generate import random_scenario as random_depots
from xroute.problems.hub_transfers.formats.city_pickups import VEHICLE_COST
from xroute.problems.hub_transfers.generate import random_scenario as random_hubs
from xroute.problems.store_transfers.generate import random_scenario as random_stores
from xroute.problems.store_transfers.generate import real_day, set_t
from xroute.studies.catalog import published_cost, set_named


@dataclass(frozen=True)
class Instance:
    name: str
    load: Callable[[], xroute.Scenario]
    reference: float | None = None
    proven: bool = False
    outside: bool = True
    """False where the reference is only the best plan that this project has found, so that a gap would say little."""


@dataclass(frozen=True)
class Entrant:
    """A backend or a peer. ``pace`` multiplies the suite's time. Of a peer's settings, the tables show the best."""

    solver: str
    note: str = ""
    workers: int = 1
    pace: float = 1.0
    change: Callable[[Any], Any] | None = None
    setting: int | str | None = None
    solve: Callable[[Any, Run], xroute.Plan] | None = None
    """In place of the backend's own."""

    @property
    def label(self) -> str:
        return f"{self.solver}, {self.note}" if self.note else self.solver


@dataclass(frozen=True)
class Suite:
    name: str
    title: str
    instances: list[Instance]
    seconds: float
    entrants: list[Entrant]
    seeds: int = 1
    vehicle_cost: float | None = None
    """Where fewer vehicles come first, a cost is this for each vehicle, plus the driving."""


HYBRID, ORTOOLS, EXACT = Entrant("hybrid"), Entrant("ortools"), Entrant("exact")
SAVINGS = ("in parallel",)
UNTOUCHED_X = (153, 200, 327, 336, 536, 599, 801, 876)
"""The half of ``x-more``, by size, that is kept for published figures. Tune on the other half and on ``x``."""
UNTOUCHED = {
    "grocery": "n281 n301 n318 n487",
    "fleets/hfvrp": "X101 X162 X351 X613",
    "fleets/mdvrptw": "PR12B PR17A PR23B",
    "fleets/mtvrptwr": "C2_2_03R0 R203R0 RC2_2_07R0",
    "fleets/pcvrptw": "C2_10_5 R1_10_5 RC2_10_5",
    "fleets/sdvrptw": "PR02 PR09 PR17B",
    "city-pickups": "bar-n100-1 ber-n100-3 nyc-n200-1 poa-n400-2",
}
"""The same for other sets, by a part of each file's name."""


def suites(data: Path) -> dict[str, list[Suite]]:
    """By the table that shows them. ``data`` holds ``benchmarks/``, with its ``best-known.csv``, and ``cases/``."""
    files, cases = partial(_files, data / "benchmarks"), partial(_cases, data / "cases")
    required, optional = (_set_a(data / "benchmarks", kind) for kind in KINDS)
    proven = [each for each in files("lyu-yu") if each.proven]
    windows = [each for each in proven if each.name.startswith("lyu-yu-windows")]
    for_stores = [HYBRID, ORTOOLS, Entrant("ta-ns")]
    for_days = [HYBRID, ORTOOLS, Entrant("genetic")]
    for_depots = [HYBRID, ORTOOLS, Entrant("two-phase"), Entrant("tabu")]
    unrouted = Entrant("ortools", "no routing search", solve=partial(cross_filling_ortools.solve, routing=False))
    three_visits = Entrant("hybrid", "`visits = 3`", change=_three_visits)
    no_hubs = Entrant("hybrid", "hubs closed", change=_hubs_closed)
    solved = partial(_solved, data / "benchmarks")
    x_by_size = {int(re.findall(r"\d+", each.name)[0]): each for each in solved("x-more")}
    untouched = [x_by_size[size] for size in UNTOUCHED_X if size in x_by_size]
    echelons, cities = (_fetched(data / "benchmarks", name) for name in ("two-echelon", "city-pickups"))
    large_echelons = [each for each in echelons if re.search(r"Set5|-n(76|101)-", each.name)]
    small_echelons = [each for each in echelons if each not in large_echelons]
    for_cities = [HYBRID, Entrant("PyVRP"), Entrant("VROOM", setting=5)]
    workers = [Entrant("hybrid", "two workers", workers=2), Entrant("hybrid", "one worker", pace=1.7)]
    halves = {name: _untouched(name, solved(name)) for name in UNTOUCHED if name != "city-pickups"}
    cities, needless = _untouched("city-pickups", cities), Entrant("hybrid", change=_with_needless_truck)
    pair, longer = [HYBRID, Entrant("PyVRP")], _longer(10)
    timed = data / "benchmarks" / "time-dependent"
    with_kayros = [HYBRID, Entrant("KAYROS", solve=partial(kayros_plan, timed / "lera"))]
    padded, clock_days = Entrant("hybrid", "padded", solve=padded_plan), partial(_real, seeds=range(11, 15), clock=True)
    return {
        "peers": [
            Suite("set-a-quick", "Augerat A", files("augerat-a/"), 0.3, _field(2, 5, hgs=True), 3),
            Suite("set-a", "Augerat A", files("augerat-a/"), 2, _field(5, hgs=True)),
            Suite("x", "X, 150 to 900 stops", untouched, 10, _field(0, 1, 3, hgs=True), 3),
            Suite("leuven", "Leuven1, 3,000 stops", files("belgium/Leuven1"), 60, _field(0, 1, starts=SAVINGS)),
            Suite("leuven-long", "Leuven2, 4,000 stops, long routes", solved("belgium-long"), 60, pair, 3),
            Suite("ghent", "Ghent1, 10,000 stops", files("belgium/Ghent1"), 60, _field(starts=SAVINGS)),
            Suite("homberger", "Homberger, 1,000 stops, windows", solved("homberger", "truncated"), 20, pair),
            Suite("cordeau", "Cordeau, several depots", files("cordeau/"), 5, _field(3, 5)),
            Suite("li-lim", "Li and Lim, pickups", files("li-lim/"), 5, _field(4, 5)),
        ],
        "fleets": [
            Suite("grocery", "grocery days, road times, windows", halves["grocery"], 10, pair, 3),
            Suite("hfvrp", "mixed fleets", halves["fleets/hfvrp"], 10, _field(1, 4)[:-2], 3),
            Suite("mdvrptw", "several depots, windows", halves["fleets/mdvrptw"], 10, pair, 3),
            Suite("mtvrptwr", "several trips, late stock", halves["fleets/mtvrptwr"], 10, pair, 3),
            Suite("pcvrptw", "stores left at a price", halves["fleets/pcvrptw"], 10, pair, 3),
            Suite("sdvrptw", "barred vehicles", halves["fleets/sdvrptw"], 10, pair, 3),
            Suite("x-mixed", "X with a needless second truck", untouched, 10, [needless], 3),
        ],
        "store-transfers": [
            Suite("real-60", "real days, 60 stores", _real(60, range(11, 15)), 5, [HYBRID, ORTOOLS]),
            Suite("real-200", "real days, 200 stores", _real(200, range(11, 15)), 3, [HYBRID, longer]),
            Suite("required", "set A, required transfers", required, 2, for_stores),
            Suite("optional", "set A, optional transfers", optional, 2, [HYBRID, ORTOOLS]),
            Suite("set-t", "19 stores, 4 transfers", _made(set_t, range(1, 7)), 10, [EXACT]),
            Suite("clock-60", "days with every key, 60 stores", clock_days(60), 5, [HYBRID, ORTOOLS]),
            Suite("clock-200", "days with every key, 200 stores", clock_days(200), 5, [HYBRID, _longer(6), padded]),
            Suite("split", "split deliveries, 32 to 199 stores", _split(data / "benchmarks"), 10, [HYBRID, ORTOOLS]),
        ],
        "time-dependent": [
            Suite("dabia", "Dabia, 100 stores", _timed(timed, "dabia/*_100.json"), 5, [HYBRID]),
            Suite("lera", "Lera, 200 stores", _timed(timed, "lera/*_2_*"), 10, with_kayros),
            Suite("lera-1000", "Lera, 1,000 stores", _timed(timed, "lera/*_10_*"), 60, with_kayros),
        ],
        "proofs": [
            Suite("prove-a", "Augerat A", files("augerat-a/"), 60, [EXACT]),
            Suite("prove-required", "set A, required transfers", required, 60, [EXACT]),
            Suite("prove-optional", "set A, optional transfers", optional, 60, [EXACT]),
            Suite("bound-x", "X, 100 to 200 stores, short routes", _short_x(data / "benchmarks"), 30, [EXACT]),
        ],
        "centers-and-depots": [
            Suite("days", "10 centers, 10 or 100 items", cases("cross-filling-"), 2, [*for_days, EXACT]),
            Suite("days-50", "50 centers, 100 items", _day(50, 100, range(41, 45)), 3, [*for_days, unrouted]),
            Suite("visits", "30 centers, 200 items", _day(30, 200, range(41, 43)), 5, [HYBRID, three_visits]),
            Suite("depots", "10 to 20 customers", cases("depot-transfers-"), 2, [*for_depots, EXACT]),
            Suite("depots-200", "200 customers", _depots(200, 4), 3, for_depots),
        ],
        "hub-transfers": [
            Suite("dondo", "Dondo's example", _own(cases("hub-transfers-paper")), 5, [HYBRID, ORTOOLS]),
            Suite("lyu-yu", "Lyu and Yu, known optima", proven, 2, [HYBRID]),
            Suite("lyu-yu-windows", "those with windows", windows, 2, [ORTOOLS]),
            Suite("lyu-yu-exact", "Lyu and Yu, 5 orders", files("lyu-yu/PDPT-R5-"), 2, [EXACT]),
            Suite("hubs-50", "50 orders, 2 hubs", _hubs(50, 2, 8), 6, [HYBRID, no_hubs], 3),
            Suite("two-echelon-small", "two-echelon, up to 50 customers", small_echelons, 5, [HYBRID], 3),
            Suite("two-echelon", "two-echelon, 75 to 200 customers", large_echelons, 20, [HYBRID]),
        ],
        "city-pickups": [Suite("city-pickups", "city pickups", cities, 10, for_cities, 3, VEHICLE_COST)],
        "scale": [
            Suite("real-2000", "a real day, 2,000 stores", _real(2000), 30, [HYBRID]),
            Suite("stores-1000", "1,000 stores, windows, 200 transfers", _stores(1000), 30, [HYBRID, ORTOOLS]),
            Suite("days-5000", "200 centers, 5,000 items", _day(200, 5000), 60, [HYBRID]),
            Suite("depots-2000", "10 depots, 2,000 customers", _depots(2000, 10), 30, [HYBRID]),
            Suite("hubs-5000", "5,000 orders, 20 hubs, 500 vehicles", _hubs(5000, 20, 500), 60, [HYBRID, no_hubs]),
        ],
        "workers": [
            Suite("workers-x", "X, 150 to 900 stops", untouched, 3, workers, 3),
            Suite("workers-days", "50 centers, 100 items", _day(50, 100, range(41, 45)), 3, workers, 3),
            Suite("workers-hubs", "200 orders, 4 hubs", _hubs(200, 4, 25, range(41, 45)), 3, workers, 3),
        ],
    }


def _longer(pace: float) -> Entrant:
    return Entrant("hybrid", f"{pace} times as long", pace=pace)


def _field(*vroom_levels: int, hgs: bool = False, starts: tuple[str, ...] = ("one by one", *SAVINGS)) -> list[Entrant]:
    """VROOM's exploration level must suit the time that it has: a high one is cut off before it has gained much."""
    vroom = [Entrant("VROOM", setting=level) for level in vroom_levels]
    plain = [Entrant("plain OR-Tools", setting=start) for start in starts]
    return [HYBRID, *[Entrant("HGS-CVRP")] * hgs, Entrant("PyVRP"), *vroom, *plain]


def _own(instances: list[Instance]) -> list[Instance]:
    return [replace(instance, outside=False) for instance in instances]


def _files(folder: Path, prefix: str) -> list[Instance]:
    """The files that ``best-known.csv`` lists or, without it, those that ``xroute fetch`` has put there."""
    listing = folder / "best-known.csv"
    if not listing.is_file():
        names = sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*.*"))
        paths = {name: folder / name for name in names if name.startswith(prefix) and name.endswith((".vrp", ".txt"))}
        return [Instance(name, partial(xroute.load, path), published_cost(path)) for name, path in paths.items()]
    rows = csv.DictReader(listing.read_text().splitlines())
    return [
        Instance(row["file"], partial(xroute.load, path), float(row["cost"] or 0) or None, row["proven"] == "yes")
        for row in rows
        if row["file"].startswith(prefix) and (path := folder / row["file"]).is_file()
    ]


def _set_a(folder: Path, kind: str) -> list[Instance]:
    return [
        Instance(each.instance, partial(xroute.load, each.scenario(path)), each.cost, proven=True)
        for each in variants(kind)
        if (path := folder.resolve() / "augerat-a" / f"{each.instance}.vrp").is_file()
    ]


def _short_x(folder: Path) -> list[Instance]:
    """The X files of up to 200 stores and 12 stops a route. A ``.sol`` file may give the cost."""
    instances = []
    for path in sorted(folder.glob("x*/X-n*-k*.vrp"), key=lambda path: path.name):
        places, trucks = map(int, re.findall(r"\d+", path.stem))
        if places - 1 <= min(200, 12 * trucks):
            cost = published_cost(path)
            if cost is None and (solution := path.with_suffix(".sol")).is_file():
                cost = float(solution.read_text().split()[-1])
            instances.append(Instance(path.name, partial(xroute.load, path), cost))
    return instances


def _solved(folder: Path, name: str, metric: str | None = None) -> list[Instance]:
    """The reference is what the routes in a file's ``.sol`` cost by the checker."""
    paths = sorted(path for path in (folder / name).glob("*") if path.suffix in (".vrp", ".txt"))
    loads = {path: partial(xroute.load, path, metric=metric) for path in paths}
    return [
        Instance(f"{name}/{path.name}", load, xroute.check(load(), path.with_suffix(".sol")).cost)
        for path, load in loads.items()
    ]


def _untouched(name: str, instances: list[Instance]) -> list[Instance]:
    return [each for each in instances if any(part in each.name for part in UNTOUCHED[name].split())]


def _timed(folder: Path, pattern: str) -> list[Instance]:
    return [
        Instance(path.name, partial(scenario_of, path), best.cost, proven=path.parent.name == "dabia")
        for path, best in published(folder).items()
        if path.match(pattern)
    ]


def _split(folder: Path) -> list[Instance]:
    costs = split_deliveries.best_costs(folder / "split-deliveries")
    return [Instance(path.stem, partial(split_deliveries.scenario_of, path), cost) for path, cost in costs.items()]


def _fetched(folder: Path, name: str) -> list[Instance]:
    """The files of a set that are there, with the costs that ``xroute fetch`` knows."""
    costs = {folder / name / file.name: file.cost for file in set_named(name).files}
    return [Instance(path.name, partial(xroute.load, path), cost) for path, cost in costs.items() if path.is_file()]


def _cases(folder: Path, prefix: str) -> list[Instance]:
    """Scenarios whose first line gives their optimum or best known cost."""
    stated = {
        path: re.search(r"(Optimum|Best known) (\d+(\.\d+)?)", path.read_text()) for path in folder.glob(f"{prefix}*")
    }
    return [
        Instance(path.name, partial(xroute.load, path), float(cost[2]), cost[1] == "Optimum")
        for path, cost in sorted(stated.items())
        if cost
    ]


def _made(recipe: Callable[..., dict[str, Any]], seeds: range = range(1, 2)) -> list[Instance]:
    return [Instance(f"seed {seed}", lambda seed=seed: xroute.load(recipe(seed=seed))) for seed in seeds]


def _stores(count: int) -> list[Instance]:
    return _made(partial(random_stores, count, transfers=count // 5, windows=True))


def _real(stores: int, seeds: range = range(1, 2), *, clock: bool = False) -> list[Instance]:
    return _made(partial(real_day, stores, clock=clock), seeds)


def _day(centers: int, items: int, seeds: range = range(1, 2)) -> list[Instance]:
    """With no holding cost, which no plan changes and which would hide the differences."""

    def day(seed: int) -> dict[str, Any]:
        data = random_day(centers, items, seed=seed)
        return data | {"costs": data["costs"] | {"holding_rate": 0}}

    return _made(day, seeds)


def _depots(customers: int, depots: int) -> list[Instance]:
    return _made(partial(random_depots, customers, depots))


def _hubs(orders: int, hubs: int, vehicles: int, seeds: range = range(1, 2)) -> list[Instance]:
    return _made(partial(random_hubs, orders, hubs, vehicles, plants=0), seeds)


def _with_needless_truck(scenario: Any) -> Any:
    """It holds one unit more at twice the price, so that only a search can find it needless."""
    needless = replace(scenario.truck, id="dear", capacity=(scenario.capacity + 1,), distance_cost=2.0)
    return replace(scenario, vehicles=(scenario.truck, needless))


def _hubs_closed(scenario: Any) -> Any:
    return replace(scenario, hubs={place: replace(hub, storage=0.0) for place, hub in scenario.hubs.items()})


def _three_visits(scenario: Any) -> Any:
    return replace(scenario, given_visits=3 * scenario.visits)
