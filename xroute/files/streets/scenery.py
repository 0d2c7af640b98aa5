"""The streets and the water of an extract, to draw behind a plan."""

import logging
from array import array
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from xroute.files.streets.kept import Kept
from xroute.files.streets.lines import Lines
from xroute.files.streets.memory import within_memory
from xroute.files.streets.tiles import map_folder

LAYERS = {
    "lake": ("natural=water", "waterway=riverbank", "landuse=reservoir"),
    "river": ("waterway=river", "waterway=canal", "natural=coastline"),
    "lane": ("highway=service", "highway=track", "highway=pedestrian"),
    "street": ("highway=residential", "highway=unclassified", "highway=living_street"),
    "road": tuple(f"highway={kind}{link}" for kind in ("secondary", "tertiary") for link in ("", "_link")),
    "highway": tuple(f"highway={kind}{link}" for kind in ("motorway", "trunk", "primary") for link in ("", "_link")),
}
"""From the bottom up, with their tags. The lines of ``lake`` are closed rings, and one within another is an island."""
DEGREE = 10_000_000


def scenery(extract: Path) -> dict[str, Lines]:
    """Each layer's longitudes and latitudes, in parts of a ``DEGREE``. They are read from the extract once."""
    kept = Kept(map_folder(extract), "scenery", LAYERS)
    if not (arrays := kept.read()):
        logging.getLogger("xroute").info("Reading the streets and water of %s. This happens once.", extract.name)
        for layer in LAYERS:
            arrays |= {f"{layer} points": array("i"), f"{layer} sizes": array("q")}
        with within_memory(extract):
            for layer, line in _lines(extract):
                arrays[f"{layer} points"].extend(line)
                arrays[f"{layer} sizes"].append(len(line) // 2)
        kept.write(arrays)
    return {
        layer: Lines(np.asarray(arrays[f"{layer} points"]).reshape(-1, 2), np.asarray(arrays[f"{layer} sizes"]))
        for layer in LAYERS
    }


def _lines(extract: Path) -> Iterator[tuple[str, list[int]]]:
    import osmium
    from osmium.filter import EntityFilter, TagFilter

    layer_of = {tuple(tag.split("=")): layer for layer, tags in LAYERS.items() for tag in tags}
    water = TagFilter(*(tag for tag, layer in layer_of.items() if layer == "lake"))
    reader = osmium.FileProcessor(extract, thread_pool=osmium.io.ThreadPool(2)).with_areas(water)
    for shape in reader.with_filter(EntityFilter(osmium.osm.WAY | osmium.osm.AREA)).with_filter(TagFilter(*layer_of)):
        layers = {layer_of.get((key, shape.tags.get(key))) for key in ("highway", "waterway", "natural", "landuse")}
        if shape.is_area():
            rings = (ring for outer in shape.outer_rings() for ring in (outer, *shape.inner_rings(outer)))
            yield from (("lake", _flat(ring)) for ring in rings if "lake" in layers)
        elif len(line := _flat(shape.nodes)) >= 4:
            yield from ((layer, line) for layer in layers if layer not in (None, "lake"))


def _flat(nodes: Any) -> list[int]:
    """A way that leaves the extract has nodes with no position."""
    return [part for node in nodes if (at := node.location).valid() for part in (at.x, at.y)]
