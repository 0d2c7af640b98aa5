"""Vehicles keep off the roads that they may not use, in the table and in the drawing alike."""

import math
import random

import pytest

import xroute
from tests.streets import town
from xroute.files.streets import router
from xroute.files.streets.legs import courses

pytestmark = pytest.mark.usefixtures("extract")

ROAD = {"highway": "secondary"}
SHORT, LONG = 5, 45
NIGHT = "no @ (22:00-06:00)"


def bypassed(folder, link=None, point=None, turn=None, more=()):
    """A link of three blocks between the depot at x = 6 and the store at 11, and a way round of 45."""
    roads = [
        ([(5, 0), (7, 0)], ROAD),
        ([(7, 0), (8.5, 0), (10, 0)], ROAD | (link or {})),
        ([(10, 0), (12, 0)], ROAD),
        ([(7, 0), (7, 20), (10, 20), (10, 0)], ROAD),
        *more,
    ]
    relation = turn and ([("w", 1, "from"), ("n", 2, "via"), ("w", 2, "to")], {"type": "restriction", **turn})
    return town.write_roads(folder / "map.osm.pbf", roads, {(8.5, 0): point or {}}, relation)


def there_and_back(source):
    """In blocks, between the depot and the last store. The drawing must agree."""
    loaded = xroute.load(source)
    ends, travel = (loaded.places[0], loaded.places[-1]), loaded.travel
    priced = [travel.distances[0, -1] / town.BLOCK, travel.distances[-1, 0] / town.BLOCK]
    drawn = [town.blocks_along(line) for line in courses(travel.streets, [ends, ends[::-1]])]
    assert drawn == pytest.approx(priced, abs=0.3)
    return [round(blocks) for blocks in priced]


@pytest.mark.parametrize(
    ("where", "tags", "weight", "blocks"),
    [
        ("link", {"maxweightrating": "7.5"}, 18, [LONG, LONG]),
        ("link", {"maxweightrating": "7.5"}, 7.5, [SHORT, SHORT]),
        ("link", {"maxweight:hgv:forward": "7.5"}, 18, [LONG, SHORT]),
        ("link", {"hgv:backward": "no"}, 18, [SHORT, LONG]),
        ("link", {"oneway": "yes", "maxheight:forward": "3"}, 18, [LONG, LONG]),
        ("link", {"highway": "service", "service": "driveway", "maxwidth": "2"}, 18, [LONG, LONG]),
        ("link", {"highway": "footway", "maxweight": "40"}, 18, [LONG, LONG]),
        ("link", {"goods": "no"}, 3, [LONG, LONG]),
        ("link", {"access": "private"}, 18, [LONG, LONG]),
        ("link", {"hgv": "destination"}, 18, [LONG, LONG]),
        ("link", {"hgv": "delivery"}, 18, [LONG, LONG]),
        ("link", {"vehicle": "destination"}, 18, [LONG, LONG]),
        ("link", {"motor_vehicle": "private"}, 3, [LONG, LONG]),
        ("link", {"hgv:conditional": "no @ (06:00-22:00)"}, 18, [LONG, LONG]),
        ("link", {"hgv:conditional": NIGHT}, 3, [SHORT, SHORT]),
        ("link", {"motor_vehicle:conditional": NIGHT}, 3, [LONG, LONG]),
        ("point", {"barrier": "height_restrictor", "maxheight": "2.1"}, 18, [LONG, LONG]),
        ("point", {"barrier": "height_restrictor", "maxheight": "4.1"}, 18, [SHORT, SHORT]),
        ("point", {"maxweight": "2"}, 3, [LONG, LONG]),
        ("point", {"barrier": "gate", "access": "private"}, 18, [LONG, LONG]),
        ("point", {"barrier": "lift_gate", "hgv:conditional": NIGHT}, 18, [LONG, LONG]),
        ("point", {"barrier": "bollard", "maxwidth": "3"}, 18, [LONG, LONG]),
        ("turn", {"restriction:conditional": "no_straight_on @ (07:00-09:00)"}, 18, [LONG, SHORT]),
    ],
)
def test_a_link_is_used_only_where_it_may_be(tmp_path, caplog, where, tags, weight, blocks):
    assert there_and_back(town.scenario(bypassed(tmp_path, **{where: tags}), weight=weight)) == blocks
    assert not caplog.messages


def test_the_search_for_large_maps_avoids_a_private_road_too(tmp_path, cache, monkeypatch):
    monkeypatch.setattr(router, "EXACT_BYTES", 0)
    assert there_and_back(town.scenario(bypassed(tmp_path, {"access": "private"}))) == [LONG, LONG]


def test_a_store_just_inside_a_low_stretch_is_served_from_its_end(tmp_path):
    source = town.scenario(bypassed(tmp_path, {"maxheight": "2.5"}), {"A": (7.04, 0), "B": (11, 0)})
    distances = xroute.load(source).travel.distances / town.BLOCK
    assert (distances[0, 1], distances[1, 2]) == pytest.approx((1, LONG - 1), abs=0.3)


def test_a_limit_that_spares_deliveries_lets_them_in(tmp_path, caplog):
    extract = bypassed(tmp_path, {"maxweight": "7.5", "maxweight:conditional": "none @ delivery"})
    assert there_and_back(town.scenario(extract, {"A": (9, 0)})) == [3, 3]
    assert there_and_back(town.scenario(extract)) == [LONG, LONG]
    assert not caplog.messages


@pytest.mark.parametrize("weight", [3, 18])
def test_a_timed_ban_with_no_way_round_is_named_on_every_run(tmp_path, caplog, weight):
    spur = [([(12, 0), (13, 0)], ROAD | {"motor_vehicle:conditional": NIGHT}), ([(13, 0), (15, 0)], ROAD)]
    stores = {"A": (11, 0), "On": (12.5, 0), "Behind": (14, 0)}
    source = town.scenario(bypassed(tmp_path, more=spur), stores, weight=weight)
    xroute.load(source)
    xroute.load(source)
    assert caplog.text.count("check when it is open: 'DC' to 'On', 'DC' to 'Behind'\n") == 2
    xroute.load(source | {"depot": {"id": "Yard", **town.at(12.2, 0)}})
    assert "'Behind' to 'Yard'" in caplog.text


def test_a_store_is_not_served_from_a_ferry(tmp_path):
    ferry = [([(12, 0), (12, -0.2), (5, -0.2), (5, 0)], {"route": "ferry", "motor_vehicle": "yes"})]
    travel = xroute.load(town.scenario(bypassed(tmp_path, more=ferry), {"Quay": (11, -0.19)})).travel
    assert travel.distances[0, 1] / town.BLOCK == pytest.approx(SHORT, abs=0.05)
    assert travel.durations[0, 1] < 4


def test_a_store_at_the_end_of_a_street_is_reached_by_the_service_road_that_continues_it(tmp_path):
    extract = bypassed(
        tmp_path, more=[([(7, 0), (7, -1), (12, -1), (12, 0)], {"highway": "service"})], link={"hgv": "no"}
    )
    assert there_and_back(town.scenario(extract, {"A": (12.1, 0.1)})) == [8, 8]


def test_the_long_turn_is_to_the_right_where_roundabouts_run_clockwise(tmp_path):
    def left_less_right(name, sense):
        ring = [(20 + math.cos(step) / 9, sense * math.sin(step) / 9) for step in (*range(6), 0)]
        roads = [([(6, 0), (7, 0), (8, 0)], ROAD), ([(7, 1), (7, 0), (7, -1)], ROAD)]
        extract = town.write_roads(tmp_path / name, [*roads, (ring, ROAD | {"junction": "roundabout"})])
        minutes = xroute.load(town.scenario(extract, {"L": (7, 1), "R": (7, -1)})).travel.durations
        return minutes[0, 1] - minutes[0, 2]

    assert left_less_right("right.osm.pbf", 1) > 0 > left_less_right("left.osm.pbf", -1)


@pytest.mark.parametrize("side_street", [{}, {"access": "destination"}])
def test_long_legs_over_side_streets_are_drawn_as_they_are_priced(tmp_path, side_street):
    """A search that keeps to main roads far from its ends, or meets halfway on private ones, would draw other ways."""
    draw, lines = random.Random(1), range(41)
    spot = {(x, y): (x + draw.uniform(-0.3, 0.3), y + draw.uniform(-0.3, 0.3)) for x in lines for y in lines}
    kinds = [town.STREET | side_street if line % 40 else {"highway": "primary"} for line in lines]
    roads = [([spot[x, y] for x in lines], kinds[y]) for y in lines]
    roads += [([spot[x, y] for y in lines], kinds[x]) for x in lines]
    stores = {f"S{number}": point for number, point in enumerate(draw.sample(list(spot.values()), 12))}
    loaded = xroute.load(town.scenario(town.write_roads(tmp_path / "city.osm.pbf", roads), stores))
    legs = [(start, end) for start in loaded.places[1:] for end in loaded.places[1:]]
    lines = courses(loaded.travel.streets, legs)
    drawn = [sum(map(math.dist, line[:-1], line[1:])) / 0.005 * town.BLOCK for line in lines]
    assert drawn == pytest.approx(loaded.travel.distances[1:, 1:].ravel(), rel=0.005)
