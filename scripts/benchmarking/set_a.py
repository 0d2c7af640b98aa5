"""Augerat's set A with this project's transfers, which ``set_a.csv`` lists with their proven optima."""

import csv
from dataclasses import dataclass
from pathlib import Path
from typing import Any

KINDS = {"required": "augerat-a-transfers", "optional": "augerat-a-optional"}
"""With the folder of each. An optional transfer's penalty is 3% of the optimum without transfers."""


@dataclass(frozen=True)
class Variant:
    instance: str
    pairs: list[tuple[int, int]]
    penalty: int | None
    cost: float

    def scenario(self, vrp: Path) -> dict[str, Any]:
        price = {} if self.penalty is None else {"penalty": self.penalty}
        transfers = [{"from": source, "to": target} | price for source, target in self.pairs]
        return {"problem": "store-transfers", "instance": vrp.as_posix(), "transfers": transfers}


def variants(kind: str) -> list[Variant]:
    rows = csv.DictReader(Path(__file__).with_suffix(".csv").read_text().splitlines())
    return [
        Variant(
            row["instance"],
            [(int(source), int(target)) for source, target in (pair.split(">") for pair in row["pairs"].split())],
            int(row["penalty"]) if kind == "optional" else None,
            float(row[kind]),
        )
        for row in rows
    ]
