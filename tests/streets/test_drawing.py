"""Routes follow the streets in every output, and the streets lie behind them."""

import json
import re

import numpy as np
import pytest

import xroute
from tests.streets import town
from xroute.files.streets.lines import Lines
from xroute.files.streets.router import Router
from xroute.files.streets.scenery import DEGREE, scenery
from xroute.model.plan import STOCK, Plan, Route, Stop
from xroute.report import backdrop
from xroute.report.digest import digested
from xroute.report.outputs import write_output
from xroute.report.route_map import HEIGHT, route_map


@pytest.fixture
def planned(extract):
    """Over the far bridge and back. It is written out, so that no search has to be compiled."""
    stops = [Stop("DC", load={STOCK: 1}), Stop("A", unload={STOCK: 1}), Stop("DC")]
    plan = Plan(problem="store-transfers", status="feasible", cost=18.9, routes=[Route(stops=stops)])
    return xroute.load(town.scenario(extract)), plan


def test_the_geojson_follows_the_streets(planned, tmp_path, monkeypatch):
    write_output(tmp_path / "plan.geojson", *planned)
    collection = json.loads((tmp_path / "plan.geojson").read_text())
    route = collection["features"][0]
    points = route["geometry"]["coordinates"]
    assert points[0] == points[-1] == list(town.at(6, 0).values())
    assert town.blocks_along(points) == pytest.approx(34, abs=0.01)
    assert route["properties"]["distance"] == pytest.approx(34 * town.BLOCK, rel=0.005)
    assert "OpenStreetMap" in collection["attribution"]
    monkeypatch.delattr(Router, "_ask")
    write_output(tmp_path / "again.geojson", *planned)
    assert json.loads((tmp_path / "again.geojson").read_text()) == collection


def test_the_map_makes_room_for_a_detour(planned):
    (track,) = route_map(digested(*planned)).tracks
    heights = [y for _, y in track.points]
    assert 0 < min(heights) < HEIGHT / 4 < HEIGHT * 3 / 4 < max(heights) < HEIGHT
    assert [round(arrow.angle) % 90 for arrow in track.arrows] == [0, 0]


def test_the_report_draws_streets_and_water_with_no_network(planned, opened):
    report = opened(*planned)
    assert report.locator("#map .backdrop").count() == 3
    assert backdrop.CREDIT in report.inner_text(".map .key")
    on_street = """([x, y]) => [...document.querySelectorAll(".backdrop")].at(-1).isPointInStroke({ x, y })"""
    (track,) = route_map(digested(*planned)).tracks
    report.add_style_tag(content=".backdrop { vector-effect: none; stroke-width: 64px }")
    assert all(report.evaluate(on_street, [x * 64, y * 64]) for x, y in track.points)
    assert not report.evaluate(on_street, [track.points[0][0] * 64 + 640, track.points[0][1] * 64 - 640])


def test_the_picture_has_the_streets_and_the_credit(planned, tmp_path):
    write_output(tmp_path / "plan.svg", *planned)
    picture = (tmp_path / "plan.svg").read_text(encoding="utf-8")
    assert all(text in picture for text in (backdrop.CREDIT, backdrop.LOOKS["street"][0], backdrop.LOOKS["lake"][0]))


def test_with_no_plan_the_sites_are_still_drawn(planned, tmp_path):
    for name in ("plan.html", "plan.geojson"):
        write_output(tmp_path / name, planned[0], Plan(problem="store-transfers", status="unknown"))
        assert "OpenStreetMap" in (tmp_path / name).read_text(encoding="utf-8")


def test_a_lake_keeps_its_islet(extract):
    sizes = {layer: lines.sizes.tolist() for layer, lines in scenery(extract).items()}
    assert (sizes["lake"], sizes["river"], len(sizes["street"])) == ([5, 5], [2], 53)


def test_thinning_keeps_ends_and_corners():
    straight = np.column_stack([np.arange(50.0), np.zeros(50)])
    bent, spur = np.array([(0, 0), (1, 0), (2, 0), (2, 1), (2, 2.0)]), np.array([(0, 0), (9, 0), (1, 0.0)])
    thin = backdrop.thinned(Lines.joined([straight, bent, spur]), 0.1).separate()
    assert [line.tolist() for line in thin] == [[[0, 0], [49, 0]], [[0, 0], [2, 0], [2, 2]], spur.tolist()]


def test_too_many_streets_lose_the_least_and_those_out_of_view(monkeypatch):
    def crooked(count, east=0):
        points = np.random.default_rng(1).uniform(0, 600, (count * 4, 2)) + np.array([east, 0])
        return Lines(points * DEGREE, np.full(count, 4))

    layers = {"lake": crooked(10, 5000), "lane": crooked(200), "street": crooked(200), "highway": crooked(20)}
    monkeypatch.setattr(backdrop, "scenery", lambda _: layers)
    monkeypatch.setattr(backdrop, "MOST_POINTS", 1000)
    drawn = backdrop.backdrop(None, lambda points: points, np.array([(0, 0), (900, 660)]), 0.02)
    assert list(drawn) == ["street", "highway"]
    assert len(re.findall("m", backdrop.svg_path(drawn["street"])["d"])) == 200
