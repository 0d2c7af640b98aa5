"""``xroute generate store-transfers``."""

import os
from pathlib import Path
from typing import Annotated

import typer

from xroute.cli.generators.saving import Out, save
from xroute.cli.options import MetricFlag
from xroute.model.errors import InputError


def command(
    instance: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Add transfers to this VRPLIB or Solomon file.")
    ] = None,
    stores: Annotated[int | None, typer.Option(metavar="N", help="Scatter this many stores around a depot.")] = None,
    transfers: Annotated[int | None, typer.Option(metavar="N", help="Default: a fifth of the places.")] = None,
    penalty: Annotated[
        float | None, typer.Option(metavar="P", help="Make the transfers optional at this price.")
    ] = None,
    windows: Annotated[bool, typer.Option("--windows", help="With --stores: add opening hours.")] = False,
    off_center: Annotated[bool, typer.Option("--off-center", help="Set T: put the depot outside the city.")] = False,
    load_ratio: Annotated[
        float | None, typer.Option(metavar="R", help="Set T: demand over fleet capacity. Default: 0.95.")
    ] = None,
    metric: MetricFlag = None,
    seed: Annotated[int, typer.Option(metavar="N", help="The random seed.")] = 1,
    out: Out = None,
    real_day: Annotated[
        bool, typer.Option("--real-day", help="With --stores: a mixed fleet, shifts, breaks and hours.")
    ] = False,
    items: Annotated[int | None, typer.Option(metavar="N", help="With --stores: add stock of so many items.")] = None,
    clock: Annotated[
        bool, typer.Option("--clock", help="With --real-day: add traffic, drivers' hours and lateness.")
    ] = False,
) -> None:
    """Store transfers: the paper's set T by default, or any size, or a benchmark file with transfers added."""
    from xroute.api.loading import load
    from xroute.problems.store_transfers import generate

    if instance is not None and stores is not None:
        raise InputError("--instance and --stores each choose the stores; give only one")
    if metric is not None and instance is None:
        raise InputError("--metric is for a benchmark file; add --instance FILE")
    if clock and not real_day:
        raise InputError("--clock is for a real day; add --real-day and --stores N")
    if (windows or real_day or items is not None) and stores is None:
        flag = "--real-day" if real_day else "--windows" if windows else "--items"
        raise InputError(f"{flag} is for random stores; add --stores N")
    if real_day and (windows or transfers is not None or penalty is not None):
        raise InputError("--real-day has its own hours and transfers; leave out --windows, --transfers and --penalty")
    if (off_center or load_ratio is not None) and (instance is not None or stores is not None):
        raise InputError("--off-center and --load-ratio are for set T; leave out --instance and --stores")
    if out is not None and out.suffix.lower() != ".toml":
        raise InputError(f"{out}: a scenario is written as TOML; end the name in .toml")
    if instance is not None:
        if metric is not None:
            load(instance, metric=metric)  # refuses one that the file cannot take
        data = generate.with_transfers(instance, seed, transfers=transfers, penalty=penalty, metric=metric)
        if out is not None:  # a scenario names its files from its own folder
            data["instance"] = Path(os.path.relpath(instance.resolve(), out.parent.resolve())).as_posix()
    elif stores is not None and real_day:
        data = generate.real_day(stores, seed, clock=clock)
    elif stores is not None:
        data = generate.random_scenario(stores, seed, transfers=transfers, windows=windows, penalty=penalty)
    else:
        ratio = 0.95 if load_ratio is None else load_ratio
        data = generate.set_t(seed, off_center=off_center, load_ratio=ratio, transfers=transfers, penalty=penalty)
    if items is not None:
        data = generate.with_stock(data, items, seed)
    save(data, f"Made by `xroute generate store-transfers` with seed {seed}.", out)
