"""How Valhalla is set up, and what it is told of the vehicle."""

import copy
from pathlib import Path
from typing import Any

from xroute.model.travel import Streets

TRUCK_SPEED = 90
"""A truck's top speed in km/h, unless the scenario states one."""
VALHALLA_TRUCK_SPEED = 120
TIMED_HEIGHT = 9
"""The only height limit in the tiles. It marks roads that are closed at times, so that a search can leave them out."""
_LAST_RESORT = 12 * 3600
"""The highest penalty that Valhalla takes, in seconds. It steers the choice of roads, and adds no time."""


def configuration(tiles: Path) -> dict[str, Any]:
    import valhalla

    settings = copy.deepcopy(valhalla.get_config(tile_extract="", tile_dir=tiles))
    for key in ("traffic_extract", "admin", "landmarks", "timezone", "transit_dir", "transit_feeds_dir"):
        settings["mjolnir"].pop(key, None)  # paths of a server's layout
    settings["mjolnir"] |= {"include_bicycle": False, "include_pedestrian": False}
    for costing in ("auto", "truck"):
        settings["service_limits"][costing] |= {"max_matrix_location_pairs": 10**8, "max_matrix_distance": 5e6}
    settings["service_limits"]["max_distance_disable_hierarchy_culling"] = 5e6
    thor = settings["thor"]
    thor |= {key: 20_000 for key in thor if key.startswith("max_reserved_labels")}  # or 12 GB a thread are reserved
    thor["costmatrix"]["allow_second_pass"] = True
    return settings


def costing(streets: Streets, *, exact: bool, timed_roads: bool) -> dict[str, Any]:
    """The vehicle's size is not here, because its tiles hold only the roads that it fits."""
    name = "truck" if streets.is_truck else "auto"
    # The exact search for a table does not refuse private roads as that for a way does, but it heeds their penalty.
    options: dict[str, float] = {"destination_only_penalty": _LAST_RESORT, "private_access_penalty": _LAST_RESORT}
    options["disable_hierarchy_pruning"] = exact
    options["height"] = TIMED_HEIGHT + (-0.5 if timed_roads else 0.5)
    if speed := streets.top_speed or (TRUCK_SPEED if streets.is_truck else None):
        options["top_speed"] = round(speed)
        if speed < VALHALLA_TRUCK_SPEED:  # or it would shun motorways, for being faster than itself
            options["speed_penalty_factor"] = 0
    return {"costing": name, "costing_options": {name: options}}
