"""Lots that fill vehicles exactly, take turns at a small hub, or come in thousands."""

import pytest

from tests.problems.hub_transfers.planted import full_loads, many_lots, small_hub
from tests.problems.hub_transfers.samples import on_a_line, order, sites, solved, vehicle
from xroute.problems.hub_transfers.backends.common.bundles import bundled


@pytest.mark.parametrize("backend", ["hybrid", "ortools"])
@pytest.mark.parametrize("service", [0, 5])
def test_a_truck_waits_at_a_small_hub_and_unloads_in_turns(backend, service):
    # The truck drives 2 x 50 once, and the van 2 x 10 three times.
    hub = {"H": (50, {"storage": 10, "visits": 3, "service": service})}
    fleet = [vehicle("truck", "P", 30, barred="C"), vehicle("van", "H", barred="P")]
    scenario = on_a_line({"P": 0, "C": 60}, hub, vehicles=fleet, orders=[order("o", "P", "C", 30, lot=10)])
    plan = solved(scenario, 100, backend=backend)
    assert (plan.cost, sites(plan)[1]) == (160, "P H H H P")


@pytest.mark.parametrize("seed", range(12))
def test_hybrid_passes_goods_through_small_hubs(seed):
    scenario, cost = small_hub(seed)
    assert solved(scenario, 3000).cost == cost


def test_ortools_fills_a_truck_with_lots_that_weigh_a_third():
    # Three lots weigh 1000, so nine take three trips of 100.
    fleet, goods = [vehicle("truck", "P", {"pallets": 10, "kg": 1000})], {"pallets": 9, "kg": 3000}
    scenario = on_a_line({"P": 0, "C": 50}, vehicles=fleet, orders=[order("o", "P", "C", goods, lot=1)])
    assert solved(scenario, 1, backend="ortools").cost == 300


@pytest.mark.parametrize("seed", range(3))
def test_ortools_needs_no_extra_trip_for_full_loads(seed):
    scenario, cost = full_loads(seed, (2, 5))
    assert solved(scenario, 1, backend="ortools").cost == cost


def test_twenty_thousand_lots_are_searched_as_a_few_bundles():
    # The truck drives 2 x 25, and each van's quarter takes a trip of 2 x 5.
    fleet = [vehicle("truck", "P", 100, barred="C"), vehicle("van", "H", 25, count=4, barred="P")]
    scenario = on_a_line({"P": 0, "C": 30}, {"H": 25}, vehicles=fleet, orders=[order("o", "P", "C", 100, lot=0.005)])
    assert len(bundled(scenario.in_parts, None)[0].orders) < 100
    assert solved(scenario, 300).cost == 90


@pytest.mark.parametrize("seed", range(6))
def test_bundles_fill_every_vehicle_to_the_last_lot(seed):
    scenario, cost = many_lots(seed, 1000)
    assert solved(scenario, 500).cost == pytest.approx(cost)


def test_bundles_keep_the_paths_of_an_earlier_plan():
    scenario, _ = many_lots(1, 1000)
    bundles, trips = bundled(scenario.in_parts, solved(scenario, 100))
    delivered = [each for trip in trips for call in trip.calls if call.place == 1 for each in call.unload]
    assert sorted(delivered) == list(range(len(bundles.orders)))
    assert sum(each.lots for each in bundles.orders) == 1000


def test_a_reason_counts_lots_and_not_bundles():
    scenario = on_a_line(
        {"P": 0, "C": 50}, vehicles=[vehicle("van", "P", 500)], orders=[order("o", "P", "C", 500, lot=1, penalty=99)]
    )
    (left,) = solved(scenario, 100).unserved
    assert left.reason == "no way to bring all of its 500 lots was found for less than its penalty of 99"
