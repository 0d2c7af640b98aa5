"""A morning whose replans can be worked out by hand."""

import xroute
from xroute.api.checking import worked_out
from xroute.api.plan_files import given_plan

PLACES = {"A": (10, 0), "B": (30, 0), "C": (50, 0), "N": (0, 40)}


def line(van=None, transfers=(), **keys):
    """Two vans of 15. A, B and C lie 10, 30 and 50 east of the depot and N 40 north. Each gets 5 in 10 minutes.

    A key that is named after a store changes its row, and None deletes it.
    """
    rows = {name: keys.pop(name, {}) for name in PLACES}
    stores = [
        {"id": name, "x": x, "y": y, "demand": 5, "service": 10} | rows[name]
        for name, (x, y) in PLACES.items()
        if rows[name] is not None
    ]
    vehicles = [{"id": "van", "capacity": 15, "count": 2} | (van or {})]
    tables = {"depots": [{"id": "DC", "x": 0, "y": 0}], "stores": stores, "vehicles": vehicles}
    return {"problem": "store-transfers", **tables, "transfers": list(transfers), **keys}


def morning(day=None):
    """Route 1 serves A at 10, B at 40 and C at 70, and is back at 130. Route 2 serves N at 40, and is back at 90."""
    routes = [{"vehicle": "van", "stops": [{"site": at} for at in ("DC", *sites, "DC")]} for sites in ("ABC", "N")]
    scenario = xroute.load(day or line())
    return worked_out(scenario, given_plan({"routes": routes}, scenario))


def replanned(day, now, plan=None, backend="hybrid", **events):
    effort = {"iterations": 500 if backend == "hybrid" else 40, "workers": 1}
    return xroute.replan(xroute.load(day), plan or morning(), now, backend, **effort, **events)


def sites(plan):
    return {route.number: " ".join(stop.site for stop in route.stops) for route in plan.routes}


def reasons(plan):
    return {each.id: each.reason for each in plan.unserved}
