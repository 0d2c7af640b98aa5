"""``xroute run``: plan one scenario."""

import sys
from contextlib import redirect_stdout
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from xroute.cli.options import AsJson, BackendFlag, ScenarioFile, Seed, SolveFlags, Workers, with_flags

OUT_HELP = "Write .json, .csv, .xlsx, .html, .png, .svg, .geojson or .sol. May be repeated."


@with_flags
def command(
    scenario_file: ScenarioFile,
    flags: SolveFlags,
    backend: BackendFlag = None,
    seed: Seed = None,
    workers: Workers = None,
    as_json: AsJson = False,
    out: Annotated[list[Path] | None, typer.Option("--out", metavar="FILE", help=OUT_HELP)] = None,
    start_from: Annotated[
        Path | None, typer.Option("--start-from", metavar="PLAN", help="Start from an earlier plan's JSON.")
    ] = None,
) -> None:
    """Plan a scenario, check the plan, and show it."""
    from xroute.api.callbacks import read_callbacks
    from xroute.api.loading import load
    from xroute.api.solving import Options, solve_priced
    from xroute.files.atomic import write_all
    from xroute.files.plan_json import plan_json
    from xroute.report.outputs import require_output, write_output
    from xroute.report.progress import live_progress
    from xroute.report.terminal import print_plan

    options = Options(backend, flags.time_limit, flags.iterations, seed, workers)
    scenario = load(scenario_file, metric=flags.metric)
    for path in out or []:
        require_output(path, scenario)
    with redirect_stdout(sys.stderr):  # what a callback prints must not land in the JSON
        hooks = read_callbacks(flags.callbacks)
        scenario = hooks.applied_to(scenario)
    with live_progress(options.settled(scenario).time_limit) as watcher, redirect_stdout(sys.stderr):
        plan = solve_priced(scenario, options, start_from=start_from, callbacks=hooks, watcher=watcher)
    try:
        if as_json:
            print(plan_json(plan), end="", flush=True)
        else:
            print_plan(scenario, plan)
    finally:  # a closed pipe loses no file
        paths = sorted(out or [], key=lambda path: path.suffix.lower() != ".json")
        write_all(partial(write_output, path, scenario, plan) for path in paths)
    raise typer.Exit(130 if plan.interrupted else 0 if plan.found else 3)
