"""Flags that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

ScenarioFile = Annotated[Path, typer.Argument(metavar="SCENARIO", help="A TOML scenario or a public benchmark file.")]
BackendFlag = Annotated[str | None, typer.Option("--backend", metavar="B", help="The method. Default: hybrid.")]
TimeLimit = Annotated[float | None, typer.Option("--time-limit", metavar="S", help="Seconds a solve. Default: 10.")]
Iterations = Annotated[
    int | None,
    typer.Option("--iterations", metavar="N", help="Stop by count, not by clock. Repeats exactly with one worker."),
]
Seed = Annotated[int | None, typer.Option("--seed", metavar="N", help="The random seed. Default: 1.")]
Workers = Annotated[int | None, typer.Option("--workers", metavar="N", help="Default: the cores available.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON and nothing else.")]
CallbacksFile = Annotated[
    Path | None,
    typer.Option("--callbacks", metavar="FILE.py", help="Your arc_cost, travel_time, penalty or on_best functions."),
]
