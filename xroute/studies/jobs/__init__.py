"""The one way to run many jobs: in local processes, or on a Dask cluster."""

from collections.abc import Generator, Iterable
from typing import TypeVar

from xroute.model.errors import InputError
from xroute.studies.jobs.job import Failure, Job, patience
from xroute.studies.jobs.local import run_locally

__all__ = ["Failure", "Job", "patience", "run_jobs"]

T = TypeVar("T")


def run_jobs(
    jobs: Iterable[Job[T]], *, workers: int | None = None, scheduler: str | None = None
) -> Generator[tuple[int, T | Failure], None, None]:
    """Yield each job's position and its result as it finishes. One that raises, crashes or hangs gives a ``Failure``.

    At most ``workers`` jobs run at once, and never more than the cores of a machine. Jobs are drawn from ``jobs``
    only as they are needed. Ctrl-C is raised here as usual, and closing the generator ends the local workers.
    """
    if workers is not None and workers < 1:
        raise InputError(f"workers is {workers}; give a whole number from 1")
    if scheduler is None:
        return run_locally(jobs, workers)
    from xroute.studies.jobs.cluster import run_on_cluster

    return run_on_cluster(jobs, workers, scheduler)
