"""``xroute check``: recompute a plan."""

import sys
from contextlib import redirect_stdout

import typer

from xroute.cli.options import AsJson, CallbacksFile, MetricFlag, PartialPlan, PlanFile, ScenarioFile


def command(
    scenario_file: ScenarioFile,
    plan_file: PlanFile,
    as_json: AsJson = False,
    partial: PartialPlan = False,
    metric: MetricFlag = None,
    callbacks: CallbacksFile = None,
) -> None:
    """Recompute a plan's cost and list each rule it breaks."""
    from xroute.api.checking import check
    from xroute.api.loading import load
    from xroute.report.terminal import print_verdict

    with redirect_stdout(sys.stderr):
        verdict = check(load(scenario_file, metric=metric), plan_file, callbacks=callbacks, partial=partial)
    print_verdict(verdict, as_json=as_json, partial=partial)
    raise typer.Exit(0 if verdict.valid else 1)
