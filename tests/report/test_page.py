"""The report in a real browser."""

import re
from dataclasses import replace

import pytest

import xroute
from tests.report import samples
from xroute.problems.registry import PROBLEM_NAMES
from xroute.report import page as report_page
from xroute.report.outputs import write_output

SITES_IN_VIEW = """[...document.querySelectorAll(".site")].filter((site) => {
  const [dot, map] = [site, site.ownerSVGElement].map((each) => each.getBoundingClientRect());
  return dot.left > map.left && dot.right < map.right && dot.top > map.top && dot.bottom < map.bottom;
}).length"""


def opacity(page, selector):
    return float(page.eval_on_selector(selector, "element => getComputedStyle(element).opacity"))


def printed_pages(page):
    return len(re.findall(rb"/Type\s*/Page\b", page.pdf()))


def too_wide(page):
    return page.evaluate("document.documentElement.scrollWidth > innerWidth")


def test_it_has_every_part(opened):
    page = opened(*samples.small())
    assert page.inner_text("#cost") == "39"
    parts = [".track", ".site", ".arc", ".arc.left", ".lane", ".lanes .waiting", ".load", ".sheet"]
    assert [page.locator(part).count() for part in parts] == [2, 4, 2, 1, 2, 1, 2, 2]
    assert "a truck holds 35" in page.inner_text("#unserved")
    row = page.locator("#sheet-1 tbody tr").nth(2).inner_text()
    assert " ".join(row.split()) == "2 B 09:00-10:30 08:20 09:00 stock 20.5 A>B 2 0 5"


def test_a_route_lights_up_and_stays_lit_when_clicked(opened):
    page = opened(*samples.small())
    first, second = ".track[data-routes='1']", ".track[data-routes='2']"
    page.hover(".route[data-routes='2']")
    assert opacity(page, first) < 0.3 < opacity(page, second)
    page.hover("h1")
    assert opacity(page, first) == 1
    page.click(".route[data-routes='1']")
    page.hover("h1")
    assert opacity(page, second) < 0.3 < opacity(page, first)
    assert opacity(page, ".lane[data-routes='2']") < 1
    page.keyboard.press("Escape")
    assert opacity(page, second) == 1


def test_each_sheet_prints_on_its_own_page(opened):
    page = opened(*samples.large(84, per_route=21))
    assert page.locator(".sheet[open]").count() == 0
    page.evaluate("() => { window.print = () => {}; }")
    page.click("[data-print='sheets']")
    assert printed_pages(page) == 4
    page.click("[data-print='sheet-3']")
    page.emulate_media(media="print")
    assert page.locator(".sheet:visible .about b").all_inner_texts() == ["Route 3, truck"]
    assert printed_pages(page) == 1
    assert page.locator(".sheet:visible").count() == 4  # the choice lasts for one printing


def test_users_text_is_not_markup(opened):
    page = opened(*samples.awkward())
    assert page.evaluate("window.ran") is None
    assert (page.locator("img").count(), page.locator("script").count()) == (0, 1)
    assert all(text in page.inner_text("#sheets") and text in page.title() for text in samples.AWKWARD)


def test_it_fits_a_phone(opened):
    page = opened(*samples.awkward())
    page.set_viewport_size({"width": 390, "height": 800})
    assert not too_wide(page)


def test_at_a_thousand_stops_names_appear_as_the_map_is_zoomed(opened):
    page = opened(*samples.large(1000))
    shown = page.locator(".name")
    assert (page.locator(".site").count(), shown.count()) == (1001, 1)
    assert page.evaluate("document.body.scrollHeight") < 6000
    for _ in range(2):
        page.click("[aria-label='Zoom in']")
    assert shown.count() > 0.8 * page.evaluate(SITES_IN_VIEW) > 50
    page.click("[aria-label='Show everything']")
    assert shown.count() == 1


@pytest.mark.parametrize("sample", [samples.awkward, samples.relay])
def test_a_large_page_ends_up_with_all_that_a_small_one_has(opened, monkeypatch, sample):
    whole = opened(*sample()).text_content("main").split()
    monkeypatch.setattr(report_page, "MANY_STOPS", 0)
    page = opened(*sample())
    page.wait_for_selector("noscript", state="detached")
    assert page.text_content("main").split() == whole
    assert (page.evaluate("window.ran"), page.locator("img").count()) == (None, 0)


def test_a_large_page_builds_at_once_what_is_opened_or_printed(browser, monkeypatch, tmp_path):
    monkeypatch.setattr(report_page, "MANY_STOPS", 0)
    write_output(path := tmp_path / "report.html", *samples.large(84, per_route=21))
    page = browser.new_page(offline=True)
    page.add_init_script("window.print = window.setTimeout = () => {}")  # so that nothing is built meanwhile
    page.goto(path.as_uri())
    page.click("#sheet-2 .badge")
    page.wait_for_selector("#sheet-2 table")
    assert page.locator(".sheet table").count() == 1
    page.click("[data-print='sheets']")
    assert (printed_pages(page), page.locator(".sheet tbody tr").count()) == (4, 4 * 23)
    without_scripts = browser.new_page(offline=True, java_script_enabled=False)
    without_scripts.goto(path.as_uri())
    assert without_scripts.locator(".sheet tbody tr").count() == 4 * 23


def test_it_needs_no_coordinates(opened):
    page = opened(*samples.without_coordinates())
    assert [page.locator(part).count() for part in ("#map", ".lane", ".sheet")] == [0, 2, 2]
    assert "no coordinates" in page.inner_text("#overview")


def test_it_needs_no_routes(opened):
    scenario, plan = samples.small()
    page = opened(scenario, replace(plan, routes=[], unserved=[], cost=0.0, costs={"distance": 0.0}))
    assert "no vehicle moves" in page.inner_text("#overview")
    assert page.locator(".site.idle").count() == 4


@pytest.mark.parametrize(("status", "title"), [("infeasible", "Impossible"), ("unknown", "No plan found")])
def test_it_says_why_there_is_no_plan(opened, status, title):
    scenario, plan = samples.without_plan(status)
    page = opened(scenario, plan)
    assert page.inner_text(".status") == title
    assert plan.reason in page.inner_text(".reasons")


def test_a_hand_over_is_on_the_timeline_and_on_both_sheets(opened):
    page = opened(*samples.relay())
    assert page.locator(".handover").count() == 1
    assert "Leave for route 2: o1" in page.inner_text("#sheet-1")
    assert "Take from route 1: o1" in page.inner_text("#sheet-2")


@pytest.mark.parametrize("problem", PROBLEM_NAMES)
def test_it_shows_each_problem(opened, problem):
    scenario, plan = samples.BY_PROBLEM[problem]()
    page = opened(scenario, plan)
    assert float(page.inner_text("#cost")) == pytest.approx(xroute.check(scenario, plan).cost, abs=0.005)
    assert {page.locator(part).count() for part in (".track", ".lane", ".load", ".sheet")} == {len(plan.routes)}
    assert page.locator(".arc").count() > 0
    assert not too_wide(page)


def test_in_a_notebook_the_report_keeps_to_its_frame(browser, tmp_path):
    scenario, plan = samples.awkward()
    path, page = tmp_path / "notebook.html", browser.new_page(offline=True)
    path.write_text(f"<meta charset='utf-8'><body>{xroute.report(scenario, plan)._repr_html_()}", encoding="utf-8")
    page.goto(path.as_uri())
    assert page.eval_on_selector_all("body *", "all => all.map(each => each.tagName)") == ["IFRAME"]
    report = page.frames[1]
    assert samples.AWKWARD[0] in report.inner_text("h1")
    report.click(".route")
    assert report.locator(".track.lit").count()
    report.click("nav >> text=Driver sheets")
    report.wait_for_function("scrollY > 0")
    assert report.url == "about:srcdoc#sheets"
    page.close()
