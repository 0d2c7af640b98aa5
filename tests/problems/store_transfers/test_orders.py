"""``orders`` gives the scenario that a table of just the day's stores would."""

from dataclasses import replace

import pytest

import xroute
from tests.files.samples import refusal, saved
from xroute.problems.store_transfers.plans.deliveries import deliveries
from xroute.studies.batch.fingerprint import fingerprint

STORES = {name: {"id": name, "x": n + 1, "y": n**2} for n, name in enumerate(["007", "B", "C", "D", "E"])}
BASE = {"problem": "store-transfers", "depot": {"id": "DC", "x": 0, "y": 0}, "fleet": {"capacity": 10}}


def day(folder, text, **keys):
    return BASE | {"stores": list(STORES.values()), "orders": saved(folder, text, "today.csv")} | keys


def spelt_out(demands, **keys):
    return BASE | {"stores": [STORES[name] | {"demand": demand} for name, demand in demands.items()]} | keys


def same(first, second):
    return len({fingerprint(replace(xroute.load(each), sources=())) for each in (first, second)}) == 1


def test_rows_are_summed_and_a_store_with_nothing_is_left_out(tmp_path):
    orders = day(tmp_path, "store,item,demand\nC,milk,0.1\n007,milk,4\nC,eggs,0.2\nB,eggs,0\nTotal,,4.3\n")
    assert same(orders, spelt_out({"007": 4, "C": 0.3}))


def test_a_return_or_a_transfer_keeps_a_store(tmp_path):
    stores = [store | {"returns": int(name == "E")} for name, store in STORES.items()]
    loaded = xroute.load(day(tmp_path, "store,demand\n", stores=stores, transfers=[{"from": "B", "to": "D"}]))
    assert [place.id for place in loaded.places] == ["DC", "B", "D", "E"]
    assert loaded.demands == (0, 0, 0, 0)


def test_matrices_and_barred_stores_follow_the_stores_that_stay(tmp_path):
    names = ["DC", *STORES]
    rows = [[name, *(str(10 * row + column) for column in range(6))] for row, name in enumerate(names)]
    travel = {"distances": saved(tmp_path, "\n".join(map(",".join, [["id", *names], *rows])))}

    def with_vans(scenario, barred):
        del scenario["fleet"]
        return scenario | {"travel": travel, "vehicles": [{"id": "van", "capacity": 9, "barred": barred}]}

    orders = with_vans(day(tmp_path, "store,demand\nE,1\nC,2\n"), ["B", "E"])
    assert same(orders, with_vans(spelt_out({"C": 2, "E": 1}), ["E"]))


@pytest.mark.parametrize(
    "headings",
    [{"demand": {"kg": "Gewicht", "pallets": "Pal."}}, {"demand kg": "Gewicht", "demand pallets": "Pal."}],
)
def test_measures_under_the_files_own_headings(tmp_path, headings):
    fleet, text = {"capacity": {"pallets": 9, "kg": 900}}, "Filiale;Gewicht;Pal.\n;kg;Stk\nB;10,5;1\nB;20;\nD;;2\n"
    orders = day(tmp_path, text, fleet=fleet, tables={"orders": {"store": "Filiale", **headings}})
    assert same(orders, spelt_out({"B": {"kg": 30.5, "pallets": 1}, "D": {"pallets": 2}}, fleet=fleet))
    assert "put demand.MEASURE =" in refusal(orders | {"tables": {"orders": {"store": "Filiale"}}})


def test_the_stores_own_demand_gives_way_with_a_notice(tmp_path, caplog):
    assert same(day(tmp_path, "store,demand\nB,2\n") | spelt_out({"B": 9, "C": 9}), spelt_out({"B": 2}))
    assert "the stores' demand is not used" in caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("store,demand\nB,1\n7,1\n", "today.csv: row 3: there is no store '7'; did you mean '007'?"),
        ("store,demand\nDC,1\n", "row 2: 'DC' is a depot"),
        ("store,demand\nB,-1\n", "row 2: demand must be 0 or more"),
        ("store,demand\nB,many\n", "row 2: demand must be a number"),
        ("store,demand\n", "nothing to plan"),
        ("id,demand\nB,1\n", "the column 'store' is missing"),
    ],
)
def test_faults(tmp_path, text, message):
    assert message in refusal(day(tmp_path, text))


def test_without_orders_a_store_needs_its_demand():
    assert "demand is missing" in refusal(BASE | {"stores": list(STORES.values())})


def laid(folder, text, *routes):
    """Each route is one call at B, given as the start of its service and the stock that it unloads."""
    fleet = {"capacity": {"pallets": 9, "kg": 900}}
    scenario = xroute.load(day(folder, "id,store,demand pallets,demand kg\n" + text, fleet=fleet))
    calls = [xroute.Stop("B", 0, 99, {"stock": stock}, start=start) for start, stock in routes]
    plan = xroute.Plan(routes=[xroute.Route(stops=[xroute.Stop("DC"), call, xroute.Stop("DC")]) for call in calls])
    return [(each.line.id, each.call and each.call[0], each.load, each.parts) for each in deliveries(scenario, plan)]


def test_lines_fill_the_calls_in_order_of_service_and_are_cut_where_one_ends(tmp_path):
    assert laid(tmp_path, "a,B,2,10\nb,B,8,80\nc,B,1,0\n", (60, 4), (30, 3), (60, 4)) == [
        ("a", 1, (2, 10), 1),
        ("b", 1, (1, 10), 3),
        ("b", 0, (4, 40), 3),
        ("b", 2, (3, 30), 3),
        ("c", 2, (1, 0), 1),
    ]


def test_a_line_that_ends_with_a_call_is_not_cut_by_rounding(tmp_path):
    lines = laid(tmp_path, "a,B,0.1,0\nb,B,0.2,0\nc,B,0,5\nd,B,0.4,0\n", (1, 0.3), (2, 0), (3, 0.4))
    assert [(name, route, parts) for name, route, _, parts in lines] == [
        ("a", 0, 1),
        ("b", 0, 1),
        ("c", 0, 1),
        ("d", 2, 1),
    ]


def test_what_no_call_brings_is_listed_too(tmp_path):
    lines = laid(tmp_path, "a,C,1,1\nb,B,4,40\nc,D,0,0\n", (1, 3))
    assert lines == [("a", None, (1, 1), 1), ("b", 0, (3, 30), 2), ("b", None, (1, 10), 2), ("c", None, (0, 0), 1)]
