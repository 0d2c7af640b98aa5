"""The best way to finish a tiny day, by trying every one against the checker. Time has no price, so none waits."""

import math
import random
from dataclasses import replace
from itertools import chain, combinations, permutations, product, takewhile

import xroute
from xroute.model.plan import Delay, Plan, Route, Stop, Unserved
from xroute.problems.store_transfers.check import check

DEPOT = ("DC", 0)
"""A call is a site, with the stock that it gets."""


def simple_day(seed):
    draw = random.Random(seed)
    names = "ABCD"[: draw.randint(2, 4)]

    def some(**keys):
        return {key: value for key, value in keys.items() if draw.random() < 0.35}

    def point():
        return {"x": draw.randint(0, 30), "y": draw.randint(0, 30)}

    stores = [
        {"id": name, "demand": draw.randint(1, 6)}
        | point()
        | some(returns=draw.randint(1, 7), service=10, open=draw.randint(25, 60), close=draw.randint(90, 200))
        for name in names
    ]
    van = {"id": "van", "count": 2, "capacity": draw.randint(9, 16)}
    van |= some(trips=2, fixed_cost=25, one_way=True, max_distance=130, close=240)
    pair = dict(zip(("from", "to"), draw.sample(names, 2), strict=True))
    transfers = [pair | {"id": "T", "quantity": 2} | some(penalty=12)][: draw.randint(0, 1)]
    tables = {"depots": [{"id": "DC", "service": 5} | point()], "stores": stores, "vehicles": [van]}
    return xroute.load({"problem": "store-transfers", **tables, "transfers": transfers})


def best_rest(day, earlier, now, late, lost):
    """The least cost of the plans that serve all that is required. ``earlier`` is a day's first plan."""
    trucks, needs = [], {day.places[at].id: day.demands[at] for at in day.stores}
    for number, route in zip(earlier.numbers, earlier.routes, strict=True):
        done = [replace(stop, done=True) for stop in route.stops if stop.start <= now]
        for stop in done:
            needs[stop.site] = max(0, needs.get(stop.site, 0) - stop.unload.get("stock", 0))
        if done or number in lost or number in late:
            trucks.append(_Truck(day, route, number, done, now, late.get(number, 0), number in lost))
    trucks += [_Truck(day, Route("van"), 10 + at, [], now, 0, False) for at in range(2 - len(trucks))]
    calls = []
    for truck in trucks:
        for site, amount in truck.aboard.items():
            needs[site] -= (part := min(amount, needs[site]))
            calls += [(truck, (site, part))] if part or site in truck.awaiting else []
    called = {stop.site for truck in trucks for stop in truck.done} | {site for _, (site, _) in calls}
    calls += [(None, (site, need)) for site, need in needs.items() if site != "DC" and (need or site not in called)]
    known = {each.id for each in earlier.unserved}.union(*(at.load for route in earlier.routes for at in route.stops))
    ends = [
        end for each in day.transfers if each.id not in known for end in (each.source, each.target) if end in called
    ]
    further = chain.from_iterable(combinations(ends, size) for size in range(len(ends) + 1))
    plans = (plan for sites in further for plan in _plans(day, trucks, calls + [(None, (at, 0)) for at in sites], now))
    return min((verdict.cost for plan in plans if (verdict := check(day, plan)).valid), default=math.inf)


def _plans(day, trucks, calls, now):
    for owners in product(*([truck] if truck else trucks for truck, _ in calls)):
        shares = ([call for call, owner in zip(calls, owners, strict=True) if owner is truck] for truck in trucks)
        for courses in product(*(truck.courses(share) for truck, share in zip(trucks, shares, strict=True))):
            taken = {good for truck in trucks for stop in truck.done for good in (stop.site, *stop.load)}
            served = {each.id for each in day.transfers if any(_serves(course, each) for course in courses)}
            routes = [truck.route(course, taken, served) for truck, course in zip(trucks, courses, strict=True)]
            served = {good for route in routes for stop in route.stops if stop.site != "DC" for good in stop.unload}
            left = [each for each in day.transfers if each.id not in served]
            if all(each.penalty is not None for each in left):
                yield Plan(routes=routes, unserved=[Unserved(each.id) for each in left], now=now)


def _serves(course, transfer):
    return any(site == transfer.source and _leads_to(course, at, transfer) for at, (site, _) in enumerate(course))


def _leads_to(course, at, transfer):
    """Whether the target follows on the same trip, with no other call at the source before it."""
    sites = takewhile(lambda site: site not in ("DC", transfer.source), (site for site, _ in course[at + 1 :]))
    return transfer.target in sites


class _Truck:
    def __init__(self, day, route, number, done, now, late, lost):
        self.day, self.number, self.done, self.now, self.late, self.lost = day, number, done, now, late, lost
        self.vehicle, self.ahead = day.vehicles[0], route.stops[len(done) :]
        if done and not self.ahead and not lost and self.vehicle.end is not None:
            self.ahead, self.late = [replace(done.pop(), done=False)], 0
        self.over = lost or bool(done and not self.ahead and done[-1].depart < now)
        self.left = bool(done) and done[-1].depart < now and not self.over
        trip = list(takewhile(lambda stop: stop.site != "DC", self.ahead)) if done and not lost else []
        self.aboard = {stop.site: stop.unload.get("stock", 0) for stop in trip}
        loaded = {good for stop in done for good in stop.load} & {each.id for each in day.transfers}
        self.awaiting = {stop.site for stop in trip if loaded & stop.unload.keys()}

    def courses(self, share):
        """Each order of its calls, with each choice of loadings."""
        if self.over:
            return [] if share else [[]]
        found, home = [], [DEPOT] * (self.vehicle.end is not None)
        for order, cuts in product(permutations(share), product([0, 1], repeat=len(share))):
            loaded = [sum(cuts[: at + 1]) > 0 for at in range(len(order))]
            if all(
                not fresh if truck else fresh or (self.done and not call[1])
                for (truck, call), fresh in zip(order, loaded, strict=True)
            ):
                course = [each for (_, call), cut in zip(order, cuts, strict=True) for each in [DEPOT] * cut + [call]]
                course += home if course or self.done else []
                if not self.left or [site for site, _ in course[:1]] == [self.ahead[0].site]:
                    found.append(course)
        return found

    def route(self, course, taken, served):
        """``taken`` holds the transfers that are picked up, and the stores whose returns are."""
        day, stops, aboard, delays = self.day, list(self.done), {}, []
        for stop in stops:
            aboard = (
                {}
                if stop.site == "DC"
                else {
                    good: had - stop.unload.get(good, 0)
                    for good, had in aboard.items()
                    if good == "stock" or good not in stop.unload
                }
            )
            aboard |= {good: aboard.get(good, 0) + amount for good, amount in stop.load.items()}
        for at, (site, amount) in enumerate(course):
            place, last = day.places[day.index[site]], site == "DC" and at == len(course) - 1
            arrive = (
                stops[-1].depart + day.travel.duration(day.index[stops[-1].site], day.index[site])
                if stops
                else self.now
            )
            free = arrive if last and not self.late else max(arrive, self.now)
            if at == 0 and self.late:
                begins = free if self.left else stops[-1].depart if stops else self.ahead[0].start
                delays, free = [Delay(begins, self.late)], (free if stops else begins) + self.late
                arrive = arrive if self.left else free
            start = max(free, place.open)
            stop = Stop(
                site, arrive, start + (0 if last else place.service), start=start, done=last and start <= self.now
            )
            if site == "DC":
                trip = takewhile(lambda call: call != DEPOT, course[at + 1 :])
                stop.unload, aboard = aboard, {"stock": sum(amount for _, amount in trip)}
                stop.load = dict(aboard)
            else:
                stop.unload = {"stock": amount} if amount else {}
                stop.unload |= {
                    each.id: aboard.pop(each.id) for each in day.transfers if each.target == site and each.id in aboard
                }
                for each in day.transfers:
                    if (
                        each.source == site
                        and each.id not in taken
                        and (each.id not in served or _leads_to(course, at, each))
                    ):
                        stop.load[each.id] = aboard[each.id] = each.quantity
                        taken.add(each.id)
                if (returns := day.visits[day.index[site]].returns[0]) and site not in taken:
                    taken.add(site)
                    stop.load["returns"], aboard["returns"] = returns, aboard.get("returns", 0) + returns
                aboard["stock"] = aboard.get("stock", 0) - amount
            stops.append(stop)
        reserved = {site: [amount] for site, amount in self.aboard.items()}
        return Route("van", None, stops, [], self.number, delays, self.lost, reserved)
