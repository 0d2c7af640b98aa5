from datetime import timedelta

from openpyxl import load_workbook

import xroute
from tests.problems.cross_filling.cases import scenario
from xroute.report import page, workbook
from xroute.report.digest import digested


def two_trucks():
    made = scenario([[8], [-8]], capacity=4, centers={"visits": 2, "trucks": [2, 0], "service": 5}, items={"pack": 2})
    return digested(made, xroute.solve(made, iterations=1000, workers=1))


def test_the_workbook_lists_what_each_center_picks_and_receives_by_truck(tmp_path):
    workbook.write(tmp_path / "night.xlsx", two_trucks())
    book = load_workbook(tmp_path / "night.xlsx")
    for title, site, other, minutes in (("Pick list", "A", "B", 0), ("Receiving list", "B", "A", 15)):
        expected = [(site, None, route, timedelta(minutes=minutes), "p", 4, 2, None, other, None) for route in (1, 2)]
        assert list(book[title].values)[1:] == expected
    assert list(book["Moves"].values)[1:] == [("A", "B", "p", 4, route, None) for route in (1, 2)]


def test_the_page_has_a_sheet_for_each_center(tmp_path):
    page.write(tmp_path / "night.html", two_trucks())
    first, second = (tmp_path / "night.html").read_text().split('<section id="sheets"')[0].split('id="dock-')[1:]
    assert "2 trucks · 8 units to pick · 0 to receive" in first
    assert second.index("Nothing") < second.index("Receiving list") < second.index("Route 1") < second.index("Route 2")
