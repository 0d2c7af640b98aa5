"""A new Python that answers requests over pipes: both the parent's end and the child's.

The standard library's pools break as a whole when one process dies, cannot end a single hung task, leave their
processes behind after ``kill -9``, and import the user's main module in each child. A plain subprocess that leads its
own process group has none of these faults. Windows has no such groups, so there a child watches its parent, and its
descendants are looked up and killed one by one.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

PROCESS_GROUPS = hasattr(os, "killpg")
PROGRAM = "import importlib, sys; importlib.import_module(sys.argv[1]).main()"

Message = tuple[str, Any]
"""A kind, and a value."""
Post = Callable[[Message], None]


class ChildPython:
    """Runs the ``main()`` of a module, which calls ``serve``. ``defaults`` are added to its environment."""

    def __init__(self, module: str, **defaults: str) -> None:
        # Nothing is ever written to the lifeline. The system closes it when this process ends, however that happens.
        watched, held = os.pipe()
        self._lifeline = os.fdopen(held, "wb")
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", PROGRAM, module, str(watched), str(os.getpid())],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**defaults, **os.environ, "PYTHONPATH": os.pathsep.join(sys.path)},
            pass_fds=[watched] if PROCESS_GROUPS else [],
            start_new_session=True,  # with the next line, keeps the terminal's Ctrl-C from it
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        os.close(watched)

    @property
    def alive(self) -> bool:
        return self.process.poll() is None

    def ask(self, request: bytes) -> Iterator[Message]:
        """Send a request and yield the child's messages. The caller knows the last; they run out only if it dies."""
        assert self.process.stdin and self.process.stdout
        with suppress(EOFError, OSError, pickle.UnpicklingError):
            pickle.dump(request, self.process.stdin)
            self.process.stdin.flush()
            while True:
                yield pickle.load(self.process.stdout)

    def kill(self) -> None:
        """End the child and every process that it started. Any thread may call this."""
        if self.process.returncode is None:
            _kill_family(self.process.pid)
        self.process.wait()

    def close(self) -> None:
        self.kill()
        for pipe in filter(None, (self.process.stdin, self.process.stdout, self._lifeline)):
            with suppress(OSError):
                pipe.close()


def serve(answer: Callable[[bytes, Post], None], *, quiet: bool) -> None:
    """Answer requests until the parent ends. What the child prints is dropped if ``quiet``, or else goes to stderr."""
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # What solvers and callbacks print or read must stay off the channel.
    nowhere, channel = os.open(os.devnull, os.O_RDWR), answers.fileno()
    os.dup2(nowhere, 0)
    os.dup2(nowhere if quiet else 2, 1)
    sys.stdout = sys.stdout if quiet else sys.stderr
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # a solve that was cut short must never pass for a finished one
    _end_with_parent(*map(int, sys.argv[2:]))
    if hasattr(os, "fork"):  # a solver's child that held the channel open would hide a crash of this process
        os.register_at_fork(after_in_child=lambda: os.dup2(nowhere, channel))

    def post(message: Message) -> None:
        answers.write(pickle.dumps(message))
        answers.flush()

    with suppress(EOFError, OSError):
        while True:
            answer(pickle.load(requests), post)
    _kill_family(os.getpid())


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
        _kill_family(os.getpid())

    threading.Thread(target=watch, daemon=True).start()


def _kill_family(child: int) -> None:
    """Kill a child, which may be this process, and all that descend from it."""
    if PROCESS_GROUPS:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(child, signal.SIGKILL)
        return
    import psutil

    with suppress(psutil.Error):
        head = psutil.Process(child)
        # Parents are killed first, so that they cannot replace a dead child. This process goes last, to finish the job.
        for process in sorted([head, *head.children(recursive=True)], key=lambda each: each.pid == os.getpid()):
            with suppress(psutil.Error):
                process.kill()
