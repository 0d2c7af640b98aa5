"""The map's numbers, arrows, names and cards, and the search."""

import math
import random
from dataclasses import replace
from itertools import combinations

import pytest

import xroute
from tests.report import samples
from xroute.engines.routes.tour import plain_tours
from xroute.problems.store_transfers.plans import plan_of
from xroute.report import page as report_page
from xroute.report.digest import digested
from xroute.report.labels import LETTER_WIDTH, LINE_HEIGHT, Name, placed
from xroute.report.outputs import write_output
from xroute.report.route_map import route_map

PHONE, DESKTOP = {"width": 390, "height": 800}, {"width": 1280, "height": 900}
SEARCH, FOUND = ".search input", "[data-site].found"


def town():
    """Three routes of 12 stores in a town, and a store far away. T1, T2 and T13 have one address. T38 is left."""
    draw = random.Random(1).uniform
    points = [(draw(0, 3), draw(0, 3)) for _ in range(36)] + [(30, 40), (10, 30)]
    points[1] = points[12] = points[0]
    stores = [
        {"id": f"T{number}", "name": f"Städtle {number}", "x": x, "y": y, "open": "07:00", "close": "18:00"}
        for number, (x, y) in enumerate(points, 1)
    ]
    stores[4]["address"] = "7 Mill Lane"
    stores[-1]["penalty"] = 1
    scenario = xroute.load(
        {
            "problem": "store-transfers",
            "depot": {"id": "DC", "x": -1, "y": -1},
            "stores": stores,
            "orders": [{"id": f"SO-{100 + at}", "store": each["id"], "demand": 1} for at, each in enumerate(stores, 1)],
            "fleet": {"capacity": 13},
        }
    )
    tours = [list(range(1, 13)), list(range(13, 25)), list(range(25, 38))]
    return samples.checked(scenario, plan_of(scenario, plain_tours(tours)))


def boxes(selector):
    return f"[...document.querySelectorAll({selector!r})].map((each) => each.getBoundingClientRect().toJSON())"


def middle(box):
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def number_at(page, number):
    return middle(page.locator(".number", has=page.get_by_text(str(number), exact=True)).bounding_box())


def kept(page):
    return page.locator(".route[aria-pressed='true'] .badge").all_inner_texts()


def zoom(page):
    return page.evaluate("660 / document.getElementById('map').viewBox.baseVal.height")


@pytest.mark.parametrize("screen", [PHONE, DESKTOP])
def test_a_chosen_route_has_all_its_numbers_and_arrows_at_every_zoom(opened, screen):
    page = opened(*town())
    page.set_viewport_size(screen)
    page.click(".route[data-routes='1']")
    assert sorted(map(int, page.locator(".number").all_text_contents())) == list(range(1, 13))
    assert all(math.dist(*map(middle, pair)) > 15 for pair in combinations(page.evaluate(boxes(".number")), 2))
    page.fill(SEARCH, "T5")
    page.keyboard.press("Enter")
    for button, times in (("Zoom in", 4), ("Zoom out", 7)):
        for _ in range(times):
            page.click(f"[aria-label='{button}']")
            assert page.locator("#signs .arrow").count() > 0
            assert "5" in page.locator(".number").all_text_contents()


def test_arrows_point_the_way_that_the_truck_drives(opened):
    page = opened(*samples.small())
    page.click(".route[data-routes='1']")
    turns = "all => all.map((arrow) => Math.round(arrow.transform.baseVal[1].angle))"
    assert list(dict.fromkeys(page.eval_on_selector_all("#signs .arrow", turns))) == [-53, 53, 180]


def test_the_numbers_are_those_of_the_sheet_which_skip_a_reload(opened):
    page = opened(*samples.fleet_day())
    page.click(".route[data-routes='1']")
    assert page.locator(".number").all_text_contents() == ["1", "2"]
    assert page.inner_text("#sheet-1 [data-site='B']").split()[0] == "2"


def test_a_card_gives_the_hours_the_route_and_the_arrival(opened):
    page = opened(*samples.small())
    page.mouse.move(*number_at(page, 2))
    assert page.inner_text("#site-card").splitlines() == ["B", "Open 09:00-10:30", "Route 1, stop 2: arrives 08:20"]
    page.hover("h1")
    assert page.is_hidden("#site-card")


def test_a_site_with_several_calls_has_a_number_and_a_line_for_each(opened):
    page = opened(*samples.relay())
    assert page.locator(".number").all_text_contents() == ["1", "1"]
    page.fill(SEARCH, "hub")
    page.keyboard.press("Enter")
    calls = page.locator("#site-card button")
    assert calls.all_inner_texts() == ["Route 1, stop 1: arrives 00:20", "Route 2, stop 1: arrives 00:10"]
    calls.last.click()
    assert page.locator(f"#sheet-2 {FOUND}").get_attribute("data-site") == "hub"


def test_on_a_phone_names_are_readable_and_a_tap_leads_to_the_sheet(browser, tmp_path):
    write_output(path := tmp_path / "report.html", *town())
    page = browser.new_page(offline=True, viewport=PHONE, has_touch=True, is_mobile=True)
    page.goto(path.as_uri())
    assert min(box["height"] for box in page.evaluate(boxes(".name"))) >= 12
    page.tap(".route[data-routes='2']")
    page.touchscreen.tap(*number_at(page, 7))
    card = page.locator("#site-card").bounding_box()
    assert 0 < card["x"] < card["x"] + card["width"] < PHONE["width"]
    page.tap("#site-card >> text=Route 2, stop 7")
    assert page.get_attribute(FOUND, "data-site") == "T19"
    assert 0 < page.locator(FOUND).bounding_box()["y"] < PHONE["height"]
    page.close()


def test_a_double_click_zooms_and_keeps_the_route(opened):
    page = opened(*samples.small())
    page.click(".route[data-routes='1']")
    page.click("[aria-label='Show everything']")
    page.mouse.dblclick(*middle(page.locator(".site[data-routes='2']").bounding_box()))
    page.dblclick("#map", position={"x": 30, "y": 30})
    assert (kept(page), zoom(page)) == (["1"], pytest.approx(4))
    page.click("#map", position={"x": 40, "y": 60})
    assert kept(page) == []


def test_stores_at_one_address_stand_apart(opened):
    page = opened(*town())
    dots = page.evaluate(boxes(".site[style]"))
    assert len(dots) == 2
    assert math.dist(*map(middle, dots)) > dots[0]["width"]
    page.fill(SEARCH, "T13")
    page.keyboard.press("Enter")
    page.keyboard.press("Escape")
    titles = set()
    for dot in page.evaluate(boxes(".site[style]")):
        page.mouse.move(*middle(dot))
        titles.add(page.inner_text("#site-card b"))
    assert titles == {"T2 (Städtle 2)", "T13 (Städtle 13)"}


def test_a_store_that_is_left_stands_out_and_says_why(opened):
    scenario, plan = town()
    page = opened(scenario, replace(plan, unserved=[replace(plan.unserved[0], reason="it is too far")]))
    (cross,) = page.evaluate(boxes(".site.unserved"))
    assert cross["width"] > 1.4 * page.evaluate(boxes("circle.site"))[0]["width"]
    assert page.text_content(".name.left") == "Städtle 38"
    page.fill(SEARCH, "SO-138")
    page.click("#hits >> text=Left unserved")
    assert "Left unserved: it is too far" in page.inner_text("#site-card")
    assert page.get_attribute(f"#unserved {FOUND}", "data-site") == "T38"


@pytest.mark.parametrize("words", ["t5", "stadtle 5", "mill lane", "so-105"])
def test_a_search_shows_the_store_on_the_map_and_in_its_sheet(opened, words):
    page = opened(*town())
    page.fill(SEARCH, words)
    page.keyboard.press("Enter")
    assert page.inner_text("#site-card").splitlines()[:2] == ["T5 (Städtle 5)", "7 Mill Lane"]
    assert (kept(page), page.get_attribute(f"#sheet-1 {FOUND}", "data-site")) == (["1"], "T5")
    assert zoom(page) > 2


def test_an_item_is_found_wherever_it_moves(opened):
    page = opened(*samples.cross_filling())
    page.fill(SEARCH, "crate")
    assert page.locator("#hits span:first-of-type").all_inner_texts() == ["West gives 10", "East gets 10"]
    assert page.locator(".ring").count() == 2
    page.fill(SEARCH, "crate east")
    assert page.inner_text("#hit-count") == "1 found."
    page.fill(SEARCH, "barrel")
    assert (page.inner_text("#hit-count"), page.locator(".ring").count()) == ("Nothing found.", 0)


def test_without_a_map_a_search_leads_to_the_sheet(opened):
    page = opened(*samples.without_coordinates())
    page.fill(SEARCH, "A>B")
    page.locator("#hits button").last.click()
    assert page.get_attribute(FOUND, "data-site") == "B"
    assert 0 < page.locator(FOUND).bounding_box()["y"] < DESKTOP["height"]


def test_a_search_builds_the_sheet_of_a_large_page(browser, monkeypatch, tmp_path):
    monkeypatch.setattr(report_page, "MANY_STOPS", 0)
    write_output(path := tmp_path / "report.html", *samples.large(500))
    page = browser.new_page(offline=True)
    page.add_init_script("window.setTimeout = () => {}")  # so that nothing is built meanwhile
    page.goto(path.as_uri())
    page.fill(SEARCH, "s4")
    assert page.inner_text("#hit-count") == "119 found; these are the first 50."
    page.keyboard.press("Enter")
    page.click("#site-card button")
    assert page.get_attribute(FOUND, "data-site") == "S4"
    assert 0 < page.locator(FOUND).bounding_box()["y"] < 720
    page.close()


def test_users_text_stays_text_in_the_search_and_on_the_card(opened):
    page = opened(*samples.awkward())
    for text in samples.AWKWARD:
        page.fill(SEARCH, text)
        page.keyboard.press("Enter")
        assert page.inner_text("#site-card b") == page.get_attribute(FOUND, "data-site") == text
    assert (page.evaluate("window.ran"), page.locator("img").count()) == (None, 0)


@pytest.mark.parametrize("width", [390, 1280])
def test_the_map_and_the_search_work_in_firefox(firefox, tmp_path, width):
    write_output(path := tmp_path / "report.html", *town())
    firefox.open(path, width)
    assert min(box["height"] for box in firefox.evaluate(boxes(".name"))) >= 12
    assert not firefox.evaluate("document.documentElement.scrollWidth > innerWidth")
    firefox.click(".route[data-routes='2']")
    assert len(firefox.evaluate(boxes(".number"))) == 12
    assert firefox.evaluate(boxes("#signs .arrow"))
    (before,), (whole,) = (firefox.evaluate(boxes(part)) for part in (".track.lit", "#map"))
    firefox.click_at(whole["x"] + 10, middle(whole)[1], times=2)
    (after,) = firefox.evaluate(boxes(".track.lit"))
    assert after["width"] > 1.5 * before["width"]
    firefox.fill(SEARCH, "so-105")
    firefox.click("#hits button")
    (ring,), dots = firefox.evaluate(boxes(".ring")), firefox.evaluate(boxes("circle.site.lit"))
    assert min(math.dist(middle(ring), middle(dot)) for dot in dots) < 1.5
    firefox.click("#site-card button")
    (row,) = firefox.evaluate(boxes(f"#sheet-1 {FOUND}[data-site='T5']"))
    assert 0 < row["y"] < firefox.evaluate("innerHeight")


def test_a_picture_has_arrows_on_a_route_of_short_legs():
    assert len(route_map(digested(*town())).tracks[0].arrows) >= 4


def test_on_a_picture_names_that_would_overlap_are_left_out():
    names = [Name("Market Street", (400 + 9 * (n % 6), 300 + 9 * (n // 6)), 4, False, 0j) for n in range(36)]
    width = 13 * LETTER_WIDTH
    shift = {"start": width / 2, "middle": 0, "end": -width / 2}
    middles = [
        (name.point[0] + label.dx + shift[label.anchor], name.point[1] + label.dy)
        for name, label in zip(names, placed(names, 900), strict=True)
        if label
    ]
    assert 0 < len(middles) < 36
    assert all(abs(x - u) >= width or abs(y - v) >= LINE_HEIGHT for (x, y), (u, v) in combinations(middles, 2))
