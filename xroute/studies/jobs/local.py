"""Jobs on this machine's cores."""

import logging
import pickle
import threading
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, wait
from itertools import islice
from queue import SimpleQueue
from typing import Any, TypeVar

from xroute.model.run import available_cores
from xroute.studies.jobs.job import Failure, Job
from xroute.studies.jobs.worker import WorkerProcess

T = TypeVar("T")

POLL_SECONDS = 0.1


class Pool:
    """Lends worker processes to threads, one a core. They are kept between jobs, with their solvers loaded."""

    def __init__(self) -> None:
        self._cores = threading.Semaphore(available_cores())
        self._lock = threading.Lock()
        self._idle: list[WorkerProcess] = []
        self._busy: set[WorkerProcess] = set()
        self._said: set[str] = set()
        self._closed = False

    def run(self, pickled_job: bytes) -> Any:
        """Wait for a free core, and then for the job's result or ``Failure``."""
        with self._cores:
            worker = self._borrow()
            try:
                return worker.run(pickled_job, self._say_once)
            finally:
                self._give_back(worker)

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for worker in self._busy:
                worker.kill()
            while self._idle:
                self._idle.pop().close()

    def _borrow(self) -> WorkerProcess:
        with self._lock:
            if self._closed:
                raise RuntimeError("the pool is closed")
            while self._idle and not self._idle[-1].alive:
                self._idle.pop().close()
            worker = self._idle.pop() if self._idle else WorkerProcess()
            self._busy.add(worker)
            return worker

    def _give_back(self, worker: WorkerProcess) -> None:
        with self._lock:
            self._busy.remove(worker)
            worker.close() if self._closed else self._idle.append(worker)

    def _say_once(self, notice: str) -> None:
        if notice not in self._said:
            self._said.add(notice)
            logging.getLogger("xroute").warning("%s", notice)


def run_locally(jobs: Iterable[Job[T]], workers: int | None) -> Generator[tuple[int, T | Failure], None, None]:
    cores = available_cores()
    if workers is not None and workers > cores:
        logging.getLogger("xroute").warning(f"Running {cores} at a time, not {workers}: there are no more cores.")
    pool, waiting = Pool(), enumerate(jobs)
    finished: SimpleQueue[tuple[int, T | Failure]] = SimpleQueue()

    def attend(position: int, job: Job[T]) -> None:
        try:
            finished.put((position, pool.run(pickle.dumps(job))))
        except Exception as error:
            finished.put((position, Failure.of(error)))

    def start(count: int) -> int:
        drawn = list(islice(waiting, count))
        for numbered in drawn:
            threading.Thread(target=attend, args=numbered, daemon=True).start()
        return len(drawn)

    try:
        running = start(min(workers or cores, cores))
        while running:
            answer = awaited(finished.get)
            running += start(1) - 1
            yield answer
    finally:
        pool.close()


def awaited(call: Callable[[], T]) -> T:
    """The result of a call that may block, in a wait that Ctrl-C can end. The call is then left to its own thread.

    On Windows, Ctrl-C is not seen until a wait for a lock, a queue or an event is over.
    """
    outcome: Future[T] = Future()

    def work() -> None:
        try:
            outcome.set_result(call())
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=work, daemon=True).start()
    while not wait([outcome], POLL_SECONDS).done:
        pass
    return outcome.result()
