"""A copy of an extract in which every limit and ban on one vehicle is a plain tag that Valhalla obeys."""

from pathlib import Path
from typing import Any

from xroute.files.streets.settings import TIMED_HEIGHT
from xroute.files.streets.signs import DIRECTIONS, Access, Signs, Tags
from xroute.model.travel import Streets

_ROUNDABOUTS = 25
"""Enough for a vote. Looking up the points of each can take 12 MB."""
_VALUES = {Access.OPEN: "yes", Access.LOCAL: "destination", Access.TIMED: "destination", Access.CLOSED: "no"}


def write_corrected(streets: Streets, target: Path) -> bool:
    """Returns whether traffic keeps left. Objects without a tag of interest are copied by osmium, not by Python."""
    import osmium
    from osmium.filter import EmptyTagFilter, KeyFilter

    signs = Signs(streets)
    keys, turns = signs.keys(), [f"restriction{mode}:conditional" for mode in ("", *(f":{m}" for m in signs.modes))]
    wanted = {osmium.osm.NODE: [*keys, "barrier"], osmium.osm.WAY: [*keys, "junction"], osmium.osm.RELATION: turns}
    arcs: list[list[int]] = []
    with osmium.SimpleWriter(osmium.io.File(target, "pbf,pbf_compression=none,add_metadata=false")) as writer:
        reader: Any = osmium.FileProcessor(streets.extract).handler_for_filtered(writer)
        # These two are quick, and spare most objects the search for hundreds of keys.
        reader.with_filter(EmptyTagFilter()).with_filter(KeyFilter("highway", "route").enable_for(osmium.osm.WAY))
        for kind, its_keys in wanted.items():
            reader.with_filter(KeyFilter(*its_keys).enable_for(kind))
        for shape in reader:
            tags: Tags = dict(shape.tags)
            if shape.is_node():
                tags = _point(signs, tags)
            elif shape.is_relation():
                tags = _turn(signs, tags, turns)
            else:
                if tags.get("junction") == "roundabout" and len(arcs) < _ROUNDABOUTS and len(shape.nodes) > 3:
                    arcs.append([shape.nodes[len(shape.nodes) * third // 3].ref for third in range(3)])
                tags = _road(signs, tags, keys) if keys.intersection(tags) else tags
            writer.add(shape.replace(tags=tags))
    return bool(arcs) and _clockwise(target, arcs)


def _road(signs: Signs, tags: Tags, read: set[str]) -> Tags:
    forward, backward = (signs.access(tags, direction) for direction in DIRECTIONS)
    access = max((each for each in (forward, backward) if each != Access.CLOSED), default=Access.CLOSED)
    mode = "hgv" if signs.truck else "motorcar"
    plain = {"access": "yes"}  # without the key, a driveway is open whatever else it says
    plain |= {key: value for key, value in tags.items() if key not in read}
    if access != Access.OPEN or tags.get(mode) != "designated":
        plain[mode] = _VALUES[access]
    if access == Access.TIMED:
        plain["maxheight"] = str(TIMED_HEIGHT)
    if (forward == Access.CLOSED) != (backward == Access.CLOSED):
        plain["oneway"] = "-1" if forward == Access.CLOSED else "yes"
    return plain


def _point(signs: Signs, tags: Tags) -> Tags:
    """Valhalla reads no limit on a point, but it does stop at a gate, and avoids a private one."""
    access = max(signs.access(tags, direction) for direction in DIRECTIONS)
    if access == Access.OPEN:
        return tags
    return {"barrier": "gate", "access": "no" if access == Access.CLOSED else "private"}


def _turn(signs: Signs, tags: Tags, keys: list[str]) -> Tags:
    """A turn that is banned at some hours is banned at all."""
    bans = [value for key in keys for value, _ in signs.rules(tags.get(key, "")) if value.startswith(("no_", "only_"))]
    plain = {key: value for key, value in tags.items() if key not in keys}
    return plain | {"restriction": bans[-1]} if bans else plain


def _clockwise(extract: Path, arcs: list[list[int]]) -> bool:
    """Roundabouts tell the side of the road. Borders cannot, since the extract of a region holds no whole country."""
    import osmium

    wanted = osmium.filter.IdFilter(node for arc in arcs for node in arc)
    nodes: Any = osmium.FileProcessor(extract, osmium.osm.NODE).with_filter(wanted)
    at = {node.id: complex(node.lon, node.lat) for node in nodes}
    bends = [((at[b] - at[a]).conjugate() * (at[c] - at[b])).imag for a, b, c in arcs if {a, b, c} <= at.keys()]
    return sum(bend < 0 for bend in bends) > len(bends) / 2
