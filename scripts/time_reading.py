"""Time and peak memory of loading large inputs, and of refusing inputs past the limits.

Usage: python scripts/time_reading.py [WORD], for the inputs whose description has the word. They are made in a scratch
folder, and each is loaded in a new process.
"""

import io
import random
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import openpyxl

CROSS = """problem = "cross-filling"
centers = "centers.csv"
items = "items.csv"
fleet = { capacity = 30 }
costs = { distance = 1, handling = 1, shortage_rate = 0.2 }
"""
STORES = 'problem = "store-transfers"\ndepot = { id = "DC", x = 0, y = 0 }\nfleet = { capacity = 30 }\n'
# Peak memory is read from /proc, since getrusage would report that of this larger parent process.
LOAD = r"""
import re, sys, time, xroute
start, outcome = time.perf_counter(), "loaded"
try:
    xroute.load(sys.argv[1])
except xroute.InputError:
    outcome = "refused"
peak = int(re.search(r"VmHWM:\s*(\d+)", open("/proc/self/status").read())[1]) / 1024
print(f"{outcome} in {time.perf_counter() - start:.1f} s, {time.process_time():.1f} s of processor, {peak:.0f} MB")
"""
SHEET = (
    '<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"><sheetData>{}</sheetData></worksheet>'
)
ROW = (
    '<row r="{0}"><c r="A{0}" t="inlineStr"><is><t>C{1}</t></is></c><c r="B{0}"{5}><v>{2}</v></c>'
    '<c r="C{0}"><v>{3}</v></c><c r="D{0}"><v>{4}</v></c></row>'
)


def stock_workbook(path: Path, stock: list[tuple[int, int, int, int]], padded: bool) -> str:
    """openpyxl would take a minute over the rows, so it writes only the frame. Padded items are shown as 00007."""
    frame, book = io.BytesIO(), openpyxl.Workbook()
    book.active["A1"].number_format = "00000"
    book.save(frame)
    names = "".join(f'<c t="inlineStr"><is><t>{name}</t></is></c>' for name in ("center", "item", "on_hand", "demand"))
    rows = "".join(ROW.format(number, *row, ' s="1"' * padded) for number, row in enumerate(stock, 2))
    with zipfile.ZipFile(frame) as parts, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new:
        for name in parts.namelist():
            new.writestr(name, SHEET.format(f"<row>{names}</row>{rows}") if "sheet1" in name else parts.read(name))
    return f'"{path.name}"\n'


def scenarios(folder: Path) -> dict[str, str]:
    """Write the tables, and return the text of each scenario by its description."""
    draw = random.Random(1)

    def table(name: str, header: str, rows: list[str]) -> str:
        (folder / name).write_text("\n".join([header, *rows, ""]))
        return f'"{name}"\n'

    def stores(count: int) -> str:
        rows = [f"S{number},{draw.uniform(0, 99):.3f},{draw.uniform(0, 99):.3f},1" for number in range(count)]
        return f"{STORES}stores = " + table(f"stores-{count}.csv", "id,x,y,demand", rows)

    table("centers.csv", "id,x,y", [f"C{number},{number},0" for number in range(50)])
    table("items.csv", "id,price,volume", [f"{number},9.5,0.25" for number in range(20_000)])
    table("padded.csv", "id,price,volume", [f"{number:05},9.5,0.25" for number in range(20_000)])
    stock = [(c, i, draw.randrange(2000), draw.randrange(2000)) for c in range(50) for i in range(20_000)]
    cells = ["C{},{},{},{}".format(*row) for row in stock]
    inline = "".join('  {{ center = "C{}", item = "{}", on_hand = {}, demand = {} }},\n'.format(*row) for row in stock)
    with zipfile.ZipFile(folder / "huge.xlsx", "w", zipfile.ZIP_DEFLATED) as book, book.open("sheet.xml", "w") as part:
        for _ in range(1000):
            part.write(bytes(1_000_000))
    return {
        "1,000,000 stock rows, CSV": f"{CROSS}stock = " + table("stock.csv", "center,item,on_hand,demand", cells),
        "1,000,000 stock rows, .xlsx": f"{CROSS}stock = " + stock_workbook(folder / "stock.xlsx", stock, False),
        "1,000,000 stock rows, .xlsx with ids shown as 00007": CROSS.replace("items.csv", "padded.csv")
        + f"stock = {stock_workbook(folder / 'padded.xlsx', stock, True)}",
        "1,000,000 stock rows, inline": f"{CROSS}stock = [\n{inline}]\n",
        "20,000 places": stores(20_000),
        "80,000 places": stores(80_000),
        "1,000,000 places": stores(1_000_000),
        "a header that claims a billion nodes": "NAME : huge\nDIMENSION : 1000000000\n",
        "a workbook that unpacks to 1 GB": f'{STORES}stores = "huge.xlsx"\n',
    }


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "scenario"
        for description, text in scenarios(Path(folder)).items():
            if not all(word in description for word in sys.argv[1:]):
                continue
            path.write_text(text)
            result = subprocess.run([sys.executable, "-c", LOAD, path], capture_output=True, text=True, check=True)
            print(f"{description}: {result.stdout}", end="", flush=True)


if __name__ == "__main__":
    main()
