"""``xroute generate depot-transfers``."""

from pathlib import Path
from typing import Annotated

import typer

from xroute.model.errors import InputError


def command(
    customers: Annotated[int, typer.Option(metavar="N", help="How many customers.")] = 20,
    depots: Annotated[int, typer.Option(metavar="N", help="How many depots.")] = 3,
    vehicles: Annotated[
        int | None, typer.Option(metavar="N", help="Vehicles at each depot. Default: enough, with room to spare.")
    ] = None,
    plant: Annotated[bool, typer.Option(help="Without a plant, stock is free at every depot.")] = True,
    seed: Annotated[int, typer.Option(metavar="N", help="The random seed.")] = 1,
    out: Annotated[Path | None, typer.Option(metavar="FILE.toml", help="Default: standard output.")] = None,
) -> None:
    """A distant plant, central depots and scattered customers."""
    from xroute.files.atomic import write_text
    from xroute.files.toml_writer import scenario_toml
    from xroute.problems.depot_transfers.generate import random_scenario

    if out is not None and out.suffix.lower() != ".toml":
        raise InputError(f"{out}: a scenario is written as TOML; end the name in .toml")
    scenario = random_scenario(customers, depots, vehicles=vehicles, plant=plant, seed=seed)
    text = scenario_toml(scenario, f"A random scenario from `xroute generate depot-transfers`, seed {seed}.")
    if out is None:
        typer.echo(text, nl=False)
    else:
        write_text(out, text)
