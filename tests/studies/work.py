"""Small jobs for the tests, in a module that worker processes can import."""

import _thread
import ctypes
import logging
import os
import signal
import threading
import time
from contextlib import contextmanager
from pathlib import Path

from xroute.engines.isolation import isolated
from xroute.model.run import Run


def square(number):
    print("a job may print without harm")
    return number * number


def refuse():
    raise ValueError("no\nthanks")


def crash():
    os.kill(os.getpid(), signal.SIGKILL)


def crash_leaving_a_child():
    if os.fork() == 0:
        time.sleep(600)
    crash()


def hang_with_a_child(report):
    """Writes both process ids, then sleeps in C without freeing the GIL, as a stuck routing heuristic does."""

    def stuck(_send):
        Path(report).write_text(f"{os.getppid()} {os.getpid()}\n")
        ctypes.PyDLL(None).sleep(600)

    if not hasattr(os, "fork"):
        return isolated([stuck], Run(600), print)
    if child := os.fork():
        Path(report).write_text(f"{os.getpid()} {child}\n")
    ctypes.PyDLL(None).sleep(600)


def process_id(seconds=0.0):
    time.sleep(seconds)
    return os.getpid()


def warn():
    logging.getLogger("xroute").warning("mind the gap")


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (answer := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return answer


@contextmanager
def ctrl_c_once(condition):
    """Ctrl-C as Windows gives it: it wakes no wait, and is seen only when the main thread next runs Python code."""

    def press():
        wait_until(condition)
        _thread.interrupt_main()

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=press, daemon=True).start()
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)


def gone(process_ids):
    import psutil

    def running(number):
        try:
            return psutil.Process(int(number)).status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return not any(map(running, process_ids))
