"""Times as people type them are read as they were meant, or the cell is named."""

import logging
from datetime import datetime

import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

import xroute
from tests.files.samples import SOLOMON, refusal, saved, scenario, workbook


@pytest.fixture(params=["file", "inline"])
def day(request, tmp_path):
    """A scenario whose stores have these cells under a key."""

    def made(key, *cells):
        rows = [{"id": f"S{at}", "x": 1, "y": at, "demand": 1, key: cell} for at, cell in enumerate(cells)]
        lines = (",".join(f'"{cell}"' for cell in row.values()) for row in rows)
        table = saved(tmp_path, "\n".join([",".join(rows[0]), *lines]))
        return scenario(stores=table if request.param == "file" else rows)

    return made


def windows(source):
    """Of each store, in hours."""
    loaded = xroute.load(source)
    return [[(opens / 60, closes / 60) for opens, closes in loaded.windows(store)] for store in loaded.stores]


@pytest.mark.parametrize(
    ("hours", "expected"),
    [
        ("1:00-4:00 PM", [(13, 16)]),
        ("2-5pm", [(14, 17)]),
        ("9-5pm", [(9, 17)]),
        ("7-7 p.m.", [(7, 19)]),
        ("11:30-1pm", [(11.5, 13)]),
        ("12-2pm", [(12, 14)]),
        ("10-12pm", [(10, 12)]),
        ("9am-5", [(9, 17)]),
        ("9am to 11", [(9, 11)]),
        ("13:00-4pm", [(13, 16)]),
        ("8.30am - 12.30pm", [(8.5, 12.5)]),
        ("8.30-17.00", [(8.5, 17)]),
        ("8.30 bis 17 Uhr", [(8.5, 17)]),
        ("8-12:30", [(8, 12.5)]),
        ("8h-12h / 14h30-18h", [(8, 12), (14.5, 18)]),
        ("0800-1700", [(8, 17)]),
        ("08:00-12:00\n14:00-18:00", [(8, 12), (14, 18)]),
        ("480-720", [(8, 12)]),
    ],
)
def test_hours_that_are_plain(day, caplog, hours, expected):
    assert windows(day("hours", hours)) == [expected]
    assert not caplog.text


def test_the_other_hours_show_that_bare_ones_are_clock_times(day, caplog):
    expected = [[(8.5, 17)], [(8, 12), (14, 18)], [(10, 17)]]
    assert windows(day("hours", "8.30-17.00", "8-12, 14-18", "1000-1700")) == expected
    assert "(id 'S1'): hours: read '8-12, 14-18' as 08:00-12:00|14:00-18:00" in caplog.text
    assert windows(day("hours", "8-12")) == [[(8, 12)]]


def test_hours_that_may_be_minutes_stay_so_and_are_named(day, caplog):
    assert windows(day("hours", "1020-1200")) == [[(17, 20)]]
    assert "(id 'S0'): hours: read 1020 as minutes, which is 17:00" in caplog.text
    assert windows(day("hours", "08:00-10:00", "600-720")) == [[(8, 10)], [(10, 12)]]
    assert "(id 'S1'): hours: read 600 as minutes" in caplog.text
    assert windows(day("hours", "30-60", "6-12")) == [[(0.5, 1)], [(0.1, 0.2)]]
    assert "(id 'S1'): hours: read 6 as minutes" in caplog.text


@pytest.mark.parametrize(("cell", "meant"), [(8, "08:00"), (8.3, "08:30"), (1730, "17:30")])
@pytest.mark.parametrize("key", ["open", "close", "ready"])
def test_a_bare_time_counts_minutes_with_a_warning(day, caplog, key, cell, meant):
    loaded = xroute.load(day(key, "09:00", cell))
    assert getattr(loaded.visits[2] if key == "ready" else loaded.places[2], key) == cell
    assert f"(id 'S1'): {key}: read {cell} as minutes" in caplog.text
    assert f'as in "{meant}"' in caplog.text


def test_depots_and_vehicles_get_the_warning_too(caplog):
    data = scenario(depot={"id": "DC", "x": 0, "y": 0, "open": 6}, vehicles=[{"id": "v", "capacity": 9, "close": 17}])
    del data["fleet"]
    xroute.load(data)
    assert "depot: open: read 6 as minutes" in caplog.text
    assert "vehicles row 1 (id 'v'): close: read 17 as minutes" in caplog.text


def test_what_plainly_counts_minutes_gets_no_warning(day, tmp_path, caplog):
    xroute.load(day("close", 20, 480, 600))
    xroute.load(day("ready", 420, 450))
    xroute.load(scenario(depot={"id": "DC", "x": 0, "y": 0, "close": 900}))
    xroute.load(saved(tmp_path, SOLOMON))
    assert not [each for each in caplog.records if each.levelno >= logging.WARNING]


def test_hours_that_end_before_they_start_get_both_cures(day):
    assert "for the next day write 29:00, or for the afternoon 17:00" in refusal(day("hours", "9-5"))


def test_decimal_commas_make_no_two_windows(day):
    assert "hours must be windows" in refusal(day("hours", "8,15-16,20"))


@pytest.mark.parametrize(
    ("header", "headings"),
    [
        ("max_duration,open\n,,h,hrs", {}),
        ("Shift (h),From in hours", {"max_duration": "Shift (h)", "open": "From in hours"}),
    ],
)
def test_a_column_may_count_hours(tmp_path, caplog, header, headings):
    vehicles = saved(tmp_path, f"id,capacity,{header}\nvan,9,7.5,6\ntruck,9,8:15,06:30\n")
    data = scenario(vehicles=vehicles, tables={"vehicles": headings})
    del data["fleet"]
    assert [(each.max_duration, each.open) for each in xroute.load(data).vehicles] == [(450, 360), (495, 390)]
    assert "max_duration: read 7.5 as 07:30" in caplog.text
    assert "as minutes" not in caplog.text


def test_roads_may_count_seconds(tmp_path):
    roads = saved(tmp_path, "from,to,distance,duration\n,,km,s\nDC,A,2,90\nA,B,3,60\n")
    assert xroute.load(scenario(travel={"roads": roads})).travel.durations[0, 2] == 2.5


@pytest.mark.parametrize(
    ("value", "shape", "epoch", "hours"),
    [
        (830, '00":"00', None, 8.5),
        (1700, r"0\:00", None, 17),
        (0.9999999999999996, "hh:mm", None, 24),
        (0.9999999999999996, "h:mm", None, 24),
        (1, "hh:mm", CALENDAR_MAC_1904, 24),
        (1.25, "hh:mm", CALENDAR_MAC_1904, 30),
    ],
)
def test_a_workbooks_cell_is_the_time_that_it_shows(tmp_path, value, shape, epoch, hours):
    def change(book):
        book["S"]["E2"].number_format, book.epoch = shape, epoch or datetime(1899, 12, 30)

    path = workbook(tmp_path, {"S": [["id", "x", "y", "demand", "close"], ["A", 3, 4, 1, value]]}, change)
    assert windows(scenario(stores=path)) == [[(0, hours)]]
