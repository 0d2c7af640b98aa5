"""A decorator for the parts of a long compiled step."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba

F = TypeVar("F", bound=Callable[..., Any])


def spliced(function: F) -> F:
    """For a function with one caller: its source is pasted there before types are known, so it is not compiled alone.

    Numba optimises a function anew with each of its callers, so every level of calls that goes saves seconds.
    """
    return numba.njit(inline="always")(function)
