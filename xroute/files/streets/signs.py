"""What the tags of a road, or of a point on it, allow one vehicle.

The rules are those of the OpenStreetMap wiki's pages "Key:access" and "Conditional restrictions".
"""

import math
import operator
import re
from collections.abc import Callable, Iterator, Mapping
from datetime import date
from enum import IntEnum
from functools import partial

from xroute.model.travel import Streets

Tags = Mapping[str, str]
DIRECTIONS = ("forward", "backward")


class Access(IntEnum):
    OPEN = 0
    LOCAL = 1
    """Only to reach a place there."""
    TIMED = 2
    """Closed at some hours or seasons."""
    CLOSED = 3


_WORDS = {
    Access.OPEN: "yes designated permissive official public",
    Access.LOCAL: "destination delivery customers private permit residents",
    Access.CLOSED: "no agricultural forestry emergency military psv bus discouraged",
}
_ACCESS = {word: access for access, words in _WORDS.items() for word in words.split()}
_NOT_FOR_VEHICLES = ("footway", "path", "cycleway", "bridleway", "pedestrian", "steps", "corridor", "busway")
_ONE_WAY = {"forward": ("-1", "reverse"), "backward": ("yes", "true", "1")}
"""The values of ``oneway`` that close each direction."""
_UNITS = {"cm": 0.01, "mm": 0.001, "'": 0.3048, "ft": 0.3048, "feet": 0.3048, '"': 0.0254, "in": 0.0254}
_UNITS |= {"kg": 0.001, "lb": 0.00045359, "st": 0.90718, "lt": 1.01605, "cwt": 0.0508}
_AMOUNT = re.compile(rf"(\d+(?:\.\d+)?)\s*({'|'.join(_UNITS)})?")
_RULE = re.compile(r"([^@]+)@\s*(\(.*?\)(?=\s*(?:;|$))|[^;]*)")
_COMPARISON = re.compile(r"(?:max)?([a-z]+)\s*([<>]=?)(.*)")
_OPERATORS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_TIME = re.compile(
    r"\d:\d\d|\b(\d+h?-\d+h?|20\d\d|mo|tu|we|th|fr|sa|su|ph|sh|jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
    r"|winter|summer|night|sunset|sunrise|dusk|dawn)\b"
)


class Signs:
    def __init__(self, streets: Streets) -> None:
        self.truck = streets.is_truck
        self.modes = ("access", "vehicle", "motor_vehicle", "motorcar", "goods", *["hgv"] * self.truck)
        """The classes that the vehicle is in, from the widest."""
        self.sizes = {key: getattr(streets, key) for key in ("height", "width", "length")}
        self.sizes |= dict.fromkeys(("weight", "weightrating", "gcweight", "gcweightrating"), streets.weight)
        self.sizes |= {"axleload": min(streets.weight / 2, 10), "axles": max(2, math.ceil(streets.weight / 9))}
        kinds = ("", ":physical", ":legal", ":lanes", ":goods", *[":hgv"] * self.truck)
        self.limits = {f"max{name}{kind}": size for name, size in self.sizes.items() for kind in kinds}

    def keys(self) -> set[str]:
        """Those that Valhalla does not read, or not for the road on which a leg begins."""
        plain = [*self.limits, *self.modes]
        keys = {*plain, *(f"{key}:{direction}" for key in plain for direction in DIRECTIONS)}
        keys |= {"oneway", *(f"oneway:{mode}" for mode in self.modes)}
        keys |= {f"{key}:conditional" for key in keys}
        return keys - {"access", "vehicle", "motor_vehicle", "hgv", "oneway"}

    def access(self, tags: Tags, direction: str) -> Access:
        if tags.get("highway") in _NOT_FOR_VEHICLES:
            tags = {"vehicle": "no", **tags}
        if tags.get("barrier") == "height_restrictor" and not any(key.startswith("maxheight") for key in tags):
            tags = {"maxheight": "below_default", **tags}
        found = [self._by_class(tags, direction, self.modes), self._by_direction(tags, direction)]
        if self.truck:  # a ban on cars or vans holds for a truck, but leave for them does not
            found.append(self._by_class(tags, direction, ("access", "vehicle", "motor_vehicle", "hgv")))
        for limit in {key.removesuffix(":conditional").removesuffix(f":{direction}") for key in tags}:
            if limit in self.limits:
                access = self._read(tags, (limit, f"{limit}:{direction}"), partial(self._fit, self.limits[limit]))
                exempt = "none" in (tags.get(f"{limit}:destination"), tags.get(f"{limit}:delivery"))
                found.append(min(access, Access.LOCAL) if exempt else access)
        return max(found)

    def rules(self, text: str) -> Iterator[tuple[str, Access]]:
        """Each value of a conditional tag that can hold for the vehicle: always, locally or at times."""
        for value, condition in _RULE.findall(text.lower()):
            when = max(self._holds(part.strip("() ")) for part in condition.split(" and "))
            if when != Access.CLOSED:
                yield value.strip("; "), when

    def _by_class(self, tags: Tags, direction: str, modes: tuple[str, ...]) -> Access:
        def meaning(value: str) -> Access | None:
            return min((_ACCESS[word] for word in re.findall(r"\w+", value) if word in _ACCESS), default=None)

        return self._read(tags, tuple(key for mode in modes for key in (mode, f"{mode}:{direction}")), meaning)

    def _by_direction(self, tags: Tags, direction: str) -> Access:
        def meaning(value: str) -> Access:
            return Access.CLOSED if value in _ONE_WAY[direction] else Access.OPEN

        usual = tags.get("oneway", "yes" if tags.get("junction") in ("roundabout", "circular") else "no")
        return max(meaning(usual), self._read(tags, ("oneway", *(f"oneway:{mode}" for mode in self.modes)), meaning))

    def _read(self, tags: Tags, keys: tuple[str, ...], meaning: Callable[[str], Access | None]) -> Access:
        """A later key overrides an earlier one, and a key's conditional tag overrides its plain one."""
        access = Access.OPEN
        for key in keys:
            if key in tags and (stated := meaning(tags[key])) is not None:
                access = stated
            for value, when in self.rules(tags[name]) if (name := f"{key}:conditional") in tags else ():
                if (stated := meaning(value)) is None or stated == access:
                    continue
                if when == Access.TIMED:
                    access = min(max(access, stated), Access.TIMED)
                else:
                    access = stated if when == Access.OPEN else min(access, max(stated, Access.LOCAL))
        return access

    def _holds(self, condition: str) -> Access:
        """OPEN stands for always, and CLOSED for never: for other vehicles, the weather or a year that is past."""
        if (found := _COMPARISON.fullmatch(condition)) and found[1] in self.sizes:
            return Access.OPEN if _OPERATORS[found[2]](self.sizes[found[1]], _amount(found[3])) else Access.CLOSED
        if _TIME.search(condition):
            years = re.findall(r"\b(20\d\d)[ -](?:[a-z]|\d\d-)", condition)
            past = years and int(max(years)) < date.today().year and "+" not in condition
            return Access.CLOSED if past else Access.TIMED
        return Access.LOCAL if re.search("destination|delivery", condition) else Access.CLOSED

    def _fit(self, size: float, limit: str) -> Access:
        """One lane that is high or wide enough will do. A low limit with no figure stops trucks."""
        most = max(min(map(_amount, lane.split(";"))) for lane in limit.split("|"))
        return Access.CLOSED if size > most or (self.truck and limit == "below_default") else Access.OPEN


def _amount(text: str) -> float:
    """Metres or tonnes, and infinity for a word such as "none". A bare number after feet is inches."""
    text = re.sub(r"(?<=\d),(?=\d{3})", "", text.lower()).replace(",", ".")
    parts = _AMOUNT.findall(text.translate(str.maketrans("\u2019\u2032\u201d\u2033", "''\"\"")))
    if not parts:
        return math.inf
    unit = _UNITS.get(parts[0][1], 1)
    inches = float(parts[1][0]) if parts[1:] and unit == _UNITS["ft"] else 0
    return round(float(parts[0][0]) * unit + inches * _UNITS["in"], 2) or math.inf
