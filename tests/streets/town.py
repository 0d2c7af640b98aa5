"""A town on both banks of a river, drawn in blocks of 0.005 degrees, which near the equator are 556 m.

The west bank is the grid x = 0..7, y = 0..7, and the east bank x = 10..17. The bridge at y = 0 is low, that at 2 weak,
that at 4 closed to trucks, and that at 6 takes all. An island lies at x = 30..37, and a lake with an islet in a block.
"""

from itertools import count, pairwise

BLOCK = 0.5560
BRIDGES = {0: {"maxheight": "3"}, 2: {"maxweight": "7.5"}, 4: {"hgv": "no"}, 6: {}}
STREET = {"highway": "residential"}


def at(x, y):
    return {"lon": round(10 + x * 0.005, 6), "lat": round(0.1 + y * 0.005, 6)}


def square(x, y, side):
    return [(x, y), (x + side, y), (x + side, y + side), (x, y + side), (x, y)]


def ways(bridges):
    for west in (0, 10, 30):
        for line in range(8):
            yield [(west + step, line) for step in range(8)], STREET
            yield [(west + line, step) for step in range(8)], STREET
    for y, tags in bridges.items():
        yield [(7, y), (10, y)], STREET | tags
    yield [(0, 7), (0, 8), (1, 8), (1, 7)], STREET | {"oneway": "yes"}
    yield [(8.5, -1), (8.5, 8)], {"waterway": "river"}


def write(path, bridges=BRIDGES, roads=True):
    lines = [(square(3.1, 1.1, 0.8), {}), (square(3.4, 1.4, 0.2), {}), *(ways(bridges) if roads else ())]
    lake = [("w", 1, "outer"), ("w", 2, "inner")], {"type": "multipolygon", "natural": "water"}
    return write_roads(path, lines, relation=lake)


def write_roads(path, roads, points=None, relation=None):
    """Roads as (points, tags), the tags of some points, and a relation as (members, tags). Ids count from 1."""
    import osmium
    from osmium.osm.mutable import Node, Relation, Way

    nodes = dict(zip(dict.fromkeys(point for line, _ in roads for point in line), count(1)))
    with osmium.SimpleWriter(path) as writer:
        for point, number in nodes.items():
            writer.add_node(Node(id=number, location=tuple(at(*point).values()), tags=(points or {}).get(point, {})))
        for number, (line, tags) in enumerate(roads, 1):
            writer.add_way(Way(id=number, nodes=[nodes[point] for point in line], tags=tags))
        if relation:
            writer.add_relation(Relation(id=1, members=relation[0], tags=relation[1]))
    return path


def scenario(extract, stores=None, **travel):
    """By default the depot and one store face each other across the low bridge, five blocks apart."""
    return {
        "problem": "store-transfers",
        "depot": {"id": "DC", **at(6, 0)},
        "stores": [{"id": name, "demand": 1, **at(*point)} for name, point in (stores or {"A": (11, 0)}).items()],
        "fleet": {"capacity": 10},
        "travel": {"map": str(extract), **travel},
    }


def blocks_along(points):
    return sum(abs(a[0] - b[0]) + abs(a[1] - b[1]) for a, b in pairwise(points)) / 0.005
