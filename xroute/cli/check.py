"""``xroute check``: recompute a plan."""

import json
import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated

import typer

from xroute.cli.options import AsJson, CallbacksFile, MetricFlag, ScenarioFile


def command(
    scenario_file: ScenarioFile,
    plan_file: Annotated[Path, typer.Argument(metavar="PLAN", help="A plan's JSON file, from xroute or any tool.")],
    as_json: AsJson = False,
    metric: MetricFlag = None,
    callbacks: CallbacksFile = None,
) -> None:
    """Recompute a plan's cost and list each rule it breaks."""
    from xroute.api.checking import check
    from xroute.api.loading import load
    from xroute.report.terminal import print_verdict

    with redirect_stdout(sys.stderr):
        verdict = check(load(scenario_file, metric=metric), plan_file, callbacks=callbacks)
    if as_json:
        fields = ("valid", "cost", "costs", "violations")
        print(json.dumps({name: getattr(verdict, name) for name in fields}, indent=1))
    else:
        print_verdict(verdict)
    raise typer.Exit(0 if verdict.valid else 1)
