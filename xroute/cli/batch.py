"""``xroute batch``: solve many instances into one CSV file."""

from contextlib import closing, suppress
from pathlib import Path
from typing import Annotated

import typer

from xroute.cli.options import with_flags
from xroute.cli.study_options import StudyFlags


@with_flags
def command(
    paths: Annotated[list[str], typer.Argument(metavar="PATH...", help="Scenario files, folders or globs.")],
    out: Annotated[Path, typer.Option("--out", metavar="FILE.csv", help="The table. An unfinished one is resumed.")],
    flags: StudyFlags,
    plans: Annotated[Path | None, typer.Option("--plans", metavar="FOLDER", help="Save each plan's JSON.")] = None,
) -> None:
    """Solve many instances, one CSV row for each backend and seed."""
    from xroute.files.safe_text import plain
    from xroute.model.numbers import counted
    from xroute.report.batch import print_summary
    from xroute.report.style import console
    from xroute.report.tally import tally
    from xroute.studies.batch.ledger import Ledger
    from xroute.studies.batch.running import Batch
    from xroute.studies.instances import find_instances

    study = flags.study()
    files = find_instances(paths)
    with closing(Ledger(out)) as ledger:
        batch = Batch(study, files, ledger, plans)
        with suppress(KeyboardInterrupt), tally(batch.missing, "solves") as advance:
            batch.run(advance)
    rows = batch.results()
    print_summary(rows)
    earlier = f", {batch.resumed:,} from an earlier run" if batch.resumed else ""
    console().print(plain(f"{counted(len(rows), 'row')} in {out}{earlier}."), soft_wrap=True)
    if len(rows) < batch.size:
        console(stderr=True).print(
            f"Interrupted with {batch.size - len(rows):,} to go. The same command does the rest."
        )
        raise typer.Exit(130)
    raise typer.Exit(1 if any(row.failed for row in rows) else 0)
