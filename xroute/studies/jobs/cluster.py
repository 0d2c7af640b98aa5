"""Jobs on a Dask cluster. Each Dask worker hands them to worker processes of its own, so no job can take it down."""

import logging
import pickle
import warnings
from collections.abc import Generator, Iterable
from contextlib import ExitStack
from itertools import islice
from typing import Any, TypeVar

from xroute.model.errors import InputError
from xroute.studies.jobs.job import Failure, Job
from xroute.studies.jobs.local import Pool, awaited

T = TypeVar("T")

CONNECT_SECONDS = 10

_pool = Pool()


def run_on_cluster(
    jobs: Iterable[Job[T]], workers: int | None, address: str
) -> Generator[tuple[int, T | Failure], None, None]:
    with ExitStack() as stack:
        client = _connect(address)
        stack.callback(awaited, client.close)
        from distributed import as_completed

        waiting, finished = enumerate(jobs), as_completed(loop=client.loop)
        positions: dict[str, int] = {}

        def top_up() -> None:
            # Two jobs a thread keep the cluster busy without the scheduler holding every scenario at once.
            room = workers or 2 * max(1, _threads(client, address))
            for position, job in islice(waiting, max(0, room - len(positions))):
                with warnings.catch_warnings(action="ignore", category=UserWarning):  # about large arguments
                    future = client.submit(_solve_here, pickle.dumps(job), pure=False)
                positions[future.key] = position
                finished.add(future)

        if not _threads(client, address):
            logging.getLogger("xroute").warning(f"Waiting for a worker; start one with `dask worker {address}`.")
        top_up()
        for future in finished:
            yield positions.pop(future.key), _result(future, address)
            top_up()


def _solve_here(pickled_job: bytes) -> bytes:
    return pickle.dumps(_pool.run(pickled_job))


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask; install xroute with its cluster extra, as xroute[cluster]") from None
    for name in ("distributed", "distributed.client"):
        logging.getLogger(name).setLevel(logging.CRITICAL)  # their tracebacks repeat what the errors here say
    try:
        return awaited(lambda: Client(address, timeout=CONNECT_SECONDS, set_as_default=False))
    except (OSError, ValueError):
        raise InputError(
            f"--scheduler {address}: no Dask scheduler answers there; start `dask scheduler`, "
            "and give the address that it prints, such as tcp://10.0.0.5:8786"
        ) from None


def _threads(client: Any, address: str) -> int:
    try:
        return int(sum(awaited(client.nthreads).values()))
    except Exception:  # Dask has many names for a lost connection
        raise _lost(address) from None


def _result(future: Any, address: str) -> Any:
    from concurrent.futures import CancelledError

    from distributed import KilledWorker

    try:
        return pickle.loads(awaited(future.result))
    except KilledWorker:
        return Failure("every Dask worker that took this job died")
    except CancelledError:
        raise _lost(address) from None
    except Exception as error:
        raise InputError(
            f"--scheduler {address}: a worker could not take a job ({Failure.of(error).reason}); "
            "install the same xroute and Python on every machine"
        ) from None


def _lost(address: str) -> InputError:
    return InputError(f"--scheduler {address}: the connection was lost; start the scheduler and run the command again")
