"""Where a generated scenario goes."""

from pathlib import Path
from typing import Annotated, Any

import typer

Out = Annotated[Path | None, typer.Option(metavar="FILE.toml", help="Default: standard output.")]


def save(scenario: dict[str, Any], comment: str, out: Path | None) -> None:
    from xroute.files.atomic import write_text
    from xroute.files.toml_writer import scenario_toml

    text = scenario_toml(scenario, comment)
    if out is None:
        print(text, end="")
    else:
        write_text(out, text)
