"""How large an input may be. Each limit is tested before the work that it guards, so a refusal is quick."""

from xroute.model.errors import InputError

MAX_FILE_BYTES = 150_000_000
MAX_WORKBOOK_BYTES = 400_000_000
"""A workbook's size once unpacked. Its markup takes about ten times the room of the same table as CSV."""
MAX_PLACES = 100_000
MAX_MATRIX_PLACES = 5_000
"""Places whose distances are stored one by one: matrices, road lists and explicit weights."""
MAX_ROWS = 4_000_000
MAX_LINE_LENGTH = 1_000_000
MAX_CELLS = 40_000_000
MAX_ID_LENGTH = 1_000
MAX_NESTING = 32


def too_many(noun: str, limit: int, where: str) -> InputError:
    """For a reader that stops at the limit, and so does not know the count."""
    return InputError(f"{where}: too many {noun} (the limit is {limit:,}); split the input")


def too_deep(where: str) -> InputError:
    return InputError(f"{where}: values are nested too deeply (the limit is {MAX_NESTING} levels); flatten them")


def require_shallow(data: object, where: str) -> None:
    """Refuse parsed values that nest past the limit."""
    level = [data]
    for _ in range(MAX_NESTING):
        inner = (each.values() if isinstance(each, dict) else each for each in level if isinstance(each, dict | list))
        level = [value for values in inner for value in values if isinstance(value, dict | list)]
    if level:
        raise too_deep(where)


def require_at_most(count: float, limit: int, noun: str, where: str) -> None:
    """Refuse a count that is past its limit. ``noun`` is in the plural."""
    if count > limit:
        raise InputError(f"{where}: too many {noun} ({count:,.12g}; the limit is {limit:,}); split the input")
