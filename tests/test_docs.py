"""The examples in the README and the manual run as they are written, and their links lead somewhere."""

import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import xroute

ROOT = Path(__file__).resolve().parents[1]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def examples(page):
    return [
        (kind, text)
        for kind, text in BLOCK.findall(page.read_text(encoding="utf-8"))
        if kind in ("console", "python") or (kind == "toml" and text.startswith("problem ="))
    ]


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.name)
def test_examples_run(page, cli, tmp_path):
    for folder in ("scenarios", "callbacks"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    program = ""
    for kind, text in examples(page):
        if kind == "toml":
            (tmp_path / "scenarios/example.toml").write_text(text, encoding="utf-8")
            assert xroute.load(tmp_path / "scenarios/example.toml").places
        program += text if kind == "python" else ""
        for command in re.findall(r"^\$ xroute (.*)", text.replace("\\\n", " "), re.MULTILINE):
            result = cli(*shlex.split(command, comments=True))
            assert result.returncode == 0, f"{command}: {result.stderr}"
    result = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr


def first_screen():
    """The arguments of each `scripts/run` in the README's first block."""
    _, text = BLOCK.findall((ROOT / "README.md").read_text(encoding="utf-8"))[0]
    return [shlex.split(line) for line in re.findall(r"^scripts/run (.*)", text, re.MULTILINE)]


def test_the_readmes_first_screen_plans_and_compares(cli, tmp_path):
    shutil.copytree(ROOT / "scenarios", tmp_path / "scenarios")
    run, compare, _, _ = first_screen()
    assert "Saving" in cli("run", *run, "--time-limit", 0.3).stdout
    result = cli(*compare, "--time-limit", 0.3, "--seeds", 1)
    assert re.findall(r"^(\S+) .* feasible", result.stdout, re.MULTILINE) == ["ortools", "ta-ns"], result.stderr


def test_the_readmes_first_screen_solves_set_a(cli, shared, tmp_path):
    _, _, (command, name), batch = first_screen()
    assert command == "fetch"
    shutil.copytree(shared / "benchmarks" / name, tmp_path / name)  # in place of the download
    result = cli(*batch, "--iterations", 100)
    assert (result.returncode, "27 rows" in result.stdout) == (0, True), result.stderr


def test_the_tutorials_own_tables_give_the_day_that_it_describes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    blocks = BLOCK.findall((ROOT / "docs/tutorial.md").read_text(encoding="utf-8"))
    names = ("branches.csv", "today.csv", "items.csv", "stock.csv")
    for name, text in zip(names, (text for kind, text in blocks if kind == "csv"), strict=True):
        Path(name).write_text(text)
    stores, orders, stock, _ = (tomllib.loads(text) for kind, text in blocks if kind == "toml")
    data = tomllib.loads((ROOT / "xroute/problems/store_transfers/starter/scenario.toml").read_text())
    del data["transfers"]
    data |= stores | orders | {"tables": stores["tables"] | orders["tables"]}
    day = xroute.load(data)
    assert ([place.name for place in day.places[1:]], day.demands[1:]) == (["Leeds", "Pudsey"], (12, 7))
    (move,) = xroute.solve(xroute.load(data | stock), iterations=100).details["moves"]
    assert (move["from"], move["to"], move["units"]) == ("012", "007", 6)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(
        r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", BLOCK.sub("", page.read_text(encoding="utf-8"))
    ):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in headings], anchor
