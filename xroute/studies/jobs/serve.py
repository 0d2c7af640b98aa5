"""The program that a worker process runs: jobs come in on standard input, and answers leave on standard output."""

import inspect
import logging
import os
import pickle
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from xroute.model.scenario import Scenario
from xroute.studies.jobs.job import Failure, Job
from xroute.studies.jobs.process import PROCESS_GROUPS, kill_family

Send = Callable[[str, Any], None]


def serve(lifeline: int, parent: int) -> None:
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # What solvers and callbacks print or read must stay off the channel.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # a solve that was cut short must never pass for a finished one
    _end_with_parent(lifeline, parent)
    if hasattr(os, "fork"):
        # A solver's child that held the channel open would hide a crash of this process.
        channel = answers.fileno()
        os.register_at_fork(after_in_child=lambda: os.dup2(os.open(os.devnull, os.O_WRONLY), channel))

    def send(kind: str, value: Any) -> None:
        answers.write(pickle.dumps((kind, value)))
        answers.flush()

    notices = logging.getLogger("xroute")
    notices.addHandler(_Relay(send))
    notices.setLevel(logging.INFO)
    with suppress(EOFError, BrokenPipeError):
        while True:
            _answer(pickle.load(requests), send)
    kill_family(os.getpid())  # the parent has gone


def _answer(pickled_job: bytes, send: Send) -> None:
    try:
        job: Job[Any] = pickle.loads(pickled_job)
        for scenario, backend in job.backends:
            _warm_up(scenario, backend)
        send("started", job.timeout)
        send("result", job.function(*job.arguments))
    except Exception as error:
        send("result", Failure.of(error))


class _Relay(logging.Handler):
    def __init__(self, send: Send) -> None:
        super().__init__()
        self.send = send

    def emit(self, record: logging.LogRecord) -> None:
        self.send("notice", record.getMessage())


def _end_with_parent(lifeline: int, parent: int) -> None:
    """Kill this process and its children once the lifeline closes, or where it cannot be inherited, the parent ends."""
    if PROCESS_GROUPS and sys.platform == "linux":
        import fcntl

        # The system sends this signal itself, so it also ends a solver that never lets another thread run.
        fcntl.fcntl(lifeline, fcntl.F_SETOWN, -os.getpid())
        fcntl.fcntl(lifeline, fcntl.F_SETSIG, signal.SIGKILL)
        fcntl.fcntl(lifeline, fcntl.F_SETFL, os.O_ASYNC)

    def watch() -> None:
        if PROCESS_GROUPS:
            os.read(lifeline, 1)
        else:
            import psutil

            with suppress(psutil.NoSuchProcess):
                psutil.Process(parent).wait()
        kill_family(os.getpid())

    threading.Thread(target=watch, daemon=True).start()


def _warm_up(scenario: Scenario, backend_name: str) -> None:
    from xroute.api.solving import warm_up_for
    from xroute.problems.registry import problem_named

    backend = problem_named(scenario.problem).backend(backend_name)
    if os.name == "posix" and "numba" in sys.modules:
        from xroute.engines.native.locking import in_turn

        in_turn(lambda: warm_up_for(scenario, backend_name), inspect.getfile(backend.solve))
    else:
        warm_up_for(scenario, backend_name)


if __name__ == "__main__":
    serve(*map(int, sys.argv[1:]))
