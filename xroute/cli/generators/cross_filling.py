"""``xroute generate cross-filling``."""

from typing import Annotated

import typer

from xroute.cli.generators.saving import Out, save


def command(
    centers: Annotated[int, typer.Option(metavar="N", help="10 gives the paper's map.")] = 10,
    items: Annotated[int, typer.Option(metavar="N", help="10 gives the paper's items.")] = 10,
    in_stock: Annotated[float, typer.Option(metavar="P", help="The chance that stock covers a demand.")] = 0.95,
    capacity: Annotated[float, typer.Option(metavar="V", help="A truck's volume.")] = 32,
    max_distance: Annotated[float, typer.Option(metavar="D", help="The longest tour.")] = 100,
    distance_cost: Annotated[float, typer.Option(metavar="C", help="The cost of a unit driven.")] = 1.0,
    shortage_rate: Annotated[float, typer.Option(metavar="R", help="The share of a price lost when short.")] = 0.2,
    seed: Annotated[int, typer.Option(metavar="N", min=0, help="The random seed.")] = 1,
    out: Out = None,
) -> None:
    """One random day of stock and demand, by Rim and Vu's recipe."""
    from xroute.api.loading import load
    from xroute.problems.cross_filling.generate import random_day

    data = random_day(
        centers,
        items,
        seed=seed,
        in_stock=in_stock,
        capacity=capacity,
        max_distance=max_distance,
        distance_cost=distance_cost,
        shortage_rate=shortage_rate,
    )
    load(data | {"stock": []})  # refuses a flag that would make an unreadable scenario
    save(data, f"Rim and Vu's recipe with in-stock probability {in_stock:g} and seed {seed}.", out)
