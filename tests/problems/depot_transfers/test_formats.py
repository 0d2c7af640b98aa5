import pytest

import xroute
from xroute.model.errors import InputError
from xroute.problems.depot_transfers.scenario import Fleet

CORDEAU = """2 1 2 2
0 80
25.5 60
 1 3 4 0 10 1 2 1 2
 2 20.5 1 2 20 1 2 1 2
 3 0 0 0 0 0 0
 4 20 0 0 0 0 0
"""


def cordeau(tmp_path, text):
    path = tmp_path / "p99"
    path.write_bytes(text.encode())
    return xroute.load(path)


@pytest.mark.parametrize("text", [CORDEAU, CORDEAU.replace("\n", "\r\n") + "\r\n\x1a"])
def test_a_cordeau_file_has_no_plant_and_unrounded_distances(tmp_path, text):
    scenario = cordeau(tmp_path, text)
    assert scenario.plant is None
    assert [place.id for place in scenario.places] == ["3", "4", "1", "2"]
    assert scenario.fleets == (Fleet(1, 80), Fleet(1, 60, max_duration=25.5))
    assert (scenario.demands, scenario.places[3].service) == ((0, 0, 10, 20), 2)
    assert scenario.travel.distance(1, 3) == pytest.approx(1.25**0.5)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2 1 2 2", "6 1 2 2", "type 6"),
        ("2 1 2 2", "2 1 3 2", "cut short"),
        ("2 1 2 2", "2 1 1 2", "line 7: this is past the last depot"),
        ("2 1 2 2", "2 1 1000000000 2", "too many places"),
        ("25.5 60", "25.5 -60", "line 3.*capacity"),
        (" 1 3 4 0 10 1 2 1 2", " 1 3 4", "line 4"),
        (" 2 20.5", " 2 east", "line 5.*x"),
        (" 2 20.5", " 1 20.5", "line 5.*twice"),
    ],
)
def test_a_bad_cordeau_file_names_its_fault(tmp_path, old, new, message):
    with pytest.raises(InputError, match=f"p99: .*{message}"):
        cordeau(tmp_path, CORDEAU.replace(old, new))
