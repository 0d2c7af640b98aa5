"""``xroute show``: print a plan and write its files, with no solving."""

import sys
from contextlib import redirect_stdout

import typer

from xroute.cli.options import AsJson, CallbacksFile, MetricFlag, Outputs, PartialPlan, PlanFile, ScenarioFile


def command(
    scenario_file: ScenarioFile,
    plan_file: PlanFile,
    as_json: AsJson = False,
    out: Outputs = None,
    partial: PartialPlan = False,
    metric: MetricFlag = None,
    callbacks: CallbacksFile = None,
) -> None:
    """Show a saved or edited plan, with its goods, times and cost."""
    from xroute.api.callbacks import read_callbacks
    from xroute.api.checking import judged, warn_of_top_speed, with_plan, worked_out
    from xroute.api.loading import load
    from xroute.report.outputs import present, require_output
    from xroute.report.terminal import print_verdict

    scenario = load(scenario_file, metric=metric)
    with redirect_stdout(sys.stderr):
        scenario, given = with_plan(scenario, plan_file, read_callbacks(callbacks))
    for path in out or []:
        require_output(path, scenario, plan_file)
    plan = given.plan
    if plan.found or plan.routes:
        partial = partial or plan.partial
        if not (verdict := judged(scenario, given, partial=partial)):
            warn_of_top_speed(scenario, given)
            print_verdict(verdict, as_json=as_json, partial=partial)
            raise typer.Exit(1)
        plan = worked_out(scenario, given)
    present(scenario, plan, out or [], as_json=as_json)
    raise typer.Exit(0 if plan.found else 3)
