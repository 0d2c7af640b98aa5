"""Traffic, drivers' hours and lateness, from TOML and from spreadsheets."""

import numpy as np
import pytest

import xroute
from tests.problems.store_transfers.samples import day, day_keys, triangle
from xroute.model.errors import InputError, UnsupportedError

RUSH = {"from": "07:00", "until": "09:30", "factor": 1.5}
RESTING = {"break_minutes": 30}
FILES = {
    "day.toml": 'problem = "store-transfers"\ndepot = { id = "DC", x = 0, y = 0 }\nstores = "stores.csv"\n'
    'vehicles = "vehicles.csv"\norders = [{ store = "B", demand = 1 }]\ntravel = { traffic = "traffic.csv" }',
    "stores.csv": "ID;X;Y;Close;Late cost;Max late\nA;1;0;;;\nB;2;0;9:00;12,5;0:30",
    "vehicles.csv": "ID;Capacity;Speed factor;Break after driving;Break hours;Break minutes;Max driving;"
    "Overtime after;Overtime cost\nvan;9;0,8;4:30;11.30 - 14.00;45;9h;8:00;20",
    "traffic.csv": "From;Until;Factor;Durations\n4 pm;6:30 pm;;evening.csv\n7:00;9:30;1,5;",
    "evening.csv": "id,B,A,DC\nDC,5,4,0\nA,3,0,2\nB,0,6,7",
}


def traffic(*periods):
    return {"travel": {"traffic": list(periods)}}


def test_spreadsheets_give_every_key(tmp_path, caplog):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    scenario = xroute.load(tmp_path / "day.toml")
    van, (morning, evening) = scenario.vehicles[0], scenario.travel.traffic
    assert (van.speed_factor, van.break_after_driving, van.break_hours, van.max_driving) == (0.8, 270, (690, 840), 540)
    assert (van.overtime_after, van.overtime_cost) == (480, 20)
    assert (scenario.visits[1].late_cost, scenario.visits[1].max_late) == (12.5, 30)
    assert (morning.start, morning.end, morning.factor, morning.durations) == (420, 570, 1.5, None)
    assert (evening.start, evening.end, evening.durations.tolist()) == (960, 1110, [[0, 5], [7, 0]])
    assert tmp_path / "evening.csv" in scenario.sources
    assert not caplog.messages


@pytest.mark.parametrize("hours", ["11:00-14:00", "11-14", "11am to 2pm", "660-840", [660, 840], [["11:00", "14:00"]]])
def test_break_hours_as_people_write_them(hours):
    assert day(van=RESTING | {"break_hours": hours}).vehicles[0].break_hours == (660, 840)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (traffic(RUSH, RUSH | {"from": "09:00", "until": 600}), "traffic row 2 .*09:00-10:00 overlaps 07:00-09:30"),
        (traffic(RUSH | {"until": "02:00"}), "write until as 26:00"),
        (traffic({"from": 60, "until": 120}), "give either a factor"),
        (traffic(RUSH | {"durations": np.ones((3, 3))}), "give either a factor"),
        (traffic({"from": 60, "until": 120, "durations": np.ones((2, 2))}), "traffic row 1: durations: its shape"),
        (traffic({"from": 60, "to": 120, "factor": 2}), "'until' is missing"),
        (traffic(RUSH | {"factor": 0}), "factor must be more than 0"),
        ({"traffic": [RUSH]}, r"it goes under \[travel\]"),
        ({"travel": {"traffic": 1.5}}, "traffic must be a list of rows"),
        ({"van": {"break_after_driving": 270}}, "break_after_driving and break_minutes go together"),
        ({"van": {"break_hours": "11:30-14:00"}}, "break_hours and break_minutes go together"),
        ({"van": RESTING | {"break_after_driving": 0}}, "give at least 1 minute"),
        ({"van": RESTING | {"break_hours": "11:30"}}, "break_hours: '11:30' is not one range"),
        ({"van": RESTING | {"break_hours": "9-10|12-13"}}, "is not one range"),
        ({"van": RESTING | {"break_hours": "11:30-2:00"}}, "for the afternoon 14:00"),
        ({"van": RESTING | {"break_hours": "1130-1400"}}, "could be minutes or times of day"),
        ({"van": {"speed_factor": 80}}, "speed_factor: 80 is not from 0.01 to 10"),
        ({"van": {"overtime_cost": 20}}, "overtime_after and overtime_cost go together"),
        ({"b": {"max_late": 20}}, r"stores row 2 \(id 'B'\): max_late needs late_cost"),
    ],
)
def test_each_error_names_its_cure(keys, words):
    with pytest.raises(InputError, match=words):
        day(**keys)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (traffic(RUSH | {"from": 7}), "from: read 7 as minutes"),
        (traffic(RUSH | {"from": 700, "until": 930}), "from: read 700 as minutes"),
        (traffic(RUSH | {"factor": 30}), "legs take 30 times as long"),
        (traffic(RUSH) | {"depot": {"open": "22:00"}}, "a period of traffic ends at 09:30, which is before"),
        ({"van": RESTING | {"break_after_driving": 4.5}}, 'read 4.5 as minutes; for hours write "04:30"'),
        ({"van": RESTING | {"break_hours": [11, 14]}}, "break_hours: read 14 as minutes"),
        ({"van": {"overtime_after": 8, "overtime_cost": 9}}, "overtime_after: read 8 as minutes"),
    ],
)
def test_a_likely_slip_gets_a_warning(keys, words, caplog):
    xroute.load(day_keys(**keys))
    assert words in caplog.text


def test_fleet_sends_a_drivers_hours_to_vehicles():
    with pytest.raises(InputError, match="fleet: max_driving is a key of vehicles"):
        triangle(max_driving=540)


def test_an_instance_takes_traffic(tmp_path):
    (tmp_path / "c.txt").write_text("C\nVEHICLE\nNUMBER CAPACITY\n2 9\nCUSTOMER\n0 0 0 0 0 999 0\n1 3 4 1 0 999 0\n")
    scenario = xroute.load({"problem": "store-transfers", "instance": tmp_path / "c.txt"} | traffic(RUSH))
    assert scenario.travel.arrival(0, 1, 420) == 427.5


@pytest.mark.parametrize("problem", ["cross-filling", "depot-transfers", "hub-transfers"])
def test_other_problems_refuse_traffic(problem, command, tmp_path):
    command("new", problem, "day")
    text = (path := tmp_path / "day/scenario.toml").read_text()
    path.write_text(text + '\n[[travel.traffic]]\nfrom = "07:00"\nuntil = "09:00"\nfactor = 2\n')
    with pytest.raises(InputError, match=f"{problem} cannot take traffic"):
        xroute.load(path)


@pytest.mark.parametrize("backend", ["milp", "ta-ns"])
def test_plain_backends_refuse_traffic(backend):
    with pytest.raises(UnsupportedError, match="cannot take traffic"):
        xroute.solve(day(**traffic(RUSH)), backend)
