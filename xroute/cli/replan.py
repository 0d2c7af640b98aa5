"""``xroute replan``: plan the rest of a day that has begun."""

import sys
from contextlib import redirect_stdout
from typing import Annotated

import typer

from xroute.cli.options import (
    AsJson,
    BackendFlag,
    ChangeCost,
    Locks,
    Outputs,
    PlanFile,
    ScenarioFile,
    Seed,
    SolveFlags,
    Workers,
    with_flags,
)
from xroute.model.errors import InputError


@with_flags
def command(
    scenario_file: ScenarioFile,
    plan_file: PlanFile,
    now: Annotated[str, typer.Option("--now", metavar="TIME", help="The time of day, such as 10:30.")],
    flags: SolveFlags,
    late: Annotated[
        list[str] | None, typer.Option("--late", metavar="N=MINUTES", help="Route N is held up. May be repeated.")
    ] = None,
    lost: Annotated[
        list[int] | None, typer.Option("--lost", metavar="N", help="Route N cannot go on. May be repeated.")
    ] = None,
    backend: BackendFlag = None,
    seed: Seed = None,
    workers: Workers = None,
    as_json: AsJson = False,
    out: Outputs = None,
    lock: Locks = None,
    change_cost: ChangeCost = 0.0,
    partial: Annotated[
        bool, typer.Option("--partial", help="No effect: a replan always serves as much as it can.")
    ] = False,
) -> None:
    """Plan the rest of the day anew, and keep what is done."""
    from xroute.api.changes import changes
    from xroute.api.checking import with_plan
    from xroute.api.replanning import events_of, replan_priced
    from xroute.api.solving import Options
    from xroute.api.steady import Steadiness
    from xroute.cli.preparing import prepared
    from xroute.report.outputs import present
    from xroute.report.progress import live_progress

    options = Options(backend, flags.time_limit, flags.iterations, seed, workers)
    events = events_of(now, _delays(late or []), lost or [], Steadiness(lock or (), change_cost))
    scenario, hooks = prepared(scenario_file, flags, out or [])
    with redirect_stdout(sys.stderr):  # what a callback prints must not land in the JSON
        scenario, earlier = with_plan(scenario, plan_file, hooks, under_way=True)
    with live_progress(options.settled(scenario).time_limit) as watcher, redirect_stdout(sys.stderr):
        plan = replan_priced(scenario, earlier, events, options, hooks, watcher)
    present(scenario, plan, out or [], as_json=as_json, changes=changes(scenario, earlier, plan))
    raise typer.Exit(130 if plan.interrupted else 0)


def _delays(flags: list[str]) -> dict[int, float]:
    delays: dict[int, float] = {}
    for flag in flags:
        route, _, minutes = flag.partition("=")
        try:
            number, delay = int(route), float(minutes)
        except ValueError:
            raise InputError(f"--late is {flag!r}; give a route's number and its minutes, such as 3=25") from None
        if number in delays:
            raise InputError(f"--late names route {number} twice; give it once, with all its minutes")
        delays[number] = delay
    return delays
