"""The three kinds of workbook give the same table. Those in libreoffice/ are one workbook, saved by that program."""

import re
import zipfile
from pathlib import Path

import pytest

import xroute
from tests.files.samples import refusal, workbook
from tests.files.test_mangling import assert_clean_when_mangled
from tests.files.test_tables import CELLS, EXPECTED, HEADER, on_globe, stores


@pytest.fixture(params=["xlsx", "xls", "ods"])
def week(request):
    return Path(__file__).with_name("libreoffice") / f"week.{request.param}"


def rewritten(path, change):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, change(part) if "sheet1" in name else part)
    return path


def test_cells_are_read_as_they_are_shown(week):
    """The id 007 is a 7 with a format and a comment, 1200 is a formula, and one close is a formula that gives ""."""
    assert stores(week) == EXPECTED
    assert [place.close for place in xroute.load(on_globe(week)).places[1:]] == [25.5 * 60, float("inf")]


@pytest.mark.parametrize(("sheet", "message"), [("Error", "the error #DIV/0!"), ("Date", "a date, 2024-03-01")])
def test_an_unusable_cell_is_named(week, sheet, message):
    assert f"#{sheet}: row 2: open is {message}" in refusal(on_globe(f"{week}#{sheet}"))


def test_a_damaged_workbook_gets_one_line(week, tmp_path):
    (path := tmp_path / week.name).write_bytes(week.read_bytes())
    assert_clean_when_mangled(path, on_globe(path))


@pytest.mark.parametrize(
    "change",
    [
        lambda sheet: re.sub(rb' r="\w+"', b"", sheet),
        lambda sheet: re.sub(rb"<(/?)(?=\w)", rb"<\1x:", sheet).replace(b"xmlns=", b"xmlns:x="),
        lambda sheet: re.sub(rb'( s="\d+")( t="n")', rb"\2\1", sheet),
    ],
    ids=["no cell names", "prefixed tags", "other order"],
)
def test_zeros_stay_in_the_markup_of_other_programs(tmp_path, change):
    def pad(book):
        book["S"]["A2"].number_format = book["S"]["A3"].number_format = "000"

    path = workbook(tmp_path, {"S": [HEADER, [7, *CELLS[0][1:]], CELLS[1]]}, pad)
    assert stores(rewritten(path, change)) == EXPECTED


@pytest.mark.parametrize("shape", ["000;@", "[$-407]000", "#000", "000_)"])
def test_other_formats_that_pad_with_zeros(tmp_path, shape):
    def pad(book):
        book["S"]["A2"].number_format = shape

    assert stores(workbook(tmp_path, {"S": [HEADER, [7, *CELLS[0][1:]], CELLS[1]]}, pad)) == EXPECTED


def test_a_long_id_keeps_its_last_digit(tmp_path):
    path = workbook(tmp_path, {"S": [HEADER, [4242, *CELLS[0][1:]]]})
    assert stores(rewritten(path, lambda sheet: sheet.replace(b"4242", b"9" * 18)))[0][0] == "9" * 18


def test_a_stray_cell_in_the_far_corner_is_refused_by_name(tmp_path):
    path = workbook(tmp_path, {"S": [HEADER, *CELLS]}, lambda book: book["S"].cell(1_000_000, 16_000, "x"))
    assert "stray cell" in refusal(on_globe(path))
