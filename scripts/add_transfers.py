"""Write set A with required and with optional transfers, as scenarios in two folders beside the fetched files."""

import argparse
from pathlib import Path

from benchmarking.set_a import KINDS, variants

from xroute.files.atomic import write_text
from xroute.files.toml_writer import scenario_toml


def add_transfers(fetched: Path) -> None:
    for kind, name in KINDS.items():
        (folder := fetched.parent / name).mkdir(exist_ok=True)
        for each in variants(kind):
            scenario = each.scenario(Path("..", fetched.name, f"{each.instance}.vrp"))
            write_text(folder / f"{each.instance}.toml", scenario_toml(scenario, f"Optimum {each.cost:g}"))
        print(f"Wrote {folder}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="where `xroute fetch augerat-a` has put the files")
    fetched = parser.parse_args().folder.resolve()
    if missing := [each.instance for each in variants("required") if not (fetched / f"{each.instance}.vrp").is_file()]:
        parser.error(f"{fetched} has no {missing[0]}.vrp; run `xroute fetch augerat-a --out {fetched}` first")
    add_transfers(fetched)


if __name__ == "__main__":
    main()
