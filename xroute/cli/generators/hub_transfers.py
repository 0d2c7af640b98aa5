"""``xroute generate hub-transfers``."""

from pathlib import Path
from typing import Annotated

import typer


def command(
    orders: Annotated[int, typer.Option(metavar="N", help="How many orders, each to a customer of its own.")] = 20,
    hubs: Annotated[int, typer.Option(metavar="N", help="How many hubs.")] = 2,
    vehicles: Annotated[
        int | None, typer.Option(metavar="N", help="Large and small trucks in all. Default: one for ten orders.")
    ] = None,
    plants: Annotated[int, typer.Option(metavar="N", help="With 0, each order has a pickup of its own.")] = 2,
    windows: Annotated[bool, typer.Option(help="Give the customers time windows.")] = True,
    barred: Annotated[bool, typer.Option(help="Bar large trucks from the customers near hubs.")] = False,
    seed: Annotated[int, typer.Option(metavar="N", help="The random seed.")] = 1,
    out: Annotated[Path | None, typer.Option(metavar="FILE.toml", help="Default: standard output.")] = None,
) -> None:
    """Plants, towns around hubs, large trucks at a base and small ones at the hubs."""
    from xroute.files.atomic import write_text
    from xroute.files.toml_writer import scenario_toml
    from xroute.problems.hub_transfers.generate import random_scenario

    scenario = random_scenario(orders, hubs, vehicles, plants=plants, windows=windows, barred=barred, seed=seed)
    text = scenario_toml(scenario, f"A random scenario from `xroute generate hub-transfers`, seed {seed}.")
    if out is None:
        typer.echo(text, nl=False)
    else:
        write_text(out, text)
