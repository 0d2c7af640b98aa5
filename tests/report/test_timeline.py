"""The timeline in a real browser."""

from dataclasses import replace

import pytest

from tests.report import samples
from xroute.problems.registry import problem_named
from xroute.report import digest


def edges(page, selector):
    """Left and right, in the timeline's own units."""
    return page.eval_on_selector(selector, "each => (({ x, width }) => [x, x + width])(each.getBBox())")


@pytest.mark.parametrize("width", [390, 1280])
def test_no_lane_of_a_few_is_hidden(opened, width):
    page = opened(*samples.large(60, per_route=15))
    page.set_viewport_size({"width": width, "height": 800})
    assert page.locator(".lane").count() == 4
    assert page.eval_on_selector("#timeline .scroll", "box => box.scrollHeight - box.clientHeight") <= 1


def test_many_lanes_say_that_they_scroll(opened):
    assert "Scroll for all 30 routes." in opened(*samples.large(360, per_route=12)).inner_text("#timeline h2")


def test_it_shades_slow_hours_and_marks_lateness_and_overtime(opened, monkeypatch):
    scenario, plan = samples.small()
    page = opened(scenario, plan)
    assert page.locator("#timeline :is(.slow, .overdue, .extra)").count() == 0
    problem = problem_named(scenario.problem)
    slow = [(0, 60), (480, 500)]
    view = replace(problem.view(scenario, plan), slow_hours=slow, late={(0, 2): 12}, overtime={0: 6})
    monkeypatch.setattr(digest, "problem_named", lambda _: replace(problem, view=lambda *_: view))
    page = opened(scenario, plan)
    ticks = dict(
        page.eval_on_selector_all(".axis text", "all => all.map(each => [each.textContent, each.x.baseVal[0].value])")
    )

    def x(minutes_past_eight):
        return pytest.approx(ticks["08:00"] + (ticks["09:00"] - ticks["08:00"]) * minutes_past_eight / 60, abs=0.1)

    assert page.locator(".lane .slow").count() == 2
    assert edges(page, ".lane .slow") == [x(0), x(20)]
    assert edges(page, ".lane .delay") == [x(48), x(60)]
    assert edges(page, ".lane .extra") == [x(60), x(66)]
    assert page.text_content(".lane .overdue text") == "B, 12 min late"
    assert all(text in page.inner_text("#timeline .key") for text in ("Slow traffic", "Late", "Overtime"))
