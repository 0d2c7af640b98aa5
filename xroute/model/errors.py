"""The errors that users see."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input or usage. The message is one line: the file, the row or key, the cause and the cure."""


class UnsupportedError(InputError):
    """The chosen backend cannot honour a feature or the size of the scenario."""


class SolverError(RuntimeError):
    """A backend failed, or made a plan that breaks a rule. This is a fault in xroute, never in the input."""


def suggestion(word: str, known: Iterable[str], *, list_up_to: int = 12) -> str:
    """The end of an error message: the known word nearest to a misspelt one, or else all of them if they are few."""
    choices = list(known)
    folded = {choice.casefold(): choice for choice in choices}
    if nearest := get_close_matches(word.casefold()[:100], folded, n=1):
        return f"; did you mean {folded[nearest[0]]!r}?"
    return f"; use one of {', '.join(choices)}" if 0 < len(choices) <= list_up_to else ""
