"""A piece of work that can be sent to another process, and the way it can go wrong."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from xroute.model.errors import InputError
from xroute.model.scenario import Scenario

T = TypeVar("T")

UNTIMED_PATIENCE = 3600.0


@dataclass(frozen=True)
class Job(Generic[T]):
    """``function(*arguments)``, on one core. The function is a module's own, and its arguments and result pickle."""

    function: Callable[..., T]
    arguments: tuple[Any, ...] = ()
    timeout: float = UNTIMED_PATIENCE
    """The seconds after which the job counts as hung and is killed."""
    backends: tuple[tuple[Scenario, str], ...] = ()
    """The scenarios that it solves, each with a backend's name. These are compiled before the timeout starts."""


@dataclass(frozen=True)
class Failure:
    """Why a job has no result, in one line."""

    reason: str

    @classmethod
    def of(cls, error: BaseException) -> "Failure":
        text = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        return cls(" ".join(text.split()))


def patience(seconds: float | None) -> float:
    """A timeout for work that should end within ``seconds``, with room for a busy machine."""
    return UNTIMED_PATIENCE if seconds is None else 1.5 * seconds + 10
