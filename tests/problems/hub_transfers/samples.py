"""Small scenarios on a line, whose costs can be worked out by hand, and a short way to write plans."""

from dataclasses import replace

import numpy as np

import xroute


def on_a_line(sites, hubs=None, **tables):
    """Places are given as ``{id: x}`` or ``{id: (x, other keys)}``."""

    def rows(places):
        pairs = {name: at if isinstance(at, tuple) else (at, {}) for name, at in places.items()}
        return [{"id": name, "x": x, "y": 0, **keys} for name, (x, keys) in pairs.items()]

    return xroute.load({"problem": "hub-transfers", "sites": rows(sites), "hubs": rows(hubs or {}), **tables})


def in_a_matrix(legs, otherwise, keys=None, hubs=(), **tables):
    """One-way legs are given as ``{"A B": length}``, and all others are ``otherwise`` long."""
    names = dict.fromkeys(name for leg in legs for name in leg.split())
    places = {name: (0, (keys or {}).get(name, {})) for name in names}
    scenario = on_a_line({n: places[n] for n in names if n not in hubs}, {n: places[n] for n in hubs}, **tables)
    lengths = otherwise * (1 - np.eye(len(names)))
    for leg, length in legs.items():
        lengths[tuple(scenario.index[name] for name in leg.split())] = length
    return replace(scenario, travel=replace(scenario.travel, distances=lengths))


def order(name, source, target, quantity=1, **keys):
    return {"id": name, "from": source, "to": target, "quantity": quantity, **keys}


def vehicle(name, start, capacity=10, **keys):
    return {"id": name, "start": start, "capacity": capacity, **keys}


def swap(hub=None, west=None, east=None):
    """W and E are 20 apart with the hub H between. Each sends 4 to the other, and each vehicle keeps to its side."""
    return on_a_line(
        {"W": (0, west or {}), "E": (20, east or {})},
        {"H": (10, {"service": 2} | (hub or {}))},
        vehicles=[vehicle("west", "W", barred=["E"]), vehicle("east", "E", barred=["W"])],
        orders=[order("a", "W", "E", 4), order("b", "E", "W", 4)],
    )


def written(scenario, **routes):
    """A plan with no times. ``west="W +a, H -a +b, W -b"`` loads a at W, swaps it for b at H, and unloads b at W."""
    quantities = {each.id: each.quantity for each in scenario.orders}

    def stop(text):
        site, *moves = text.split()
        load, unload = ({move[1:]: quantities.get(move[1:], 1) for move in moves if move[0] == sign} for sign in "+-")
        return {"site": site, "load": load, "unload": unload}

    stops = {name: [stop(text) for text in route.split(",")] for name, route in routes.items()}
    return {"routes": [{"vehicle": name.rstrip("_"), "stops": each} for name, each in stops.items()]}


def solved(scenario, iterations=1500, **options):
    return xroute.solve(scenario, **{"iterations": iterations, "workers": 1, **options})


def sites(plan):
    return sorted(" ".join(stop.site for stop in route.stops) for route in plan.routes)
