"""``xroute run``: plan one scenario."""

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated

import typer

from xroute.cli.options import (
    AsJson,
    BackendFlag,
    ChangeCost,
    Locks,
    Outputs,
    ScenarioFile,
    Seed,
    SolveFlags,
    Workers,
    with_flags,
)


@with_flags
def command(
    scenario_file: ScenarioFile,
    flags: SolveFlags,
    backend: BackendFlag = None,
    seed: Seed = None,
    workers: Workers = None,
    as_json: AsJson = False,
    out: Outputs = None,
    start_from: Annotated[
        Path | None, typer.Option("--start-from", metavar="PLAN", help="An earlier plan's JSON, stop list or .sol.")
    ] = None,
    lock: Locks = None,
    change_cost: ChangeCost = 0.0,
    partial: Annotated[
        bool, typer.Option("--partial", help="If not everything can be served, serve as much as possible.")
    ] = False,
) -> None:
    """Plan a scenario, check the plan, and show it."""
    from xroute.api.changes import changes
    from xroute.api.plan_files import given_plan
    from xroute.api.solving import Options, solve_priced
    from xroute.api.steady import Steadiness
    from xroute.cli.preparing import prepared
    from xroute.report.outputs import present
    from xroute.report.progress import live_progress

    options = Options(backend, flags.time_limit, flags.iterations, seed, workers)
    steadiness = Steadiness(lock or (), change_cost)
    scenario, hooks = prepared(scenario_file, flags, out or [])
    with redirect_stdout(sys.stderr):  # what a callback prints must not land in the JSON
        scenario = hooks.applied_to(scenario)
    earlier = None if start_from is None else given_plan(start_from, scenario)
    with live_progress(options.settled(scenario).time_limit) as watcher, redirect_stdout(sys.stderr):
        plan = solve_priced(
            scenario, options, earlier=earlier, callbacks=hooks, watcher=watcher, partial=partial, steadiness=steadiness
        )
    changed = changes(scenario, earlier, plan) if earlier and earlier.plan.found and plan.found else None
    present(scenario, plan, out or [], as_json=as_json, changes=changed)
    raise typer.Exit(130 if plan.interrupted else 0 if plan.found else 3)
