"""Waits that Ctrl-C can end. On Windows it is not seen until a wait for a lock, a queue or an event is over."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

T = TypeVar("T")

POLL_SECONDS = 0.1


def awaited(call: Callable[[], T]) -> T:
    """The result of a call that may block. After Ctrl-C it is left to end in its own thread."""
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
