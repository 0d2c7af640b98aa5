"""``xroute generate depot-transfers``."""

from typing import Annotated

import typer

from xroute.cli.generators.saving import Out, save
from xroute.model.errors import InputError


def command(
    customers: Annotated[int, typer.Option(metavar="N", help="How many customers.")] = 20,
    depots: Annotated[int, typer.Option(metavar="N", help="How many depots.")] = 3,
    vehicles: Annotated[
        int | None, typer.Option(metavar="N", help="Vehicles at each depot. Default: enough, with room to spare.")
    ] = None,
    plant: Annotated[bool, typer.Option(help="Without a plant, stock is free at every depot.")] = True,
    seed: Annotated[int, typer.Option(metavar="N", help="The random seed.")] = 1,
    out: Out = None,
) -> None:
    """A distant plant, central depots and scattered customers."""
    from xroute.problems.depot_transfers.generate import random_scenario

    if out is not None and out.suffix.lower() != ".toml":
        raise InputError(f"{out}: a scenario is written as TOML; end the name in .toml")
    scenario = random_scenario(customers, depots, vehicles=vehicles, plant=plant, seed=seed)
    save(scenario, f"A random scenario from `xroute generate depot-transfers`, seed {seed}.", out)
