"""Tiny inputs, and a reader for what the studies write."""

import csv

QUICK = ("--backend", "ortools", "--iterations", "3", "--workers", "1")


def triangle(path, *, size=1, name="A"):
    """Two stores that one truck serves by a 5-5-6 triangle, so the best plan costs 16 x size."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(
        'problem = "store-transfers"\ndepot = { id = "DC", x = 0, y = 0 }\nfleet = { capacity = 100 }\n'
        f'stores = [{{ id = "{name}", x = {3 * size}, y = {4 * size}, demand = 10 }},'
        f' {{ id = "B", x = {6 * size}, y = 0, demand = 20 }}]\n',
        encoding="utf-8",
    )
    return path


def vrplib(path, comment="none"):
    """The same triangle as a benchmark file."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(
        f"NAME : tiny\nCOMMENT : ({comment})\nTYPE : CVRP\nDIMENSION : 3\nEDGE_WEIGHT_TYPE : EUC_2D\nCAPACITY : 100\n"
        "NODE_COORD_SECTION\n1 0 0\n2 3 4\n3 6 0\nDEMAND_SECTION\n1 0\n2 10\n3 20\nDEPOT_SECTION\n1\n-1\nEOF\n"
    )
    return path


def rows(path):
    if not path.exists():
        return []
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def column(path, name):
    return [row[name] for row in rows(path)]
