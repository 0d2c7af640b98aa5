"""``xroute matrix``: road distances and times from a map or an OSRM server."""

import logging
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from xroute.cli.printing import print_toml
from xroute.model.errors import InputError

PROFILE_HELP = "For a server with several. osrm-routed ignores it."
PROFILE_NOTICE = "osrm-routed ignores --profile: it routes for the vehicle that osrm-extract built its map for."
MAP_HELP = "An OpenStreetMap extract (.osm.pbf), in place of a server."
OSRM_HELP = "Your OSRM server. It is sent every coordinate."
SNAP_HELP = "Refuse a place this far from any road. Default: 1 with --map, 5 with --osrm."


def command(
    sites: Annotated[
        list[Path],
        typer.Argument(metavar="SITES...", help="Tables with id, lat and lon, or a TOML scenario that has places."),
    ],
    extract: Annotated[Path | None, typer.Option("--map", metavar="FILE", help=MAP_HELP)] = None,
    height: Annotated[float | None, typer.Option(metavar="M", help="The vehicle's height, with --map.")] = None,
    weight: Annotated[float | None, typer.Option(metavar="T", help="Its weight in tonnes, with --map.")] = None,
    osrm: Annotated[str | None, typer.Option(metavar="URL", help=OSRM_HELP)] = None,
    out: Annotated[Path, typer.Option(metavar="FOLDER", help="Where distances.csv and durations.csv go.")] = Path(),
    profile: Annotated[str, typer.Option(metavar="NAME", help=PROFILE_HELP)] = "driving",
    tile: Annotated[int, typer.Option(metavar="N", min=1, help="Most rows, and columns, in one request.")] = 100,
    timeout: Annotated[float, typer.Option(metavar="S", min=0.01, max=3600, help="Seconds for one request.")] = 20,
    retries: Annotated[int, typer.Option(metavar="N", min=0, max=10, help="Further tries of a request.")] = 2,
    max_snap: Annotated[float | None, typer.Option(metavar="KM", help=SNAP_HELP)] = None,
) -> None:
    """Save road distances (km) and times (minutes) as matrix files."""
    from xroute.files.osrm import Server, road_table
    from xroute.files.road_matrices import read_map_settings, read_sites, save_road_matrices
    from xroute.files.streets.legs import street_table
    from xroute.files.toml_writer import scenario_toml
    from xroute.model.travel import Streets

    if extract is not None and osrm is None:
        settings = read_map_settings(sites, {"height": height, "weight": weight, "max_snap": max_snap})
        streets = Streets(extract, **settings.vehicle)
        measure = partial(street_table, streets, max_snap=settings.max_snap, snap_key="--max-snap")
    elif osrm is not None and extract is None:
        if (height, weight) != (None, None):
            raise InputError("--height and --weight need --map; a server routes for the vehicle that it was built for")
        limit = Server.max_snap if max_snap is None else max_snap
        server = Server(osrm, profile, tile, timeout, retries, max_snap=limit)
        if profile != Server.profile:
            logging.getLogger("xroute").warning(PROFILE_NOTICE)
        measure = partial(road_table, server)
    else:
        raise InputError("give either --map region.osm.pbf or --osrm with your server's address")
    places = read_sites(sites)
    paths, home = [path.absolute() for path in save_road_matrices(measure, places, out)], sites[0].absolute().parent
    named = (path.relative_to(home) if path.is_relative_to(home) else path for path in paths)
    typer.echo(f"Saved the roads between {len(places):,} places. To use them, add this to the scenario:")
    print_toml(scenario_toml({"travel": {path.stem: path.as_posix() for path in named}}))
