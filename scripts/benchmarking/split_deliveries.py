"""The split-delivery files of the 12th DIMACS challenge as scenarios."""

import csv
from pathlib import Path

import xroute


def scenario_of(path: Path) -> xroute.Scenario:
    """A file has the number of customers, the capacity, the demands, and then the points, the depot's first."""
    count, capacity, *numbers = map(float, path.read_text().split())
    demands, points = numbers[: int(count)], numbers[int(count) :]
    depot, *stores = ({"id": str(n), "x": points[2 * n], "y": points[2 * n + 1]} for n in range(len(demands) + 1))
    stores = [store | {"demand": demand, "lot": 1} for store, demand in zip(stores, demands, strict=True)]
    keys = {"depot": depot, "stores": stores, "fleet": {"capacity": capacity}, "travel": {"metric": "rounded"}}
    return xroute.load({"problem": "store-transfers", "name": path.stem, **keys})


def best_costs(folder: Path) -> dict[Path, float]:
    """By file, the least cost that a finalist found."""
    lines = (folder / "best.csv").read_text().splitlines() if folder.is_dir() else []
    return {folder / row["file"]: float(row["best"]) for row in csv.DictReader(lines)}
