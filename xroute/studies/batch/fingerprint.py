"""A short hash that changes whenever a solve could come out differently."""

import hashlib
from collections.abc import Iterator, Mapping, Set
from dataclasses import fields, is_dataclass
from pathlib import PurePath

import numpy as np
from pydantic import BaseModel


def fingerprint(*values: object) -> str:
    """The same for equal data in any process, which a pickle is not. Where a file lies does not count."""
    digest = hashlib.sha256()
    for piece in _pieces(values):
        digest.update(piece)
    return digest.hexdigest()[:16]


def _pieces(value: object) -> Iterator[bytes]:
    if isinstance(value, PurePath):
        return
    if isinstance(value, np.ndarray) and value.dtype != object:
        yield f"{value.dtype}{value.shape}".encode()
        yield value.tobytes()
    elif is_dataclass(value):
        yield from _pieces([getattr(value, each.name) for each in fields(value)])
    elif isinstance(value, BaseModel):
        yield from _pieces(value.model_dump())
    elif isinstance(value, Mapping):
        yield from _pieces(list(value.items()))
    elif isinstance(value, Set):
        yield from _pieces(sorted(map(fingerprint, value)))
    elif isinstance(value, list | tuple | np.ndarray):
        yield f"[{len(value)}:".encode()
        for item in value:
            yield from _pieces(item)
    else:
        yield f"{value!a},".encode()
