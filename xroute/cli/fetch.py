"""``xroute fetch``: download a public benchmark set."""

from pathlib import Path
from typing import Annotated

import typer

from xroute.cli.printing import argument


def command(
    name: Annotated[str | None, typer.Argument(metavar="[SET]", help="Leave it out to list the sets.")] = None,
    out: Annotated[
        Path | None, typer.Option("--out", metavar="FOLDER", help="Default: a folder here with the set's name.")
    ] = None,
    mirror: Annotated[str | None, typer.Option("--mirror", metavar="URL", help="Ask this server, not GitHub.")] = None,
) -> None:
    """Download a public benchmark set, checked against its checksums."""
    from xroute.files.safe_text import plain
    from xroute.report.style import console, table
    from xroute.report.tally import tally
    from xroute.studies.catalog import SETS, set_named

    screen = console()
    if name is None:
        rows = ((each.name, len(each.files), "whole" if each.whole else "sample", each.authors) for each in SETS)
        screen.print(table(("Set", "Files", "Extent", "Authors"), rows))
        return
    from xroute.studies.fetch import fetch

    public = set_named(name)
    folder, count = out or Path(public.name), len(public.files)
    with tally(count, "files") as advance:
        downloaded = fetch(public, folder, mirror, advance)
    for line in (
        f"{count} checked files are in {folder} ({downloaded} downloaded).",
        f"{'The set is' if public.whole else 'They are a sample of the set'} by {public.authors}; please cite them.",
        f"The copies and best known costs are from github.com/{public.repository}.",
        f"For a table of gaps: xroute batch {argument(folder)} --time-limit 1 --out {public.name}.csv",
    ):
        screen.print(plain(line), soft_wrap=True)
