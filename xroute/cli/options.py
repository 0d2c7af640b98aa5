"""Flags that several commands share."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, is_dataclass
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

ScenarioFile = Annotated[Path, typer.Argument(metavar="SCENARIO", help="A TOML scenario or a public benchmark file.")]
PlanFile = Annotated[
    Path, typer.Argument(metavar="PLAN", help="A plan's JSON, a stop list in .xlsx or .csv, or a VRPLIB .sol file.")
]
PartialPlan = Annotated[bool, typer.Option("--partial", help="Accept a plan that leaves some of what is required.")]
Outputs = Annotated[
    list[Path] | None,
    typer.Option(
        "--out",
        metavar="FILE",
        help="Write .json, .csv, .xlsx, .html, .png, .svg, .geojson, .gpx, .sol, or a .zip with each driver's "
        "own sheet. May be repeated.",
    ),
]
BackendFlag = Annotated[str | None, typer.Option("--backend", metavar="B", help="The method. Default: hybrid.")]
Locks = Annotated[
    list[int] | None, typer.Option("--lock", metavar="N", help="Keep route N of the earlier plan. May be repeated.")
]
ChangeCost = Annotated[
    float, typer.Option("--change-cost", metavar="X", help="A price for each store that changes its route.")
]
Iterations = Annotated[
    int | None,
    typer.Option("--iterations", metavar="N", help="Stop by count, not by clock. Repeats exactly with one worker."),
]
Seed = Annotated[int | None, typer.Option("--seed", metavar="N", help="The random seed. Default: 1.")]
Workers = Annotated[int | None, typer.Option("--workers", metavar="N", help="Default: the cores available.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON and nothing else.")]
MetricFlag = Annotated[
    str | None, typer.Option("--metric", metavar="M", help="euclidean, rounded or truncated. Default: the file's.")
]
CallbacksFile = Annotated[
    Path | None,
    typer.Option("--callbacks", metavar="FILE.py", help="Your arc_cost, travel_time, penalty or on_best functions."),
]


@dataclass
class SolveFlags:
    """The flags of ``run``, ``batch`` and ``compare``."""

    time_limit: Annotated[float | None, typer.Option(metavar="S", help="Seconds a solve. Default: 10.")] = None
    iterations: Iterations = None
    metric: MetricFlag = None
    callbacks: CallbacksFile = None


def with_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Show typer the fields of the command's ``flags`` argument, a dataclass, as arguments of its own."""
    own = inspect.signature(command).parameters
    group = own["flags"].annotation
    assert is_dataclass(group) and isinstance(group, type)
    shared = inspect.signature(group).parameters

    @wraps(command)
    def gathered(**given: Any) -> None:
        flags = group(**{name: given.pop(name) for name in shared})
        command(flags=flags, **given)

    spread = [each for name in own for each in (shared.values() if name == "flags" else [own[name]])]
    gathered.__signature__ = inspect.Signature(  # type: ignore[attr-defined]
        [each.replace(kind=each.KEYWORD_ONLY) for each in spread]
    )
    gathered.__annotations__ = {each.name: each.annotation for each in spread}
    return gathered
