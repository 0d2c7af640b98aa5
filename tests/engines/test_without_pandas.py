"""CP-SAT solves without pandas, and those who want pandas afterwards get the real one."""

import subprocess
import sys

import pytest

PROGRAM = """
import sys
from xroute.engines.without_pandas import import_cp_model
{before}
import_cp_model()
from ortools.sat.python import cp_model
model, solver = cp_model.CpModel(), cp_model.CpSolver()
model.maximize(model.new_int_var(0, 3, "x"))
solver.solve(model)
print(solver.objective_value, "pandas" in sys.modules)
import pandas
flags = model.new_bool_var_series("flags", pandas.Index([4, 5]))
model.add(sum(flags) == 2)
solver.solve(model)
print(isinstance(flags, pandas.Series), solver.values(flags).tolist())
"""


@pytest.mark.parametrize("before", ["", "import pandas"])
def test_series_work_whenever_pandas_is_imported(before):
    printed = subprocess.check_output([sys.executable, "-c", PROGRAM.format(before=before)], text=True)
    assert printed.splitlines() == [f"3.0 {bool(before)}", "True [1, 1]"]
