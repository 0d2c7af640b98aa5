"""The one shape of a plan, for all four problems."""

from dataclasses import asdict, dataclass, field
from itertools import count
from typing import Any, Literal

from xroute.model.numbers import counted

FORMAT = 1
STOCK = "stock"
"""The key of regular demand in a stop's ``load`` and ``unload``."""

RETURNS = "returns"
"""Likewise of the goods that stores send back."""

Status = Literal["optimal", "feasible", "infeasible", "unknown"]


@dataclass(slots=True)
class Goods:
    """What a stop moves, in one measure."""

    unload: dict[str, float] = field(default_factory=dict)
    load: dict[str, float] = field(default_factory=dict)


@dataclass(slots=True)
class Stop:
    """One call at a site. Goods are keyed by ``"stock"``, or by transfer, item or order id.

    Plans made by xroute state everything. A plan written for ``check`` may leave the times out.
    """

    site: str
    arrive: float | None = None
    depart: float | None = None
    unload: dict[str, float] = field(default_factory=dict)
    load: dict[str, float] = field(default_factory=dict)
    start: float | None = None
    """When its service starts."""
    measures: dict[str, Goods] = field(default_factory=dict)
    """By name, the same goods in each measure but the first."""
    items: Goods | None = None
    """In store transfers with stock, the units of each item that it moves."""
    done: bool = False
    """Whether its service or loading had begun by the plan's ``now``."""


@dataclass(slots=True)
class Break:
    start: float
    end: float


@dataclass(slots=True)
class Delay:
    """At a time of the day, all that a route had still to do was put off by some minutes."""

    at: float
    minutes: float


@dataclass(slots=True)
class Route:
    """All the calls of one vehicle, with its start and its end."""

    vehicle: str = "truck"
    distance: float | None = None
    stops: list[Stop] = field(default_factory=list)
    breaks: list[Break] = field(default_factory=list)
    number: int | None = None
    """None stands for its place in the list."""
    delays: list[Delay] = field(default_factory=list)
    lost: bool = False
    """Whether it ended at its last stop, as when the truck broke down."""
    aboard: dict[str, list[float]] = field(default_factory=dict)
    """By store, the stock that is aboard for it at the plan's ``now``, in each measure."""


@dataclass(slots=True)
class Unserved:
    """A transfer, store or order that the plan leaves, with a computed reason."""

    id: str
    reason: str = ""


@dataclass(slots=True, kw_only=True)
class Plan:
    """The answer to a scenario.

    ``status`` is ``optimal`` or ``infeasible`` only with a proof. ``bound`` is a true lower bound on the cost of any
    plan. With no plan, ``cost`` is None and ``reason`` says why.
    """

    problem: str = ""
    backend: str = ""
    seed: int | None = None
    seconds: float = 0.0
    status: Status = "feasible"
    cost: float | None = None
    bound: float | None = None
    costs: dict[str, float] = field(default_factory=dict)
    routes: list[Route] = field(default_factory=list)
    unserved: list[Unserved] = field(default_factory=list)
    reason: str | None = None
    details: dict[str, Any] = field(default_factory=dict)
    """Figures that only this problem has, as plain JSON values."""
    interrupted: bool = False
    partial: bool = False
    """Whether ``unserved`` holds something that is required. It adds nothing to the cost, and there is no bound."""
    orders: list[dict[str, Any]] = field(default_factory=list)
    """Each order line with its route, stop and time, as plain JSON values."""
    places: dict[str, dict[str, Any]] = field(default_factory=dict)
    """By id, the address, phone, note and ``show`` columns of each place that has any."""
    now: float | None = None
    """The time of day at which it was last replanned."""

    @property
    def numbers(self) -> list[int]:
        """By position, each route's number. One that states none goes by its place, unless another has that number."""
        stated = {route.number for route in self.routes}
        spare = (number for number in count(len(self.routes) + 1) if number not in stated)
        return [route.number or (next(spare) if at in stated else at) for at, route in enumerate(self.routes, 1)]

    @property
    def found(self) -> bool:
        """Whether there is a plan to drive. One with no routes may be: doing nothing is sometimes best."""
        return self.status in ("optimal", "feasible")

    def __repr__(self) -> str:
        parts = [self.status + ", partial" * self.partial + ", interrupted" * self.interrupted]
        parts += [] if self.cost is None else [f"cost {self.cost:,.2f}"]
        parts += [counted(len(self.routes), "route")] if self.found else []
        parts += [f"{len(self.unserved):,} unserved"] if self.unserved else []
        parts += [f"by {self.backend} in {self.seconds:.1f} s"] if self.backend else []
        reason = f". {self.reason.splitlines()[0]}" if self.reason else ""
        return f"<Plan: {', '.join(parts)}{reason}>"

    def to_dict(self) -> dict[str, Any]:
        """The plan as its JSON file holds it."""
        plain = ("problem", "backend", "seed", "seconds", "status", "cost", "bound", "costs")
        rare = ("reason", "details", "interrupted", "partial", "orders", "places")
        return {
            "format": FORMAT,
            **{key: getattr(self, key) for key in plain},
            "routes": [_route(route) for route in self.routes],
            "unserved": [{"id": left.id, "reason": left.reason} for left in self.unserved],
            **{key: getattr(self, key) for key in rare if getattr(self, key)},
            **({} if self.now is None else {"now": self.now}),
        }


def _route(route: Route) -> dict[str, Any]:
    data = {"vehicle": route.vehicle, "distance": route.distance, "stops": [_stop(stop) for stop in route.stops]}
    rare = {"breaks": list(map(asdict, route.breaks)), "delays": list(map(asdict, route.delays)), "lost": route.lost}
    rare["aboard"] = route.aboard
    return ({"number": route.number} if route.number else {}) | data | {key: rare[key] for key in rare if rare[key]}


def _stop(stop: Stop) -> dict[str, Any]:
    data: dict[str, Any] = {"site": stop.site, "arrive": stop.arrive}
    if stop.start is not None:
        data["start"] = stop.start
    data |= {"depart": stop.depart, "unload": stop.unload, "load": stop.load}
    if stop.measures:
        data["measures"] = {name: {"unload": each.unload, "load": each.load} for name, each in stop.measures.items()}
    if stop.items is not None:
        data["items"] = {"unload": stop.items.unload, "load": stop.items.load}
    return data | {"done": True} if stop.done else data
