"""``xroute generate hub-transfers``."""

from typing import Annotated

import typer

from xroute.cli.generators.saving import Out, save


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
    out: Out = None,
) -> None:
    """Plants, towns around hubs, large trucks at a base and small ones at the hubs."""
    from xroute.problems.hub_transfers.generate import random_scenario

    scenario = random_scenario(orders, hubs, vehicles, plants=plants, windows=windows, barred=barred, seed=seed)
    save(scenario, f"A random scenario from `xroute generate hub-transfers`, seed {seed}.", out)
