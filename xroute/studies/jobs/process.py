"""A worker process, as its parent sees it.

The standard library's pools break as a whole when one process dies, cannot end a single hung task, and leave
their processes behind after ``kill -9``. A plain subprocess that leads its own process group has none of these faults.
Windows has no such groups, so there a worker watches its parent, and its family is looked up and killed one by one.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from xroute.model.numbers import number_text
from xroute.studies.jobs.job import Failure

START_TIMEOUT = 900.0
"""Seconds for a worker to start, read its job and compile."""

PROCESS_GROUPS = hasattr(os, "killpg")


class WorkerProcess:
    """Runs one job at a time, until it is closed or a job kills it."""

    def __init__(self) -> None:
        # Nothing is ever written to the lifeline. The system closes it when this process ends, however that happens.
        watched, held = os.pipe()
        self._lifeline = os.fdopen(held, "wb")
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "xroute.studies.jobs.serve", str(watched), str(os.getpid())],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={"OPENBLAS_NUM_THREADS": "1", **os.environ, "PYTHONPATH": os.pathsep.join(sys.path)},
            pass_fds=[watched] if PROCESS_GROUPS else [],
            start_new_session=True,  # with the next line, keeps the terminal's Ctrl-C from it
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        os.close(watched)

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def run(self, pickled_job: bytes, notify: Callable[[str], None]) -> Any:
        """The job's result or a ``Failure``. ``notify`` is given the messages that it logs for the user."""
        assert self._process.stdin and self._process.stdout
        alarm = _Alarm(START_TIMEOUT, self.kill)
        try:
            pickle.dump(pickled_job, self._process.stdin)
            self._process.stdin.flush()
            while True:
                kind, value = pickle.load(self._process.stdout)
                if kind == "result":
                    return value
                if kind == "started":
                    alarm.cancel()
                    alarm = _Alarm(value, self.kill)
                else:
                    notify(value)
        except (EOFError, OSError, pickle.UnpicklingError):
            self.close()
            if alarm.rang:
                return Failure(f"the solver hung, and was stopped after {number_text(alarm.interval, 1)} s")
            return Failure(f"the solver's process crashed ({_cause(self._process.returncode)})")
        finally:
            alarm.cancel()

    def kill(self) -> None:
        """End the worker and every process that its solver started. Any thread may call this."""
        if self._process.returncode is None:
            kill_family(self._process.pid)

    def close(self) -> None:
        self.kill()
        self._process.wait()
        for pipe in (self._process.stdin, self._process.stdout, self._lifeline):
            assert pipe
            with suppress(OSError):
                pipe.close()


def kill_family(worker: int) -> None:
    """Kill a worker, which may be this process, and all that descend from it."""
    if PROCESS_GROUPS:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(worker, signal.SIGKILL)
        return
    import psutil

    with suppress(psutil.Error):
        head = psutil.Process(worker)
        # Elders go first, before they can replace a child that died; but this process has to see the job through.
        for process in sorted([head, *head.children(recursive=True)], key=lambda each: each.pid == os.getpid()):
            with suppress(psutil.Error):
                process.kill()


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
