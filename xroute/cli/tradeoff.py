"""``xroute tradeoff``: what serving more store transfers costs in distance."""

import sys
from contextlib import redirect_stdout, suppress
from pathlib import Path
from typing import Annotated

import typer

from xroute.cli.options import AsJson, CallbacksFile, Iterations, MetricFlag, ScenarioFile, Seed, Workers

TIME_HELP = "Seconds for the whole curve. Default: by the scenario's size, at most 45."
OUT_HELP = "Write .csv, .json, or the curve as .png or .svg. May be repeated."
PLANS_HELP = "Write each point's plan there, as served-N.json."


def command(
    scenario_file: ScenarioFile,
    time_limit: Annotated[float | None, typer.Option("--time-limit", metavar="S", help=TIME_HELP)] = None,
    iterations: Iterations = None,
    seed: Seed = None,
    workers: Workers = None,
    as_json: AsJson = False,
    out: Annotated[list[Path] | None, typer.Option("--out", metavar="FILE", help=OUT_HELP)] = None,
    plans: Annotated[Path | None, typer.Option("--plans", metavar="FOLDER", help=PLANS_HELP)] = None,
    metric: MetricFlag = None,
    callbacks: CallbacksFile = None,
) -> None:
    """Store transfers: the least distance for each number of transfers served."""
    from xroute.api.callbacks import read_callbacks
    from xroute.api.loading import load
    from xroute.api.solving import Options
    from xroute.report import tradeoff as report
    from xroute.report.tally import tally
    from xroute.studies.tradeoff import Tradeoff

    options = Options(None, time_limit, iterations, seed, workers)
    with redirect_stdout(sys.stderr):  # what a callback prints must not land in the JSON
        study = Tradeoff(read_callbacks(callbacks).applied_to(load(scenario_file, metric=metric)), options)
    report.require_outputs(study.scenario, out or [], plans)
    interrupted = True
    with suppress(KeyboardInterrupt), tally(len(study.searches), "searches") as advance:
        study.run(advance)
        interrupted = False
    curve = study.curve()
    try:
        report.write_outputs(curve, out or [], plans)
    finally:
        if as_json:
            print(report.curve_json(curve), end="")
        else:
            report.print_curve(curve)
    raise typer.Exit(130 if interrupted else 0 if curve.found else 3)
