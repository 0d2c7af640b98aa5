"""``xroute.compare``: a comparison from Python's arguments."""

import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from numbers import Integral
from pathlib import Path
from typing import Any

from xroute.api.cell_progress import cell_line
from xroute.api.loading import as_scenario
from xroute.api.solving import Options
from xroute.model.errors import InputError
from xroute.model.scenario import Scenario
from xroute.studies.compare import Comparison
from xroute.studies.instances import find_instances
from xroute.studies.trials import Setup, Study, known_backends, seed_range

Source = Scenario | str | os.PathLike[str] | Mapping[str, Any]


def compare(
    scenarios: Source | Iterable[Source],
    backends: str | Iterable[str] | None = None,
    time_limit: float | None = None,
    *,
    iterations: int | None = None,
    seeds: int | Iterable[int] | None = None,
    workers: int | None = None,
    callbacks: object = None,
) -> list[dict[str, Any]]:
    """Run backends under one budget, on one core a run. Returns the rows of ``xroute compare``, one for each backend.

    ``scenarios`` is one or several. ``seeds`` is how many, or a list of them. ``workers`` is how many run at once.
    Ctrl-C returns the rows of the runs that have finished.
    """
    Options(workers=workers)  # refuses what `solve` would
    names = known_backends(map(str, _several(backends)), "backends")
    file = Path(callbacks) if isinstance(callbacks, str | os.PathLike) else None
    study = Study(Setup(names, _seeds(seeds), time_limit, iterations, file, workers=workers), callbacks)
    if not (given := [each for source in _several(scenarios) for each in _instances(source)]):
        raise InputError("there is no scenario to compare on; give one or more")
    comparison, finished = Comparison(study, given), list[None]()
    with suppress(KeyboardInterrupt), cell_line(lambda: f"{len(finished):,} of {comparison.size:,} solves"):
        comparison.run(lambda: finished.append(None))
    return comparison.rows()


def _several(given: Any) -> list[Any]:
    if isinstance(given, Iterable) and not isinstance(given, str | Mapping):
        return list(given)
    return [] if given is None else [given]


def _instances(source: Source) -> Iterable[Path | Scenario]:
    return find_instances([Path(source)]) if isinstance(source, str | os.PathLike) else [as_scenario(source)]


def _seeds(given: int | Iterable[int] | None) -> tuple[int, ...]:
    if isinstance(given, Integral):
        return seed_range(1, int(given), "seeds")
    for seed in (seeds := _several(given)):
        Options(seed=seed)
    return tuple(dict.fromkeys(map(int, seeds)))
