"""Where a generated scenario goes."""

from pathlib import Path
from typing import Annotated, Any

import typer

from xroute.cli.printing import print_toml

Out = Annotated[Path | None, typer.Option(metavar="FILE.toml", help="Default: standard output.")]


def save(scenario: dict[str, Any], comment: str, out: Path | None) -> None:
    from xroute.files.atomic import require_writable, write_text
    from xroute.files.toml_writer import scenario_toml

    text = scenario_toml(scenario, comment)
    if out is None:
        print_toml(text)
    else:
        require_writable(out)
        write_text(out, text)
