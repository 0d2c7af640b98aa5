"""Arrays of records, whose fields compiled code reads by name."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Records = NDArray[Any]
Record = Any


def record_type(floats: str = "", integers: str = "", nodes: str = "", **nested: np.dtype[Any]) -> np.dtype[Any]:
    """Each string lists field names. Node numbers are unsigned, so an index needs no test for being negative."""
    groups = (("f8", floats), ("i8", integers), ("u4", nodes))
    return np.dtype([*((name, code) for code, names in groups for name in names.split()), *nested.items()], align=True)


def records(dtype: np.dtype[Any], count: int, **columns: Any) -> Records:
    """The fields that are not given are 0."""
    table = np.zeros(count, dtype)
    for name, values in columns.items():
        table[name] = values
    return table


def record(dtype: np.dtype[Any], **values: Any) -> Record:
    return records(dtype, 1, **values)[0]


def joined(*types: np.dtype[Any]) -> np.dtype[Any]:
    """One record type with the fields of several."""
    return np.dtype([(name, each[name]) for each in types for name in each.names or ()], align=True)
