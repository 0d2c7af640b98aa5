"""What is measured: which solvers on which instances, and for how long."""

import csv
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import xroute
from xroute.problems.cross_filling.generate import random_day
from xroute.problems.depot_transfers.generate import random_scenario as random_depots
from xroute.problems.hub_transfers.generate import random_scenario as random_hubs
from xroute.problems.store_transfers.generate import random_scenario as random_stores
from xroute.problems.store_transfers.generate import set_t
from xroute.studies.catalog import published_cost


@dataclass(frozen=True)
class Instance:
    name: str
    load: Callable[[], xroute.Scenario]
    reference: float | None = None
    proven: bool = False


@dataclass(frozen=True)
class Entrant:
    """A backend or a peer. ``pace`` multiplies the suite's time."""

    solver: str
    note: str = ""
    workers: int = 1
    pace: float = 1.0
    change: Callable[[Any], Any] | None = None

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
    seeds: int = 3
    beatable: bool = False
    """Whether the published costs answer another question, so that the best plan of the run may stand in."""


def suites(data: Path) -> list[Suite]:
    """``data`` holds ``benchmarks/``, with its ``best-known.csv``, and ``cases/``."""
    files, cases = partial(_files, data / "benchmarks"), partial(_cases, data / "cases")
    hybrid, ortools = Entrant("hybrid"), Entrant("ortools")
    pyvrp, vroom, plain = Entrant("PyVRP"), Entrant("VROOM"), Entrant("plain OR-Tools")
    field = [hybrid, pyvrp, vroom, plain]
    set_a, required, optional = files("augerat-a/"), files("augerat-a-transfers/"), files("augerat-a-optional/")
    lyu_yu, days, depots = files("lyu-yu"), cases("cross-filling-"), cases("depot-transfers-")
    side_by_side = [
        Entrant("hybrid", "two workers", workers=2),
        Entrant("hybrid", "one worker, 1.7 times as long", pace=1.7),
    ]
    no_hubs = Entrant("hybrid", "hubs closed", change=_hubs_closed)
    return [
        Suite("set-a-1s", "Augerat set A in one second", set_a, 1, [hybrid, ortools, pyvrp]),
        Suite("set-a", "Augerat set A", set_a, 2, field),
        Suite("x", "Uchoa's set X, 100 to 1,000 stops", files("x/"), 10, field),
        Suite("leuven", "Leuven1, 3,000 stops", files("belgium/Leuven1"), 60, field, 1),
        Suite("ghent", "Ghent1, 10,000 stops", files("belgium/Ghent1"), 60, field, 1),
        Suite("cordeau", "Cordeau's multi-depot set", files("cordeau/"), 5, field, beatable=True),
        Suite("li-lim", "Li and Lim's pickups and deliveries", files("li-lim/"), 5, field, beatable=True),
        Suite("two-workers", "Two workers on set X", files("x/"), 3, side_by_side),
        Suite("required-1s", "Set A with required transfers in one second", required, 1, [hybrid, ortools]),
        Suite("required", "Set A with required transfers", required, 2, [hybrid, Entrant("ta-ns")]),
        Suite("optional", "Set A with optional transfers", optional, 2, [hybrid, ortools]),
        Suite("set-t", "19 stores with 4 transfers", _made(set_t, range(1, 7)), 10, [hybrid, Entrant("exact")], 1),
        Suite("stores-100", "100 stores with windows and 20 transfers", _stores(100), 3, [hybrid, ortools], 1),
        Suite("stores-1000", "1,000 stores with windows and 200 transfers", _stores(1000), 30, [hybrid, ortools], 1),
        Suite("days", "Cross-filling, 10 centers and 10 items", [day for day in days if day.proven], 1, _for_days()),
        Suite("days-100", "Cross-filling, 100 items", [day for day in days if not day.proven], 5, [hybrid]),
        Suite(
            "days-500", "Cross-filling, 50 centers and 500 items", _day(50, 500), 10, [hybrid, Entrant("genetic")], 1
        ),
        Suite("days-5000", "Cross-filling, 200 centers and 5,000 items", _day(200, 5000), 60, [hybrid], 1),
        Suite("depots", "Depot transfers, 10 to 20 customers", depots, 2, _for_depots(), 1),
        Suite("depots-200", "Depot transfers, 4 depots and 200 customers", _depots(200, 4), 3, [hybrid, ortools], 1),
        Suite("depots-2000", "Depot transfers, 10 depots and 2,000 customers", _depots(2000, 10), 30, [hybrid], 1),
        Suite("dondo", "Dondo's example", cases("hub-transfers-paper"), 5, [hybrid, ortools]),
        Suite("lyu-yu", "Lyu and Yu, with a proven optimum", [each for each in lyu_yu if each.proven], 2, [hybrid], 1),
        Suite("lyu-yu-open", "Lyu and Yu, the others", [each for each in lyu_yu if not each.proven], 10, [hybrid], 1),
        Suite("lyu-yu-exact", "Lyu and Yu, 5 orders", files("lyu-yu/PDPT-R5-"), 30, [Entrant("exact")], 1),
        Suite("hubs-50", "Hub transfers, 50 orders, 2 hubs, 8 vehicles", _hubs(50, 2, 8), 6, [hybrid, no_hubs], 1),
        Suite(
            "hubs-500", "Hub transfers, 500 orders, 5 hubs, 50 vehicles", _hubs(500, 5, 50), 60, [hybrid, no_hubs], 1
        ),
    ]


def _for_days() -> list[Entrant]:
    return [Entrant("hybrid"), Entrant("exact", "10 s", pace=10), Entrant("ortools", "2 s", pace=2), Entrant("genetic")]


def _for_depots() -> list[Entrant]:
    return [Entrant("hybrid"), Entrant("exact", "60 s", pace=30), *map(Entrant, ("ortools", "two-phase", "tabu"))]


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


def _day(centers: int, items: int) -> list[Instance]:
    return _made(partial(random_day, centers, items))


def _depots(customers: int, depots: int) -> list[Instance]:
    return _made(partial(random_depots, customers, depots))


def _hubs(orders: int, hubs: int, vehicles: int) -> list[Instance]:
    return _made(partial(random_hubs, orders, hubs, vehicles, plants=0))


def _hubs_closed(scenario: Any) -> Any:
    return replace(scenario, hubs={place: replace(hub, storage=0.0) for place, hub in scenario.hubs.items()})
