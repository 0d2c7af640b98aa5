"""``xroute matrix``: road distances and times from an OSRM server."""

import logging
from pathlib import Path
from typing import Annotated

import typer

from xroute.cli.printing import print_toml

PROFILE_HELP = "For a server with several. osrm-routed ignores it."
PROFILE_NOTICE = "osrm-routed ignores --profile: it routes for the vehicle that osrm-extract built its map for."


def command(
    sites: Annotated[
        list[Path],
        typer.Argument(metavar="SITES...", help="Tables with id, lat and lon, or a TOML scenario that has places."),
    ],
    osrm: Annotated[str, typer.Option(metavar="URL", help="Your OSRM server. It is sent every coordinate.")],
    out: Annotated[Path, typer.Option(metavar="FOLDER", help="Where distances.csv and durations.csv go.")] = Path(),
    profile: Annotated[str, typer.Option(metavar="NAME", help=PROFILE_HELP)] = "driving",
    tile: Annotated[int, typer.Option(metavar="N", min=1, help="Most rows, and columns, in one request.")] = 100,
    timeout: Annotated[float, typer.Option(metavar="S", min=0.01, max=3600, help="Seconds for one request.")] = 20,
    retries: Annotated[int, typer.Option(metavar="N", min=0, max=10, help="Further tries of a request.")] = 2,
    max_snap: Annotated[float, typer.Option(metavar="KM", help="Refuse a place this far from any road.")] = 5,
) -> None:
    """Save road distances (km) and times (minutes) as matrix files."""
    from xroute.files.osrm import Server
    from xroute.files.road_matrices import read_sites, save_road_matrices
    from xroute.files.toml_writer import scenario_toml

    server = Server(osrm, profile, tile, timeout, retries, max_snap=max_snap)
    if profile != Server.profile:
        logging.getLogger("xroute").warning(PROFILE_NOTICE)
    places = read_sites(sites)
    paths = save_road_matrices(server, places, out)
    typer.echo(f"Saved the roads between {len(places):,} places. To use them, add this to a scenario in this folder:")
    print_toml(scenario_toml({"travel": {path.stem: path.as_posix() for path in paths}}))
