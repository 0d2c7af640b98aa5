"""``xroute compare``: backends side by side."""

from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from xroute.cli.options import AsJson, with_flags
from xroute.cli.study_options import StudyFlags

OUT_HELP = "Write .csv, .json, or cost against time as .png or .svg. May be repeated."


@with_flags
def command(
    paths: Annotated[list[str], typer.Argument(metavar="SCENARIO...", help="Scenario files, folders or globs.")],
    flags: StudyFlags,
    as_json: AsJson = False,
    out: Annotated[list[Path] | None, typer.Option("--out", metavar="FILE", help=OUT_HELP)] = None,
) -> None:
    """Run every backend under one budget, and show them side by side."""
    from xroute.files.atomic import write_all
    from xroute.report.comparison import comparison_json, print_comparison, write_output
    from xroute.report.outputs import STUDY_SUFFIXES, require_file
    from xroute.report.tally import tally
    from xroute.studies.compare import Comparison
    from xroute.studies.instances import find_instances

    study = flags.study()
    comparison = Comparison(study, find_instances(paths))
    for path in out or []:
        require_file(path, STUDY_SUFFIXES, filter(None, [*comparison.sources, flags.best_known]))
    with suppress(KeyboardInterrupt), tally(comparison.size, "solves") as advance:
        comparison.run(advance)
    try:
        write_all(partial(write_output, path, comparison.contests) for path in out or [])
    finally:
        if as_json:
            print(comparison_json(comparison.contests), end="")
        else:
            print_comparison(comparison.contests)
    rows = comparison.rows()
    if sum(row["runs"] for row in rows) < comparison.size:
        raise typer.Exit(130)
    if all(row["status"] == "unsupported" for row in rows):
        raise typer.Exit(2)
    raise typer.Exit(1 if any(row["failed"] for row in rows) else 0 if any(row["plans"] for row in rows) else 3)
