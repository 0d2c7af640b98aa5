"""What tags mean for the default truck of 4 m and 18 t, and for a van. No map is built."""

from pathlib import Path

import pytest

from xroute.files.streets.signs import DIRECTIONS, Access, Signs
from xroute.model.travel import Streets

TRUCK, VAN = Signs(Streets(Path())), Signs(Streets(Path(), height=2.5, width=2, length=6, weight=3.5))
LETTERS = {"o": Access.OPEN, "l": Access.LOCAL, "t": Access.TIMED, "x": Access.CLOSED}


@pytest.mark.parametrize(
    ("text", "truck", "van"),
    [
        ("maxheight=4", "oo", "oo"),
        ("maxheight=3,9 m", "xx", "oo"),
        ("maxheight=240 cm", "xx", "xx"),
        ("maxheight=13'1\"", "xx", "oo"),  # 3.99 m
        ("maxheight=13 ft 2 in", "oo", "oo"),
        ("maxheight=13\u20322\u2033", "oo", "oo"),
        ("maxheight=4.5;3", "xx", "oo"),
        ("maxheight=default & maxheight:physical=3", "xx", "oo"),
        ("maxheight=below_default", "xx", "oo"),
        ("maxheight=none", "oo", "oo"),
        ("maxheight:lanes=3|4.2", "oo", "oo"),
        ("maxheight:lanes=3|3.5", "xx", "oo"),
        ("barrier=height_restrictor", "xx", "oo"),
        ("barrier=height_restrictor & maxheight=4.5", "oo", "oo"),
        ("maxwidth:physical=2.2", "xx", "oo"),
        ("maxlength:hgv:backward=5", "ox", "oo"),
        ("maxweight=17,500 kg", "xx", "oo"),
        ("maxweight=39000 lbs", "xx", "oo"),  # 17.7 t
        ("maxweight=19 st", "xx", "oo"),  # 17.2 t
        ("maxweight=17.9 lt", "oo", "oo"),  # 18.2 t
        ("maxweight=0", "oo", "oo"),
        ("maxweight:hgv=3", "xx", "oo"),
        ("maxweight:goods=3", "xx", "xx"),
        ("maxweightrating:hgv:forward=7.5", "xo", "oo"),
        ("maxgcweight=12", "xx", "oo"),
        ("maxaxleload=8", "xx", "oo"),
        ("maxaxles=2", "oo", "oo"),
        ("maxweight=7.5 & maxweight:conditional=none @ (destination; delivery)", "ll", "oo"),
        ("maxweight=7.5 & maxweight:destination=none", "ll", "oo"),
        ("maxweight=7.5 & maxweight:conditional=none @ agricultural", "xx", "oo"),
        ("maxweight:conditional=7.5 @ (22:00-06:00)", "tt", "oo"),
        ("hgv:conditional=no @ (weight>7.5)", "xx", "oo"),
        ("hgv:conditional=no @ weight > 18; destination @ length>=10 m", "ll", "oo"),
        ("hgv:conditional=no @ (weight>20 AND 06:00-22:00)", "oo", "oo"),
        ("hgv:conditional=no @ (Mo-Fr 07:00-09:00; Sa) AND (weight>12)", "tt", "oo"),
        ("hgv:conditional=no @ (2000-2200)", "tt", "oo"),
        ("hgv:conditional=no @ hazmat", "oo", "oo"),
        ("hgv:conditional=nonsense", "oo", "oo"),
        ("hgv=no & hgv:conditional=yes @ (weight<20)", "oo", "oo"),
        ("vehicle=no & vehicle:conditional=delivery @ (06:00-11:00)", "tt", "tt"),
        ("access:conditional=no @ (Nov-Apr)", "tt", "tt"),
        ("access:conditional=no @ (2019 Mar 01-2019 Jun 30)", "oo", "oo"),
        ("access:conditional=no @ (2019 Mar 01-2099 Jun 30)", "tt", "tt"),
        ("hgv:backward=no", "ox", "oo"),
        ("motor_vehicle:forward=agricultural;delivery", "lo", "lo"),
        ("goods=no", "xx", "xx"),
        ("motorcar=no", "xx", "xx"),
        ("motorcar=no & hgv=yes", "oo", "xx"),
        ("motor_vehicle=no & motorcar=yes", "xx", "oo"),
        ("oneway:hgv=yes", "ox", "oo"),
        ("oneway:conditional=-1 @ (07:00-09:00)", "to", "to"),
        ("oneway=yes & oneway:conditional=no @ Su", "ox", "ox"),
        ("junction=roundabout & maxweight:forward=7.5", "xx", "ox"),
        ("highway=footway & maxweight=40", "xx", "xx"),
    ],
)
def test_each_direction_is_open_local_timed_or_closed(text, truck, van):
    tags = dict(tag.split("=", 1) for tag in text.split(" & "))
    for signs, letters in ((TRUCK, truck), (VAN, van)):
        assert [signs.access(tags, way) for way in DIRECTIONS] == [LETTERS[letter] for letter in letters]
        assert letters == "oo" or "barrier" in tags or signs.keys() & tags.keys()
