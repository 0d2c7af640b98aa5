"""Mangled input gives a one-line error or a valid plan, and never another exception.

Each case is a seed, so a failure repeats. ``XROUTE_MANGLE_ROUNDS=2000`` searches further than the default.
"""

import copy
import csv
import datetime
import json
import os
import random
import re
import tomllib
import zipfile
from pathlib import Path

import pytest

import xroute
from tests.files import samples
from xroute.cli.new import command as new
from xroute.problems.registry import PROBLEM_NAMES

SEEDS = range(int(os.environ.get("XROUTE_MANGLE_ROUNDS", "30")))
SOLVE_EVERY = 5

WORDS = [
    *("", " ", "0", "-1", "2", "0.5", "1e-9", "1e308", "1e999", "nan", "9" * 12, "9" * 5000, "true", "1,234", "25:61"),
    *("é", "\0", '"', "'", "[", "]", "{", "=", ",", ";", "#", "|", "\t", "\n", "\r", "\ufeff", "EOF", "²", "٣"),
]
VALUES = [
    *(None, True, 0, -1, 2, 0.5, 1e-9, 10**9, 1e12, 10**400, float("nan"), float("inf")),
    *("", "x", "\0", ".", "a\nb", "x" * 5000, "24:00", datetime.date(2024, 1, 1), [], [[]], [1], [{}], {}, {1: 2}),
]
PUBLIC = {
    "vrplib": samples.VRPLIB,
    "explicit": samples.EXPLICIT,
    "solomon": samples.SOLOMON,
    "cordeau": "2 2 2 2\n0 80\n0 80\n1 3 4 0 7 1 2 1 2\n2 9 9 0 30 1 2 1 2\n3 0 0 0 0 0 0\n4 8 8 0 0 0 0\n",
    "li-lim": "2 50 1\n0 0 0 0 0 900 0 0 0\n1 3 4 10 0 500 5 0 2\n2 6 0 -10 0 800 5 1 0\n",
    "lyu-yu": "nr nv nt capacity\n1 1 1 50\n\nnode x y a b load\n"
    "p0 3 4 0 900 5\nd0 6 0 0 900 -5\no0 0 0 0 900 0\ne0 1 0 0 900 0\nt0 2 2 0 900 0\n",
    "two-echelon": "!Trucks:\n2,10,1,0\n!Vans:\n1,2,5,1,0\n!Stores:\n0,0 9,0 20,0\n!Customers:\n7,3,5 12,0,5\n",
    "city-pickups": "SIZE: 3\nROUTE-TIME: 60\nCAPACITY: 10\nNODES\n0 41 2 0 0 60 0 0 0\n1 41 2.1 6 0 60 5 0 2\n"
    "2 41.1 2 -6 0 60 5 1 0\nEDGES\n0 3 9\n4 0 5\n7 6 0\nEOF\n",
}


def mangled_bytes(data, draw):
    for _ in range(draw.choice([1, 1, 2, 4])):
        pieces = re.findall(draw.choice([rb"[\w.]+|[^\w.]", rb"[^\n]*\n|[^\n]+"]), data) or [b""]
        spot = draw.randrange(len(pieces))
        numbers = [position for position, piece in enumerate(pieces) if piece[:1].isdigit()]
        match draw.randrange(7):
            case 0:
                del pieces[spot:]
            case 1:
                del pieces[spot]
            case 2:
                pieces.insert(spot, draw.choice(pieces))
            case 3:
                pieces[spot] = draw.randbytes(2)
            case 4:
                pieces[spot] = draw.choice(WORDS).encode()
            case _:
                pieces[draw.choice(numbers or [spot])] = draw.choice(WORDS[:15]).encode()
        data = b"".join(pieces)
    return data


def mangled_values(data, draw):
    """A copy with one value, at any depth, removed or replaced."""
    if not isinstance(data, dict | list) or not data or draw.random() < 0.1:
        return draw.choice(VALUES)
    data = copy.copy(data)
    key = draw.choice(list(data) if isinstance(data, dict) else range(len(data)))
    if draw.random() < 0.1:
        del data[key]
    else:
        data[key] = mangled_values(data[key], draw)
    return data


def assert_clean(source, seed):
    try:
        loaded = xroute.load(source)
        if seed % SOLVE_EVERY == 0:
            plan = xroute.solve(loaded, "hybrid", iterations=5, workers=1)
            assert xroute.check(loaded, plan).valid if plan.found else plan.reason
    except xroute.InputError as error:
        assert "\n" not in str(error), seed
        assert len(str(error)) < 700, seed
    except Exception as error:
        error.add_note(f"mangled with seed {seed}")
        raise


def assert_clean_when_mangled(path, source):
    whole = Path(path).read_bytes()
    xroute.load(source)
    for seed in SEEDS:
        Path(path).write_bytes(mangled_bytes(whole, random.Random(seed)))
        assert_clean(source, seed)
    Path(path).write_bytes(whole)


@pytest.mark.parametrize("problem", PROBLEM_NAMES)
def test_scenario_files_and_their_tables(tmp_path, problem):
    new(problem, tmp_path)
    for path in sorted(tmp_path.iterdir()):
        assert_clean_when_mangled(path, tmp_path / "scenario.toml")


@pytest.mark.parametrize("problem", PROBLEM_NAMES)
def test_values_of_any_type(tmp_path, monkeypatch, problem):
    new(problem, tmp_path)
    monkeypatch.chdir(tmp_path)
    data = tomllib.loads(Path("scenario.toml").read_text())
    for key, name in data.items():
        if str(name).endswith(".csv"):
            rows = csv.DictReader(Path(name).read_text().splitlines())
            data[key] = [{column: cell for column, cell in row.items() if cell} for row in rows]
    xroute.load(data)
    for seed in SEEDS:
        if isinstance(mangled := mangled_values(data, random.Random(seed)), dict):
            assert_clean(mangled, seed)


@pytest.mark.parametrize("name", PUBLIC)
def test_public_formats(tmp_path, name):
    path = samples.saved(tmp_path, PUBLIC[name], "instance.txt")
    assert_clean_when_mangled(path, path)


@pytest.mark.parametrize(
    ("key", "text"),
    [
        ("distances", "id,DC,A,B\nDC,0,1.5,2\nA,3,0,4\nB,5,6,0\n"),
        ("durations", ";DC;A;B\nDC;0;1,5;2\nA;3;0;1.200\nB;0:05;6;0\n"),
        ("roads", "from,to,distance,duration,one_way\nDC,J,2,1,\nJ,A,3,,\nJ,B,1,4,yes\nB,DC,5,5,no\n"),
    ],
)
def test_matrices_and_roads(tmp_path, key, text):
    path = samples.saved(tmp_path, text)
    assert_clean_when_mangled(path, samples.scenario(travel={key: path}))


def test_workbooks(tmp_path):
    rows = [["id", "x", "y", "demand", "open"], ["A", 3, 4.5, 10, datetime.time(9)], [7, 6, 0, 20, 30]]
    path = samples.workbook(tmp_path, {"Stores": rows})
    assert_clean_when_mangled(path, samples.scenario(stores=path))
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    for seed in SEEDS:
        with zipfile.ZipFile(path, "w") as archive:
            for name, part in parts.items():
                archive.writestr(name, mangled_bytes(part, random.Random(seed)) if "sheet1" in name else part)
        assert_clean(samples.scenario(stores=path), seed)


def test_plans(tmp_path):
    loaded = xroute.load(samples.scenario())
    assert xroute.check(loaded, samples.PLAN).valid
    for seed in SEEDS:
        draw = random.Random(seed)
        retyped = json.dumps(mangled_values(samples.PLAN, draw), default=str)
        for content in (retyped, mangled_bytes(json.dumps(samples.PLAN, indent=1).encode(), draw)):
            try:
                verdict = xroute.check(loaded, samples.saved(tmp_path, content, "plan.json"))
            except xroute.InputError as error:
                assert "plan.json" in str(error), seed
            else:
                assert not verdict.valid or verdict.cost == 16, seed
