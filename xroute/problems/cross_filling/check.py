"""The rules and the cost of a cross-filling plan. No solver uses this code."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise

from xroute.model.ledger import Ledger
from xroute.model.numbers import counted, number_text
from xroute.model.plan import Plan, Route
from xroute.model.verdict import Verdict
from xroute.problems.cross_filling.scenario import CrossScenario, eased

ROUNDING = 0.01
"""How far a stated time or distance may be from the true one."""


def check(scenario: CrossScenario, plan: Plan) -> Verdict:
    audit = audited(scenario, plan)
    return Verdict([*audit.overused(), *audit.violations], audit.costs(), audit.savings() | audit.ledger.details())


def audited(scenario: CrossScenario, plan: Plan) -> "Audit":
    audit = Audit(scenario, plan.numbers)
    for number, route in enumerate(plan.routes):
        audit.follow(route, number)
    return audit


class Audit:
    """Drives the routes one by one, and keeps the stock and the totals as they change."""

    def __init__(self, scenario: CrossScenario, numbers: list[int]) -> None:
        self.scenario, self.routes = scenario, len(numbers)
        self.ledger = Ledger(scenario, scenario.inventory, numbers)
        self.violations = self.ledger.violations
        self.visitors: defaultdict[str, list[str]] = defaultdict(list)
        self.starts: Counter[str] = Counter()
        self.driving = 0.0

    def follow(self, route: Route, number: int) -> None:
        name, sites = f"route {self.ledger.numbers[number]}", [stop.site for stop in route.stops]
        if unknown := [site for site in sites if site not in self.scenario.index]:
            self.violations += [f"{name} stops at {site!r}, which is not a center" for site in unknown]
            return
        if len(sites) < 2:
            self.violations.append(f"{name} must list its start and its end")
            return
        if sites[0] != sites[-1]:
            self.violations.append(f"{name} starts at {sites[0]} but ends at {sites[-1]}; it must return to its start")
        self._visit(sites[:-1] if sites[0] == sites[-1] else sites, name)
        self.starts[sites[0]] += 1
        self._drive(route, name)
        self._keep_time(route, name)
        self._carry(route, number, name)

    def costs(self) -> dict[str, float]:
        scenario, fixed_cost = self.scenario, self.scenario.fleet.fixed_cost
        costs = {"distance": scenario.rates.distance * self.driving, **self.ledger.costs(), "holding": scenario.holding}
        return costs | {"fixed": fixed_cost * self.routes} if fixed_cost else costs

    def savings(self) -> dict[str, float]:
        idle_cost = self.scenario.inventory.idle_cost + self.scenario.holding
        saving = idle_cost - sum(self.costs().values())
        percent = 100 * saving / idle_cost if idle_cost else 0.0
        return {"cost_without_transfers": idle_cost, "saving": saving, "saving_percent": percent}

    def overused(self) -> Iterator[str]:
        """The limits that the routes break together."""
        scenario, routes = self.scenario, self.routes
        if routes > scenario.fleet.count:
            yield f"the plan has {counted(routes, 'route')}, over the count of {scenario.fleet.count}"
        for site, names in self.visitors.items():
            if len(names) > (visits := int(scenario.visits[scenario.index[site]])):
                yield f"{site} is on {' and '.join(names)}; its visits allow {counted(visits, 'route')}"
        for site, starts in self.starts.items():
            if starts > (trucks := int(scenario.trucks[scenario.index[site]])):
                yield f"{site} starts {counted(starts, 'route')}, but has {counted(trucks, 'truck')}"

    def _visit(self, sites: list[str], name: str) -> None:
        for site, calls in Counter(sites).items():
            self.visitors[site].append(name)
            if calls > 1:
                self.violations.append(f"{name} visits {site} more than once")

    def _within(self, amount: float, key: str, action: str) -> None:
        """Hold an amount to the fleet's limit of that name."""
        limit = getattr(self.scenario.fleet, key)
        if amount > eased(limit):
            self.violations.append(f"{action} {amount:.12g}, over the {key} of {limit:.12g}")

    def _drive(self, route: Route, name: str) -> None:
        travel, places, index = self.scenario.travel, self.scenario.places, self.scenario.index
        legs = [leg for leg in pairwise(index[stop.site] for stop in route.stops) if leg[0] != leg[1]]
        self.driving += sum(travel.cost(*leg) for leg in legs)
        length = sum(travel.distance(*leg) for leg in legs)
        self._within(length, "max_distance", f"{name} has a distance of")
        service = sum(places[index[stop.site]].service for stop in route.stops)
        minutes = service + sum(travel.duration(*leg) for leg in legs)
        self._within(minutes, "max_duration", f"{name} has minutes of driving and service that add up to")
        if route.distance is not None and not abs(route.distance - length) <= ROUNDING:
            self.violations.append(
                f"{name} gives its distance as {number_text(route.distance)}, but it is {number_text(length)}"
            )

    def _keep_time(self, route: Route, name: str) -> None:
        """The times that are stated must be possible. The truck may wait anywhere."""
        index, earliest = self.scenario.index, 0.0
        for previous, stop in pairwise([route.stops[0], *route.stops]):
            if previous.site != stop.site:
                earliest += self.scenario.travel.duration(index[previous.site], index[stop.site])
            for verb, stated in (("arrives at", stop.arrive), ("leaves", stop.depart)):
                earliest += self.scenario.places[index[stop.site]].service if verb == "leaves" else 0.0
                if stated is None:
                    continue
                if not stated >= earliest - ROUNDING:
                    self.violations.append(
                        f"{name} {verb} {stop.site} at minute {number_text(stated)}, "
                        f"but the earliest is {number_text(earliest)}"
                    )
                earliest = max(earliest, stated - ROUNDING)  # so that the allowance does not add up along the route

    def _carry(self, route: Route, number: int, name: str) -> None:
        sites = [stop.site for stop in route.stops]
        for site, (volume, weight) in zip(sites, self.ledger.follow(number, sites, route.stops), strict=True):
            self._within(volume, "capacity", f"{name} leaves {site} with a volume of")
            self._within(weight, "max_weight", f"{name} leaves {site} with a weight of")
