"""Seeded scenarios that are built around a plan, each given with that plan's cost."""

import math
import random
from itertools import pairwise

from tests.problems.hub_transfers.samples import in_a_matrix, on_a_line, order, vehicle


def short_cuts(seed):
    """Vans drive loops of short legs, on which some places have no order. Nearly all other legs are far too long.

    In half the scenarios a truck first brings the goods to the vans' hub, and it may need a short cut too.
    """
    draw, legs, keys, orders = random.Random(f"short cuts {seed}"), {}, {}, []
    fed, optional, loops = draw.random() < 0.5, draw.choice([0, 0, 0.5, 1]), draw.randint(1, 3)

    def drive(places, clock):
        """Add the legs, and windows around the arrivals. Return the time at the end."""
        for here, there in pairwise(places):
            legs[f"{here} {there}"] = draw.randint(3, 12)
            clock += legs[f"{here} {there}"]
            if there not in ("P", "W"):
                keys[there] = {"service": draw.choice([0, 2])}
                keys[there] |= {"close": clock + draw.randint(0, 15)} if draw.random() < 0.7 else {}
                keys[there] |= {"open": max(0, clock - draw.randint(0, 15))} if draw.random() < 0.3 else {}
                clock += keys[there]["service"]
        return clock

    road = ["P", *(f"R{at}" for at in range(draw.randint(0, 2))), "W"] if fed else ["W"]
    begin, ends, shops = drive(road, 0), [], []
    for loop in range(loops):
        names = [f"L{loop}-{at}" for at in range(draw.randint(2, 7))]
        ends.append(drive(["W", *names, "W"], begin))
        shops += names
        for at in draw.sample(range(len(names)), draw.randint(1, len(names))):
            source, target = draw.choice([(road[0], names[at])] * 3 + [(draw.choice(["W", *names[:at]]), names[at])])
            orders.append(order(names[at], source, target, penalty=400 if draw.random() < optional else None))
    cost = sum(legs.values())
    for _ in range(draw.randint(0, len(shops))):
        legs.setdefault(" ".join(draw.sample(shops, 2)), draw.randint(3, 30))
    fleet = [vehicle("van", "W", count=loops, close=max(ends) + 10, barred=road[:-1])]
    fleet += [vehicle("truck", "P", 99, one_way=True, barred=shops)] * fed
    draw.shuffle(orders)
    return in_a_matrix(legs, 500, keys, hubs="W" * fed, vehicles=fleet, orders=orders), cost


def full_loads(seed, lots_a_load=(2, 9)):
    """One vehicle brings lots in trips that are exactly full by weight. A lot's weight is seldom a round number."""
    draw = random.Random(f"full loads {seed}")
    lots, trips, kg = draw.randint(*lots_a_load), draw.randint(2, 5), draw.choice([1000, 700, 24_000])
    fleet = [vehicle("truck", "P", {"pallets": lots + draw.randint(0, 5), "kg": kg})]
    goods = {"pallets": lots * trips, "kg": kg * trips}
    orders = [order("o", "P", "C", goods, lot=1, penalty=draw.choice([None, 5000]))]
    return on_a_line({"P": 0, "C": 50}, vehicles=fleet, orders=orders), 100 * trips


def small_hub(seed):
    """A truck waits at a hub and unloads in turns. A van takes one or more turns' goods at a time."""
    draw = random.Random(f"small hub {seed}")
    turns, lots, takes = draw.randint(2, 6), draw.randint(1, 3), draw.choice([1, 1, 2, 6])
    hub = {"storage": 10 * lots, "visits": turns, "service": draw.choice([0, 5])}
    fleet = [vehicle("truck", "P", 10 * lots * turns, barred="C"), vehicle("van", "H", 10 * lots * takes, barred="P")]
    orders = [order("o", "P", "C", 10 * lots * turns, lot=10)]
    if draw.random() < 0.3:
        orders = [order(f"o{at}", "P", "C", 10) for at in range(lots * turns)]
    scenario = on_a_line({"P": 0, "C": 60}, {"H": (50, hub)}, vehicles=fleet, orders=orders)
    return scenario, 100 + 20 * math.ceil(turns / takes)


def many_lots(seed, lots=20_000):
    """A truck brings all lots to a hub, and each van has the time for one exactly full trip from there."""
    draw = random.Random(f"many lots {seed}")
    vans, count, lot = draw.choice([1, 2, 4, 5, 10, 20]), draw.choice([1, 1, 2, 5]), draw.choice([0.005, 1, 0.25])
    fleet = [vehicle("truck", "P", lots * lot, barred="C"), vehicle("van", "H", lots * lot / vans, count=vans)]
    fleet[1] |= {"barred": "P", "close": 40}
    penalty = draw.choice([None, None, 1000])
    orders = [order(f"o{at}", "P", "C", lots * lot / count, lot=lot, penalty=penalty) for at in range(count)]
    return on_a_line({"P": 0, "C": 30}, {"H": 25}, vehicles=fleet, orders=orders), 50 + 10 * vans
