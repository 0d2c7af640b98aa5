"""Flags of the commands that run many solves."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from xroute.cli.options import SolveFlags
from xroute.model.errors import InputError

if TYPE_CHECKING:
    from xroute.studies.trials import Study

Scheduler = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Solve on the Dask cluster at this address.")
]
SolvesAtOnce = Annotated[
    int | None,
    typer.Option("--workers", metavar="N", min=1, help="Solves at once, on one core each. Default: all cores."),
]

BACKENDS_HELP = "May be repeated, or a list. Default: hybrid in a batch, and all in a comparison."
SEED_HELP = "Seeds, such as 7, 1,2,3 or 1-5. May be repeated."
SEEDS_HELP = "How many seeds. Default: 1 in a batch, and 3 in a comparison."
HUNG_HELP = "Kill a solve after this long. Default: 1.5 x the limit + 10."


@dataclass
class StudyFlags(SolveFlags):
    """The flags of ``batch`` and ``compare``."""

    backend: Annotated[list[str] | None, typer.Option(metavar="B", help=BACKENDS_HELP)] = None
    seed: Annotated[list[str] | None, typer.Option(metavar="N", help=SEED_HELP)] = None
    seeds: Annotated[int | None, typer.Option(metavar="N", help=SEEDS_HELP)] = None
    workers: SolvesAtOnce = None
    best_known: Annotated[Path | None, typer.Option(metavar="FILE", help="A table with the columns file and cost.")] = (
        None
    )
    scheduler: Scheduler = None
    hung_after: Annotated[float | None, typer.Option(metavar="S", help=HUNG_HELP)] = None

    def study(self) -> "Study":
        from xroute.studies.trials import Setup, Study

        others = {name: value for name, value in vars(self).items() if name not in ("backend", "seed", "seeds")}
        return Study(Setup(backend_names(self.backend), seed_numbers(self.seed, self.seeds), **others))


def backend_names(given: list[str] | None) -> tuple[str, ...]:
    """The backends of a repeated or comma-separated flag, each once."""
    from xroute.studies.trials import known_backends

    return known_backends(_parts(given), "--backend")


def seed_numbers(given: list[str] | None, count: int | None) -> tuple[int, ...]:
    """The seeds that ``--seed`` lists, or as many as ``--seeds`` asks for, counting up from the one given or 1."""
    from xroute.studies.trials import MOST_SEEDS, seed_range

    seeds: list[int] = []
    for part in _parts(given):
        span = re.fullmatch(r"([0-9]{1,10})(?:-([0-9]{1,10}))?", part)
        if not span or not 0 <= int(span[2] or span[1]) - int(span[1]) < MOST_SEEDS:
            raise InputError(f"--seed {part}: give a whole number, or a range such as 1-5 of at most {MOST_SEEDS:,}")
        seeds += range(int(span[1]), int(span[2] or span[1]) + 1)
    if count is None:
        return tuple(dict.fromkeys(seeds))
    if len(seeds) > 1:
        raise InputError("--seeds counts up from one seed, but --seed lists several; leave one of the two out")
    return seed_range(seeds[0] if seeds else 1, count, "--seeds")


def _parts(given: list[str] | None) -> list[str]:
    return [part.strip() for value in given or [] for part in value.split(",")]
