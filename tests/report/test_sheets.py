"""Driver sheets on a phone and on paper, in a real browser."""

import shutil
import subprocess
from dataclasses import replace
from zipfile import ZipFile

import pytest

import xroute
from tests.report import samples
from xroute.engines.routes.tour import Tour
from xroute.problems.store_transfers.plans import plan_of
from xroute.report.outputs import write_output

OVERHANG = """Math.max(...[...document.querySelectorAll(".sheet :is(td, td *)")].map(
  (each) => each.getBoundingClientRect().right - document.documentElement.clientWidth))"""
FIRST_STOP = """(() => { const stop = document.querySelector(".sheet [data-site='007']");
  const links = [...stop.querySelectorAll("a")].map((link) => link.href);
  return [stop.innerText, stop.getBoundingClientRect().height, ...links] })()"""


def wide_day():
    """It has four measures, long ids and names, and every column."""
    load = {"pallets": 4, "rollcages": 12, "kilograms": 2345.5, "cubic_metres": 7.25}
    store = {
        "name": "Lebensmittelgroßhandelsgesellschaft",
        "lon": 9,
        "demand": load,
        "hours": "06:00-08:00|25:00-26:00",
    }
    scenario = xroute.load(
        {
            "problem": "store-transfers",
            "depot": {"id": "DC-NORTH-0001", "lat": 47, "lon": 9, "open": "23:00"},
            "stores": [store | {"id": f"CH-10020030{number}", "lat": 47 + number / 9} for number in (1, 2)],
            "transfers": [{"id": "TRANSFER_2026_12_25_000123", "from": "CH-100200301", "to": "CH-100200302"}],
            "vehicles": [{"id": "FL-12345", "capacity": dict.fromkeys(load, 9000)}],
        }
    )
    return samples.checked(scenario, plan_of(scenario, [Tour(0, [1, 2])]))


def own_sheet(folder, sample):
    write_output(folder / "drivers.zip", *sample)
    with ZipFile(folder / "drivers.zip") as archive:
        archive.extractall(folder)
    return folder / "route-1.html"


def pages_of(pdf):
    if not shutil.which("pdftotext"):
        pytest.skip("there is no pdftotext on PATH")
    text = subprocess.run(
        ["pdftotext", "-layout", "-", "-"], input=pdf, capture_output=True, check=True
    ).stdout.decode()
    return [" ".join(page.split()) for page in text.split("\f")[:-1]]


@pytest.fixture(params=["chromium", "firefox"])
def shown(request):
    """Opens a file at a width, in something that has ``evaluate`` and ``pdf``."""
    if request.param == "firefox":
        return request.getfixturevalue("firefox").open

    def show(path, width=1280):
        page = request.getfixturevalue("page")
        page.set_viewport_size({"width": width, "height": 800})
        page.emulate_media(media="null")
        page.goto(path.as_uri())
        return page

    return show


def test_a_phone_shows_a_stops_store_time_goods_and_links_together(shown, tmp_path):
    page = shown(own_sheet(tmp_path, samples.order_day()), 390)
    text, height, *links = page.evaluate(FIRST_STOP)
    assert all(part in text for part in ("Mill Lane 1, 9490 Vaduz", "23:10", "1 pallet", "000123", "=SUM(1,2)"))
    assert links == ["https://www.google.com/maps/dir/?api=1&destination=47.1,9", "tel:+41440000000"]
    assert height < 300
    assert page.evaluate(OVERHANG) <= 0
    assert shown(own_sheet(tmp_path, wide_day()), 390).evaluate(OVERHANG) <= 0


def test_every_printed_page_names_its_route_and_day(shown, tmp_path):
    pages = pages_of(shown(own_sheet(tmp_path, samples.large(216, per_route=36))).pdf())
    assert len(pages) > 1
    assert all("216 stores · Route 1, truck" in page for page in pages)


def test_a_wide_sheet_loses_no_column_on_paper(shown, tmp_path):
    (page,) = pages_of(shown(own_sheet(tmp_path, wide_day())).pdf())
    assert "Stop Site Window Arrive Start Depart Unload Load Aboard Leg Done" in page


def test_the_report_lists_what_is_left_by_kind_and_marks_delays(opened):
    page = opened(*samples.order_day())
    assert page.locator("#unserved h2").all_inner_texts() == ["Stores left unserved 1", "Transfers left unserved 1"]
    assert page.inner_text("#unserved [data-site='F'] td").split() == ["F", "Far", "Order", "SO-9"]
    assert "Late by 10 min" in page.inner_text("#sheet-2 .late")
    assert "Overtime: 35 min" in page.inner_text("#sheet-2")
    assert page.evaluate("window.ran") is None


def test_nine_parts_of_the_cost_have_a_color_each(opened):
    scenario, plan = samples.small()
    page = opened(scenario, replace(plan, costs={f"part {number}": 39 / 9 for number in range(9)}))
    colors = page.eval_on_selector_all(".stack i", "all => all.map(each => getComputedStyle(each).backgroundColor)")
    assert len(set(colors)) == 9
