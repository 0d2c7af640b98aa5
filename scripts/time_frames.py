"""Time of loading a matrix of 5,000 places, and a long table, from memory.

Usage: python scripts/time_frames.py
"""

import timeit
from typing import Any

import numpy as np
import pandas as pd
import polars as pl

import xroute

PLACES, CENTERS, ITEMS = 5_000, 50, 20_000


def timed(description: str, data: dict[str, Any]) -> None:
    """The very first load also imports the readers."""
    first, second = timeit.repeat(lambda: xroute.load(data), number=1, repeat=2)
    print(f"{description}: {first:.2f} s, and again in {second:.2f} s")


def matrices(random: np.random.Generator) -> None:
    ids, array = [f"P{number}" for number in range(PLACES)], random.uniform(1, 99, (PLACES, PLACES))
    stores = pd.DataFrame({"id": ids[1:], "demand": 1})
    day = {"problem": "store-transfers", "depot": {"id": ids[0]}, "stores": stores, "fleet": {"capacity": 30}}
    shuffled = random.permutation(ids).tolist()
    for description, make in {
        "an array": lambda: array,
        "a pandas frame in another order": lambda: pd.DataFrame(array, shuffled, shuffled),
        "a nullable pandas frame": lambda: pd.DataFrame(array, shuffled, shuffled, dtype="Float64"),
        "a Polars frame in another order": lambda: pl.DataFrame(array, shuffled).with_columns(id=pl.Series(shuffled)),
        "a list of lists": array.tolist,
    }.items():
        timed(f"{PLACES:,} places, {description}", day | {"travel": {"distances": make()}})


def stock(random: np.random.Generator) -> None:
    day = {
        "problem": "cross-filling",
        "centers": pd.DataFrame({"id": range(CENTERS), "x": range(CENTERS), "y": 0}),
        "items": pd.DataFrame({"id": range(ITEMS), "price": 9.5, "volume": 0.25}),
        "fleet": {"capacity": 30},
        "costs": {"distance": 1, "handling": 1, "shortage_rate": 0.2},
    }
    grid = pd.DataFrame(random.integers(2000, size=(ITEMS, CENTERS))).rename_axis(index="item", columns="center")
    rows = grid.stack().reset_index(name="on_hand").assign(demand=1000)
    timed(f"{len(rows):,} stock rows, a pandas frame", day | {"stock": rows})
    timed(f"{len(rows):,} stock rows, records", day | {"stock": rows.to_dict("records")})
    timed(f"{len(rows):,} stock rows, two grids", day | {"on_hand": grid, "demand": grid})


if __name__ == "__main__":
    matrices(np.random.default_rng(1))
    stock(np.random.default_rng(1))
