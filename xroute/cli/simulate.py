"""``xroute simulate``: what cross-filling saves over many random days."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from xroute.cli.options import AsJson, BackendFlag, CallbacksFile, Iterations, Seed
from xroute.cli.study_options import Scheduler, SolvesAtOnce
from xroute.model.errors import InputError


def _list_flag(name: str, text: str) -> typer.models.OptionInfo:
    return typer.Option(name, metavar="A,B,...", help=text)


def command(
    scenario: Annotated[
        Path | None,
        typer.Argument(
            metavar="[SCENARIO]", help="A cross-filling scenario whose demands are daily means. Default: the paper's."
        ),
    ] = None,
    days: Annotated[int, typer.Option(metavar="N", help="Random days for each setting.")] = 20,
    in_stock: Annotated[
        list[str] | None, _list_flag("--in-stock", "In-stock probabilities. Default: seven from 0.7 to 0.999.")
    ] = None,
    shortage_rate: Annotated[
        list[str] | None, _list_flag("--shortage-rate", "Default: the scenario's, or the paper's 0.1,0.2,0.3.")
    ] = None,
    distance_cost: Annotated[
        list[str] | None, _list_flag("--distance-cost", "Trucking costs. Default: the scenario's, or 0.5,1,2.")
    ] = None,
    variation: Annotated[float, typer.Option(metavar="V", help="Demand's standard deviation over its mean.")] = 0.3,
    backend: BackendFlag = None,
    time_limit: Annotated[float | None, typer.Option(metavar="S", help="Seconds a day at most. Default: 1.")] = None,
    iterations: Iterations = None,
    seed: Seed = None,
    workers: SolvesAtOnce = None,
    scheduler: Scheduler = None,
    callbacks: CallbacksFile = None,
    out: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="A .csv or .json table, or a .png or .svg plot.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Cross-filling: the saving and the fill rate over many random days, and the best in-stock level."""
    from xroute.api.callbacks import read_callbacks
    from xroute.api.loading import load
    from xroute.api.solving import Options
    from xroute.files.atomic import write_all
    from xroute.report import simulation as report
    from xroute.report.outputs import STUDY_SUFFIXES, require_file
    from xroute.report.tally import tally
    from xroute.studies.simulate import design_study, simulate

    study = design_study(
        None if scenario is None else load(scenario),
        Options(backend, time_limit, iterations, seed, workers),
        days=days,
        in_stock=_numbers(in_stock, "--in-stock"),
        shortage_rates=_numbers(shortage_rate, "--shortage-rate"),
        distance_costs=_numbers(distance_cost, "--distance-cost"),
        variation=variation,
        callbacks=read_callbacks(callbacks),
    )
    for path in out or []:
        require_file(path, STUDY_SUFFIXES, study.scenario.sources)
    with tally(study.solves, "days") as advance:
        result = simulate(study, scheduler=scheduler, on_day=advance)
    try:
        write_all(partial(report.write_output, path, result) for path in out or [])
    finally:
        if as_json:
            print(report.simulation_json(result), end="")
        else:
            report.print_simulation(result)
    if result.interrupted:
        raise typer.Exit(130)


def _numbers(given: list[str] | None, flag: str) -> list[float]:
    """The values of a flag that may be repeated, or hold several with commas between."""
    try:
        return [float(word) for text in given or [] for word in text.split(",")]
    except ValueError:
        raise InputError(
            f"{flag} {','.join(given or [])}: give numbers with commas between, such as 0.9,0.95"
        ) from None
