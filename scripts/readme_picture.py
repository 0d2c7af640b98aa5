"""Makes docs/report.png, from a made-up day in the north of Liechtenstein on which stock moves between stores.

Usage: python scripts/readme_picture.py liechtenstein.osm.pbf. It needs the extra "maps", Playwright and Chromium.
The places' names and positions are from OpenStreetMap, © OpenStreetMap contributors, under the ODbL.
"""

import shutil
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

import xroute
from xroute.report.outputs import write_output

PICTURE = Path(__file__).resolve().parents[1] / "docs/report.png"
QUIET = ["--disable-background-networking", "--disable-component-update"]
STORES = {  # lat, lon, pallets
    "Ruggell": (47.2398, 9.5263, 2),
    "Schellenberg": (47.2324, 9.5468, 2),
    "Gamprin": (47.2191, 9.5102, 2),
    "Mauren": (47.2197, 9.5418, 4),
    "Schaanwald": (47.2165, 9.57, 3),
    "Eschen": (47.2126, 9.5233, 4),
    "Nendeln": (47.1984, 9.5427, 4),
    "Oberfresch": (47.2434, 9.5618, 3),
    "Bahnweg": (47.2092, 9.5539, 2),
    "Salums": (47.2255, 9.5278, 3),
    "Noflerstraße": (47.2426, 9.5475, 5),
    "Gutenhalden": (47.2246, 9.5552, 5),
    "Garlanga": (47.2121, 9.537, 4),
    "Schlattfeldweg": (47.2326, 9.5216, 5),
    "Buchenstein": (47.2386, 9.5372, 4),
    "Bergerwald": (47.2266, 9.5384, 2),
    "Fluxstrasse": (47.2056, 9.5206, 2),
    "Oberbühl": (47.2228, 9.5187, 4),
    "Mühlegasse": (47.2115, 9.5634, 5),
}
ITEMS = {  # price, pallets
    "Ski jacket": (240, 0.03),
    "Hiking boots": (160, 0.02),
    "Tent": (320, 0.05),
    "Sledge": (90, 0.08),
}
SURPLUS = [  # store, item, units
    ("Gamprin", "Ski jacket", 8),
    ("Nendeln", "Hiking boots", 12),
    ("Mauren", "Tent", 5),
    ("Schellenberg", "Sledge", 9),
    ("Salums", "Ski jacket", 6),
    ("Fluxstrasse", "Tent", 4),
    ("Ruggell", "Hiking boots", 6),
]
SHORTAGE = [
    ("Buchenstein", "Ski jacket", 7),
    ("Schaanwald", "Hiking boots", 10),
    ("Eschen", "Tent", 5),
    ("Oberbühl", "Sledge", 8),
    ("Oberfresch", "Ski jacket", 6),
    ("Bahnweg", "Tent", 5),
    ("Noflerstraße", "Hiking boots", 6),
]


def day(extract: str) -> dict[str, object]:
    hours = {"open": "07:00", "close": "11:00", "service": 15}
    return {
        "problem": "store-transfers",
        "name": "Monday in Liechtenstein",
        "depot": {"id": "Warehouse", "lat": 47.2085, "lon": 9.5095, "open": "06:00"},
        "stores": [
            {"id": name, "lat": lat, "lon": lon, "demand": pallets, **hours}
            for name, (lat, lon, pallets) in STORES.items()
        ],
        "items": [{"id": item, "price": price, "size": size} for item, (price, size) in ITEMS.items()],
        "stock": [
            *({"store": store, "item": item, "on_hand": 5 + units, "demand": 5} for store, item, units in SURPLUS),
            *({"store": store, "item": item, "on_hand": 1, "demand": 1 + units} for store, item, units in SHORTAGE),
        ],
        "costs": {"handling": 0.5, "shortage_rate": 0.05},
        "fleet": {"capacity": 18, "fixed_cost": 20},
        "travel": {"map": extract, "height": 3.5, "weight": 12},
    }


def main() -> None:
    scenario = xroute.load(day(sys.argv[1]))
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        write_output(report := Path(scratch, "report.html"), scenario, xroute.solve(scenario, time_limit=2))
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
        page = browser.new_page(viewport={"width": 1240, "height": 1052}, device_scale_factor=1.25, offline=True)
        page.goto(report.as_uri())
        page.screenshot(path=PICTURE)


if __name__ == "__main__":
    main()
