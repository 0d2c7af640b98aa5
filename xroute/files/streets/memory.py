"""Running out of memory on a map, as an error that users see."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from xroute.model.errors import InputError


@contextmanager
def within_memory(extract: Path) -> Iterator[None]:
    """No room for a thread is a ``RuntimeError``, and none for a library an ``ImportError``."""
    try:
        yield
    except (MemoryError, RuntimeError, ImportError) as error:
        fault = f"there seems to be too little memory for this map ({str(error)[:200] or 'none is left'})"
        raise InputError(f"{extract}: {fault}; close other programs, or use a smaller extract") from None
