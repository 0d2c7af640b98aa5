"""Measure `--change-cost` and `replan` on one worker, on generated real days.

For the first, a tenth of the orders grow by a pallet, and the plan is compared with a fresh one. Every other day of
`replan` has traffic and drivers' hours. With nothing changed, at each hour of the day, it must be no dearer than the
plan, and change no route for no gain. With one truck lost, a short run is compared with a long one. The truck is the
one with the most stores still to serve.
"""

import argparse
import random
from statistics import fmean

import xroute
from xroute.model.numbers import clock_text
from xroute.problems.store_transfers import generate

HOURS, LOST_AT = range(4, 22), (7.5 * 60, 10.5 * 60)
CHANGED_DAYS, CHANGED_STORES, CHANGE_COST, SECONDS = range(101, 107), 120, 15, 5


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stores", type=int, default=200)
    parser.add_argument("--days", type=int, nargs="+", default=[101, 102], help="their seeds")
    parser.add_argument("--short", type=float, default=2)
    parser.add_argument("--long", type=float, default=20, help="also the seconds for the morning's plan")
    parser.add_argument("--backend", default="hybrid")
    parser.add_argument("--only", choices=["change-cost", "unchanged", "lost"])
    flags = parser.parse_args()
    for seed in CHANGED_DAYS if flags.only in (None, "change-cost") else ():
        _next_day(seed, flags.backend)
    gaps = []
    for number, seed in enumerate(flags.days if flags.only != "change-cost" else ()):
        clock = number % 2 == 1
        day = xroute.load(generate.real_day(flags.stores, seed, clock=clock))
        plan = xroute.solve(day, time_limit=flags.long, workers=1)
        print(f"day {seed}{', on the clock' * clock}: {len(plan.routes)} routes, cost {plan.cost:,.1f}", flush=True)
        if flags.only != "lost":
            _unchanged(day, plan, flags)
        if flags.only != "unchanged":
            gaps += [_lost(day, plan, now, flags) for now in LOST_AT]
    if gaps:
        print(
            f"one truck lost: {flags.short:g} s is {fmean(gaps):+.2%} from {flags.long:g} s, at most {max(gaps):+.2%}"
        )


def _next_day(seed: int, backend: str) -> None:
    keys = generate.real_day(CHANGED_STORES, seed)
    earlier = xroute.solve(xroute.load(keys), time_limit=SECONDS, workers=1)
    for store in random.Random(seed).sample(keys["stores"], CHANGED_STORES // 10):
        store["demand"]["pallets"] += 1
    day, stores = xroute.load(keys), {store["id"] for store in keys["stores"]}
    fresh = xroute.solve(day, backend, SECONDS, workers=1, seed=2)
    steady = xroute.solve(day, backend, SECONDS, workers=1, start_from=earlier, change_cost=CHANGE_COST)
    before, after = (
        {at.site: route.number for route in each.routes for at in route.stops} for each in (earlier, steady)
    )
    moved = sum(before[store] != after[store] for store in stores & before.keys() & after.keys())
    gap = (steady.cost or 0.0) / (fresh.cost or 1.0) - 1
    print(f"day {seed}, change cost {CHANGE_COST}: {moved} stores move, {gap:+.2%} from a fresh plan", flush=True)


def _unchanged(day: xroute.Scenario, plan: xroute.Plan, flags: argparse.Namespace) -> None:
    plans = [xroute.replan(day, plan, hour * 60, flags.backend, flags.short, workers=1) for hour in HOURS]
    gains = [(plan.cost or 0.0) - (each.cost or 0.0) for each in plans]
    idle = sum(_idle_changes(day, plan, each) for each in plans)
    print(
        f"  nothing changed, at {len(plans)} hours: {sum(gain < -1e-6 for gain in gains)} dearer, "
        f"{sum(gain > 1e-6 for gain in gains)} cheaper by up to {max(gains):,.1f}, {idle} routes changed for no gain",
        flush=True,
    )


def _idle_changes(day: xroute.Scenario, earlier: xroute.Plan, plan: xroute.Plan) -> int:
    """The routes that differ in stops or times, if the plan is no cheaper or they can go back for nothing."""
    before = {route.number: route for route in earlier.routes}
    changed = [route for route in plan.routes if _course(route) != _course(before.get(route.number))]
    if (plan.cost or 0.0) >= (earlier.cost or 0.0) - 1e-6:
        return len(changed)
    idle = 0
    for route in (route for route in changed if route.number in before):
        data = plan.to_dict() | {"cost": None, "costs": {}}
        own = data["routes"][plan.routes.index(route)]
        own |= {"breaks": []} | xroute.Plan(routes=[before[route.number]]).to_dict()["routes"][0]
        own["stops"] = [stop | {"done": stop["start"] <= plan.now} for stop in own["stops"]]
        verdict = xroute.check(day, data)
        idle += verdict.valid and verdict.cost <= (plan.cost or 0.0) + 1e-6
    return idle


def _course(route: xroute.Route | None) -> object:
    return route and (route.vehicle, [(stop.site, stop.arrive, stop.start, stop.depart) for stop in route.stops])


def _lost(day: xroute.Scenario, plan: xroute.Plan, now: float, flags: argparse.Namespace) -> float:
    begun = (route for route in plan.routes if (route.stops[0].start or 0.0) <= now)
    route = max(begun, key=lambda route: sum((stop.start or 0.0) > now for stop in route.stops))
    short, long = (
        xroute.replan(day, plan, now, flags.backend, seconds, lost=[route.number or 0], workers=1)
        for seconds in (flags.short, flags.long)
    )
    left = [xroute.check(day, each).details.get("required_left", 0) for each in (short, long)]
    gap = (short.cost or 0.0) / (long.cost or 1.0) - 1
    print(
        f"  route {route.number} lost at {clock_text(now)}: {short.cost:,.1f} in {short.seconds:.1f} s and "
        f"{long.cost:,.1f} in {long.seconds:.1f} s, {gap:+.2%}; they leave {left[0]} and {left[1]} that are required",
        flush=True,
    )
    return gap


if __name__ == "__main__":
    main()
