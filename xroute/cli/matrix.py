"""``xroute matrix``: road distances and times from an OSRM server."""

from pathlib import Path
from typing import Annotated

import typer


def command(
    sites: Annotated[
        list[Path],
        typer.Argument(metavar="SITES...", help="Tables with id, lat and lon, or a TOML scenario that has places."),
    ],
    osrm: Annotated[str, typer.Option(metavar="URL", help="Your OSRM server. It is sent every coordinate.")],
    out: Annotated[Path, typer.Option(metavar="FOLDER", help="Where distances.csv and durations.csv go.")] = Path(),
    profile: Annotated[str, typer.Option(metavar="NAME", help="The server's routing profile.")] = "driving",
    tile: Annotated[int, typer.Option(metavar="N", min=1, help="Most rows, and columns, in one request.")] = 100,
    timeout: Annotated[float, typer.Option(metavar="S", min=0.01, max=3600, help="Seconds for one request.")] = 20,
    retries: Annotated[int, typer.Option(metavar="N", min=0, max=10, help="Further tries of a request.")] = 2,
) -> None:
    """Save road distances (km) and times (minutes) as matrix files."""
    from xroute.files.osrm import Server
    from xroute.files.road_matrices import read_sites, save_road_matrices

    server = Server(osrm, profile, tile, timeout, retries)
    places = read_sites(sites)
    paths = save_road_matrices(server, places, out)
    typer.echo(f"Saved the roads between {len(places):,} places. To use them, add this to a scenario in this folder:")
    typer.echo("\n[travel]")
    for path in paths:
        typer.echo(f'{path.stem} = "{path.as_posix()}"')
