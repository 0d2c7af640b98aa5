"""``xroute compare``: backends side by side."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from xroute.cli.options import AsJson, with_flags
from xroute.cli.study_options import StudyFlags
from xroute.model.errors import InputError

OUT_HELP = "Write .csv, .json, or cost against time as .png or .svg. May be repeated."


@with_flags
def command(
    paths: Annotated[list[str], typer.Argument(metavar="SCENARIO...", help="Scenario files, folders or globs.")],
    flags: StudyFlags,
    as_json: AsJson = False,
    out: Annotated[list[Path] | None, typer.Option("--out", metavar="FILE", help=OUT_HELP)] = None,
) -> None:
    """Run every backend under one budget, and show them side by side."""
    from xroute.report.comparison import comparison_json, print_comparison, require_output, write_output
    from xroute.report.tally import tally
    from xroute.studies.compare import Comparison
    from xroute.studies.instances import find_instances

    study = flags.study()
    comparison = Comparison(study, find_instances(paths))
    for path in out or []:
        if path.exists() and any(path.samefile(source) for source in (*comparison.sources, flags.best_known) if source):
            raise InputError(f"{path}: the comparison reads this file; choose another name for the output")
        require_output(path)
    with suppress(KeyboardInterrupt), tally(comparison.size, "solves") as advance:
        comparison.run(advance)
    try:
        for path in out or []:
            write_output(path, comparison.contests)
    finally:
        if as_json:
            print(comparison_json(comparison.contests), end="")
        else:
            print_comparison(comparison.contests)
    rows = [row for contest in comparison.contests for row in contest.rows()]
    if sum(row["runs"] for row in rows) < comparison.size:
        raise typer.Exit(130)
    if all(row["status"] == "unsupported" for row in rows):
        raise typer.Exit(2)
    raise typer.Exit(1 if any(row["failed"] for row in rows) else 0 if any(row["plans"] for row in rows) else 3)
