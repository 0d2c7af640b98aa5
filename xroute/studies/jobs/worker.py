"""A worker process that runs one job at a time: both the parent's end and the worker's own program."""

import inspect
import logging
import os
import pickle
import signal
import sys
import threading
from collections.abc import Callable
from typing import Any

from xroute.model.child_python import ChildPython, Post, serve
from xroute.model.numbers import number_text
from xroute.model.scenario import Scenario
from xroute.studies.jobs.job import Failure, Job

START_TIMEOUT = 900.0
"""Seconds for a worker to start, read its job and compile."""


class WorkerProcess(ChildPython):
    def __init__(self) -> None:
        super().__init__(__name__, OPENBLAS_NUM_THREADS="1")

    def run(self, pickled_job: bytes, notify: Callable[[str], None]) -> Any:
        """The job's result or a ``Failure``. ``notify`` is given the messages that it logs for the user."""
        alarm = _Alarm(START_TIMEOUT, self.kill)
        try:
            for kind, value in self.ask(pickled_job):
                if kind == "result":
                    return value
                if kind == "started":
                    alarm.cancel()
                    alarm = _Alarm(value, self.kill)
                else:
                    notify(value)
        finally:
            alarm.cancel()
        self.close()
        if alarm.rang:
            return Failure(f"the solver hung, and was stopped after {number_text(alarm.interval, 1)} s")
        return Failure(f"the solver's process crashed ({_cause(self.process.returncode)})")


class _Alarm(threading.Timer):
    def __init__(self, seconds: float, action: Callable[[], None]) -> None:
        def ring() -> None:
            self.rang = True
            action()

        super().__init__(min(seconds, threading.TIMEOUT_MAX), ring)
        self.rang = False
        self.daemon = True
        self.start()


def _cause(status: int) -> str:
    if status >= 0:
        return f"exit status {status}"
    return f"signal {-status}" + (", which a lack of memory can cause" if -status == signal.SIGKILL else "")


def main() -> None:
    notices, relay = logging.getLogger("xroute"), _Relay()
    notices.addHandler(relay)
    notices.setLevel(logging.INFO)

    def answer(pickled_job: bytes, post: Post) -> None:
        relay.post = post
        try:
            job: Job[Any] = pickle.loads(pickled_job)
            for scenario, backend in job.backends:
                _warm_up(scenario, backend)
            post(("started", job.timeout))
            post(("result", job.function(*job.arguments)))
        except Exception as error:
            post(("result", Failure.of(error)))

    serve(answer, quiet=False)


class _Relay(logging.Handler):
    post: Post

    def emit(self, record: logging.LogRecord) -> None:
        self.post(("notice", record.getMessage()))


def _warm_up(scenario: Scenario, backend_name: str) -> None:
    from xroute.api.solving import warm_up_for
    from xroute.problems.registry import problem_named

    backend = problem_named(scenario.problem).backend(backend_name)
    if os.name == "posix" and "numba" in sys.modules:
        from xroute.engines.native.locking import in_turn

        in_turn(lambda: warm_up_for(scenario, backend_name), inspect.getfile(backend.solve))
    else:
        warm_up_for(scenario, backend_name)
