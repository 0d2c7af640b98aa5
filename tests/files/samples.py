"""Small inputs for the tests of the readers."""

import pytest
from openpyxl import Workbook

import xroute

VRPLIB = """NAME : tiny
COMMENT : (No of trucks: 1, Optimal value: 16)
TYPE : CVRP
DIMENSION : 3
EDGE_WEIGHT_TYPE : EUC_2D
CAPACITY : 100
NODE_COORD_SECTION
1 0 0
2 3 4.2
3 6 0
DEMAND_SECTION
1 0
2 10.5
3 20
DEPOT_SECTION
1
-1
EOF
"""

EXPLICIT = """NAME : spelt-out
TYPE : CVRP
DIMENSION : 3
EDGE_WEIGHT_TYPE : EXPLICIT
EDGE_WEIGHT_FORMAT : LOWER_ROW
CAPACITY : 100
EDGE_WEIGHT_SECTION
5 6 7
DEMAND_SECTION
1 0
2 10
3 20
DEPOT_SECTION
1
-1
EOF
"""

SOLOMON = """T101

VEHICLE
NUMBER     CAPACITY
  4         200

CUSTOMER
CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE   TIME

    0      40         50          0          0       1000          0
    1      41         51         10        100        200         30
    2      45.5       70         30        300        400         30
"""

PLAN = {
    "format": 1,
    "problem": "store-transfers",
    "cost": 16.0,
    "routes": [{"vehicle": "truck", "stops": [
        {"site": "DC", "load": {"stock": 30}},
        {"site": "A", "arrive": 5, "unload": {"stock": 10}},
        {"site": "B", "unload": {"stock": 20}},
        {"site": "DC"},
    ]}],
    "unserved": [],
}  # fmt: skip


def scenario(**keys):
    """A depot and two stores on a 5, 5, 6 triangle, with some keys replaced."""
    return {
        "problem": "store-transfers",
        "depot": {"id": "DC", "x": 0, "y": 0},
        "stores": [{"id": "A", "x": 3, "y": 4, "demand": 10}, {"id": "B", "x": 6, "y": 0, "demand": 20}],
        "fleet": {"capacity": 100},
        **keys,
    }


def saved(folder, content, name="table.csv"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return str(path)


def workbook(folder, sheets, change=lambda book: None):
    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    change(book)
    book.save(folder / "week.xlsx")
    return str(folder / "week.xlsx")


def refusal(source):
    """The one line with which loading fails."""
    with pytest.raises(xroute.InputError) as caught:
        xroute.load(source)
    assert "\n" not in str(caught.value)
    return str(caught.value)
