"""Under scripts/test-bounds, an index out of range raises an error however deep in the compiled steps it is."""

import os
from typing import Any, NamedTuple

import numpy as np
import pytest

from xroute.engines.native.compiled import inlined, kernel, step
from xroute.engines.native.records import record_type
from xroute.engines.native.reference import reference

pytestmark = pytest.mark.skipif(not os.environ.get("NUMBA_BOUNDSCHECK"), reason="it runs under scripts/test-bounds")


class State(NamedTuple):
    numbers: Any
    rows: Any


@inlined
def _read(state, column):
    return state.numbers[0, column]


@step
def _write(state, row, column):
    state.rows[np.uint32(row)].value = _read(state, column)


@kernel
def _copy(state, row, column):
    _write(reference(state), row, column)


@pytest.mark.parametrize(("row", "column"), [(2, 0), (0, 2), (0, -3)], ids=["step", "inlined", "negative"])
def test_an_index_out_of_range_is_caught(row, column):
    state = State(np.ones((3, 2)), np.zeros(3, record_type("value"))[:2])
    _copy(state, 1, 1)
    assert state.rows["value"].tolist() == [0, 1]
    with pytest.raises(IndexError):
        _copy(state, row, column)
