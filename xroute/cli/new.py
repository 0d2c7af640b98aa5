"""``xroute new``: a starter scenario to edit."""

from pathlib import Path
from typing import Annotated

import typer

from xroute.cli.printing import argument
from xroute.problems.registry import PROBLEM_NAMES, package_of


def command(
    problem: Annotated[str, typer.Argument(metavar="PROBLEM", help=f"One of {', '.join(PROBLEM_NAMES)}.")],
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="Where to put the files. Made if absent.")],
) -> None:
    """Write a commented starter scenario and its CSV tables."""
    from importlib.resources import files

    from xroute.files.atomic import create_files

    starter = files(package_of(problem)) / "starter"
    entries = [entry for entry in starter.iterdir() if entry.name.endswith((".toml", ".csv"))]
    texts = {entry.name: entry.read_text(encoding="utf-8") for entry in entries}
    create_files(folder, texts)
    typer.echo(f"Wrote {', '.join(sorted(texts))} in {folder}. Try it as it is, then put in your own data:")
    typer.echo(f"  xroute run {argument(folder / 'scenario.toml')}")
