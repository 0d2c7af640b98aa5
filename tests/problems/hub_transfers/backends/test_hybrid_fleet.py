"""Fleet minimisation."""

import random

import pytest

from tests.problems.hub_transfers.samples import on_a_line, order, vehicle
from xroute.problems.hub_transfers.backends.hybrid.search import fleet_minimisation
from xroute.problems.hub_transfers.backends.hybrid.search.encoding import Encoding
from xroute.problems.hub_transfers.backends.hybrid.search.worker import Worker


def full_shifts(vans, fixed_cost):
    """Each van's 100 minutes of service are cut into four stops. The shift leaves one more minute for the driving."""
    draw, minutes = random.Random(1), []
    for _ in range(vans):
        cuts = sorted(draw.sample(range(2, 100, 2), 3))
        minutes += [end - start for start, end in zip([0, *cuts], [*cuts, 100], strict=True)]
    draw.shuffle(minutes)
    stops = {f"C{at}": (0.1 + at / 1000, {"service": service}) for at, service in enumerate(minutes)}
    van = vehicle("van", "W", 99, count=2 * vans, close=101, fixed_cost=fixed_cost)
    encoding = Encoding(on_a_line({"W": 0} | stops, vehicles=[van], orders=[order(name, "W", name) for name in stops]))
    worker = Worker(encoding, 1, 0, encoding.snapshot())
    while worker.building:
        worker.build()
    return worker


@pytest.mark.parametrize("rate", [0.0, 1.0])
def test_the_ruined_routes_alone_have_room_for_what_is_missing(monkeypatch, rate):
    monkeypatch.setitem(fleet_minimisation.SETTINGS, "ruined_only", rate)
    worker = full_shifts(8, 1000)
    assert worker.best.summary["fixed"] > 8000
    fleet_minimisation.minimise_fleet(worker, 20_000, 0.0, 1.0)
    assert (worker.missing, worker.best.summary["fixed"]) == (0, 8000)


@pytest.mark.parametrize(("fixed_cost", "first"), [(0, False), (1.5, False), (3, True)])
def test_vehicles_come_first_if_one_costs_more_than_all_the_driving(fixed_cost, first):
    # Nine or ten vans drive 0.2 to 0.27 each.
    assert fleet_minimisation.vehicles_come_first(full_shifts(8, fixed_cost)) == first
