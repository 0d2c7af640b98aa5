"""Tiny random days with stock, and their optimum by trying every plan and every quantity against the checker."""

import math
import random
from dataclasses import replace
from itertools import combinations, product

from hypothesis import strategies as st

import xroute
from tests.problems.store_transfers.fleet_brute_force import bare_plan, every_plan, random_keys, with_odd_matrices
from xroute.engines.features.stock import FEATURE
from xroute.model.plan import Goods, Unserved
from xroute.problems.store_transfers.check import check


def random_stock(seed, most_stores=4):
    """Half are days of any fleet keys. The others have simple trucks, so that more of them move stock."""
    draw, data = random.Random(-seed), random_keys(seed, most_stores)
    if seed % 2:
        data["vehicles"] = [{key: row[key] for key in ("id", "capacity", "start")} for row in data["vehicles"][:1]]
        kept = ("id", "x", "y", "demand", "returns", "penalty")
        data["stores"] = [{key: row[key] for key in kept if key in row} for row in data["stores"]]
    capacity = data["vehicles"][0]["capacity"]

    def size():
        amounts = [0, 0.5, 1, 2.5, 4, 7]
        return {name: draw.choice(amounts) for name in capacity} if isinstance(capacity, dict) else draw.choice(amounts)

    items = [
        {"id": name, "shortage_cost": draw.choice([0, 2, 15, 30, 45.5]), "size": size(), "pack": draw.choice([1, 1, 2])}
        for name in ("coat", "lamp")
    ]
    stock = [
        {"store": store["id"], "item": item["id"], "on_hand": draw.randint(0, 5), "demand": draw.randint(0, 4)}
        | {"keep": draw.choice([0, 0, 0, 1])}
        for store in data["stores"]
        for item in items
    ]
    if draw.random() < 0.85:
        data |= {"items": items, "stock": stock, "costs": {"handling": draw.choice([0, 1, 6])}}
    return with_odd_matrices(xroute.load(data | {"if_left": draw.choice(["stay", "depot"])}), draw)


def tiny_stock(most_stores=4):
    return st.integers(0, 10**6).map(lambda seed: random_stock(seed, most_stores)).filter(FEATURE.is_active)


def optimum(scenario):
    """The least cost, or infinity if there is no plan."""
    least = math.inf
    for tours in every_plan(scenario):
        least = min(least, best_along(scenario, tours, least))
    return least


def best_along(scenario, tours, to_beat=math.inf):
    """The least cost of these tours over all that they could carry, if that is under ``to_beat``."""
    plan = bare_plan(scenario, tours)
    left = {each.id for each in plan.unserved}
    optional = [each.id for each in scenario.transfers if scenario.may_stay(each) and each.id not in left]
    for declined in (some for size in range(len(optional) + 1) for some in combinations(optional, size)):
        chosen = replace(plan, unserved=plan.unserved + list(map(Unserved, declined)))
        if verdict := check(scenario, chosen):
            to_beat = min(to_beat, verdict.cost, _with_items(scenario, chosen, verdict.cost, to_beat))
    return to_beat


def _with_items(scenario, plan, cost, to_beat):
    if not scenario.inventory:
        return cost
    stops, ids = [stop for route in plan.routes for stop in route.stops], scenario.inventory.items.ids
    flows = product(*(_flows(scenario, [stop.site for stop in stops], item) for item in range(len(ids))))
    for flow in sorted(flows, key=lambda flow: -sum(gain for gain, _ in flow)):
        if cost - sum(gain for gain, _ in flow) >= to_beat:
            break
        for stop, *changes in zip(stops, *(changes for _, changes in flow), strict=True):
            units = dict(zip(ids, changes, strict=True))
            stop.items = Goods(*({name: max(0, sign * units[name]) for name in ids} for sign in (-1, 1)))
        verdict = check(scenario, plan)
        for stop in stops:
            stop.items = None
        if verdict:
            return verdict.cost
    return math.inf


def _flows(scenario, sites, item, aboard=0):
    """Each way to move one item along some stops: what it gains, and the change of the load at each stop."""
    if not sites:
        return [(0, ())] * (aboard == 0)
    inventory, site = scenario.inventory, scenario.index[sites[0]]
    if site < scenario.depots and aboard:
        return []
    row, pack = inventory.stock.row_of(site, item), int(inventory.items.packs[item])
    balance = 0 if row is None else int(inventory.stock.balance[row])
    changes = range(0, balance + 1, pack) if balance >= 0 else range(0, -min(aboard + 1, pack - balance), -pack)
    return [
        (
            gain
            + inventory.shortage_costs[item] * max(0, -max(change, min(balance, 0)))
            - inventory.handling * max(0, change),
            (change, *rest),
        )
        for change in changes
        for gain, rest in _flows(scenario, sites[1:], item, aboard + change)
    ]
