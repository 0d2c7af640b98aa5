"""What ``run`` and ``replan`` do before they solve. They import this only then, so that ``--help`` is quick."""

import sys
from contextlib import redirect_stdout
from pathlib import Path

from xroute.api.callbacks import Callbacks, read_callbacks
from xroute.api.loading import load
from xroute.cli.options import SolveFlags
from xroute.engines.without_pandas import import_cp_model
from xroute.model.scenario import Scenario
from xroute.report.outputs import require_output


def prepared(scenario_file: Path, flags: SolveFlags, out: list[Path]) -> tuple[Scenario, Callbacks]:
    """The scenario and its callbacks, once the outputs are known to be writable."""
    scenario = load(scenario_file, metric=flags.metric)
    for path in out:
        require_output(path, scenario)
    import_cp_model()
    with redirect_stdout(sys.stderr):
        return scenario, read_callbacks(flags.callbacks)
