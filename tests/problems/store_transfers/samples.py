"""Small scenarios whose costs can be worked out by hand."""

import xroute

A, B, C = 1, 2, 3


def triangle(a=None, b=None, depot=None, transfers=({"from": "A", "to": "B", "quantity": 2},), **fleet):
    """The depot is 5 from A and 6 from B, and they are 5 apart. C is 8 from the depot and 10 from B."""
    stores = [
        {"id": "A", "x": 3, "y": 4, "demand": 10} | (a or {}),
        {"id": "B", "x": 6, "y": 0, "demand": 20} | (b or {}),
        {"id": "C", "x": 0, "y": -8, "demand": 5},
    ]
    places = {"depot": {"id": "DC", "x": 0, "y": 0} | (depot or {}), "stores": stores}
    return xroute.load(
        {"problem": "store-transfers", **places, "transfers": list(transfers), "fleet": {"capacity": 100} | fleet}
    )


def square(penalty=None, **more):
    """Stores on the corners of a square around the depot, and a transfer along each diagonal."""
    corners = {"A": (0, 0), "B": (10, 0), "C": (10, 10), "D": (0, 10)}
    return {
        "problem": "store-transfers",
        "depot": {"id": "DC", "x": 5, "y": 5},
        "stores": [{"id": name, "x": x, "y": y, "demand": 1} for name, (x, y) in corners.items()],
        "transfers": [{"from": a, "to": b, "penalty": penalty} for a, b in ("AC", "BD")],
        "fleet": {"capacity": 4},
        **more,
    }


def day_keys(van=None, a=None, b=None, depot=None, others=(), **more):
    """One van of 20, and the stores A and B, which lie 10 and 30 east of the depot and need 5 each."""
    return {
        "problem": "store-transfers",
        "depots": [{"id": "DC", "x": 0, "y": 0} | (depot or {})],
        "stores": [
            {"id": "A", "x": 10, "y": 0, "demand": 5} | (a or {}),
            {"id": "B", "x": 30, "y": 0, "demand": 5} | (b or {}),
        ],
        "vehicles": [{"id": "van", "capacity": 20} | (van or {}), *others],
        **more,
    }


def day(**changes):
    return xroute.load(day_keys(**changes))
