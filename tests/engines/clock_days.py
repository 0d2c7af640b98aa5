"""Random traffic, drivers' hours and lateness for any rich scenario whose day lasts some hundred minutes."""

import math
from dataclasses import replace

import numpy as np

from xroute.model.travel import Period


def with_clock(scenario, draw):
    def sometimes(value, otherwise, rate=0.4):
        return value if draw.random() < rate else otherwise

    def period(start, end):
        usual = scenario.travel.duration_matrix()
        factors = np.array([[draw.uniform(0.6, 2.5) for _ in usual] for _ in usual])
        return sometimes(Period(start, end, durations=usual * factors), Period(start, end, draw.choice([0.5, 1.5, 3])))

    def vehicle(each):
        lunch, at_wheel = draw.randint(100, 300), draw.randint(0, each.elapsed or 0)
        return replace(
            each,
            speed_factor=sometimes(draw.choice([0.8, 1.25]), 1.0),
            break_minutes=20,
            break_after_driving=sometimes(draw.randint(40, 200), math.inf),
            break_hours=sometimes((lunch, lunch + draw.choice([0, 30, 90])), None),
            max_driving=sometimes(draw.randint(150, 400), math.inf),
            overtime_after=draw.randint(100, 300),
            overtime_cost=sometimes(90.0, 0.0),
            at_wheel=at_wheel,
            at_wheel_since_break=min(at_wheel, each.since_break),
        )

    def visit(each):
        late = {"late_cost": draw.choice([0.0, 20.0, 200.0]), "max_late": sometimes(30.0, math.inf)}
        return replace(each, **late) if each.place >= scenario.depots and draw.random() < late_rate else each

    edges, late_rate = sorted(draw.sample(range(500), 4)), draw.choice([0.0, 0.5])
    traffic = draw.choice([(), (period(*edges[:2]), period(sometimes(edges[1], edges[2]), edges[3]))])
    return replace(
        scenario,
        travel=replace(scenario.travel, traffic=traffic),
        vehicles=tuple(map(vehicle, scenario.vehicles)),
        visits=tuple(map(visit, scenario.visits)),
    )
