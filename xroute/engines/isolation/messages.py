"""What a child tells its parent about a piece of work."""

from collections.abc import Callable
from typing import Any, TypeVar

from xroute.model.errors import InputError, SolverError

T = TypeVar("T")

Work = Callable[[Callable[[T], None]], None]
"""It is given the function through which it sends its results."""

VALUE, DONE, ERROR = "value", "done", "error"
Message = tuple[str, Any]


def perform(work: Work[Any], post: Callable[[Message], None]) -> None:
    try:
        work(lambda value: post((VALUE, value)))
        post((DONE, None))
    except InputError as error:
        post((ERROR, error))
    except Exception as error:
        post((ERROR, SolverError(f"{type(error).__name__}: {error}")))
