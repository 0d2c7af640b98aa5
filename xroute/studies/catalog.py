"""The public benchmark sets: where they are, whose they are, and each file's checksum and best known cost."""

import csv
import hashlib
from dataclasses import dataclass
from functools import cache
from pathlib import Path, PurePosixPath

from xroute.model.errors import InputError, suggestion

_VROOM = "VROOM-Project/vroom-scripts", "0f5ee1eb625d287101686d11622d03e43ec0c969"
_PYVRP = "PyVRP/Instances", "1445e12e99fc8c252994e45c902ed61db645fa58"
_FARINA = "mauro-farina/pickup-and-delivery-problem", "e4c16110b35be2d2f826fdd993a2fa113d5a5b05"
_CABRERA = "ncabrera10/2E-VRP", "f84a2be6b021d2de36ad49d4d86a459f49115f3d"
_RUTTERT = "lasseruttert/rl-memetic-pdptw", "a0df55139c8703d299c27cff274f9df26dc72403"


@dataclass(frozen=True)
class PublicFile:
    set: str
    path: str
    """Within its set's folder in the repository."""
    sha256: str
    cost: float | None

    @property
    def name(self) -> str:
        return PurePosixPath(self.path).name


@dataclass(frozen=True)
class PublicSet:
    name: str
    authors: str
    repository: str
    commit: str
    folder: str
    whole: bool = False
    """Whether these are all the published files, rather than a sample."""

    @property
    def files(self) -> list[PublicFile]:
        return [file for file in _files() if file.set == self.name]


SETS = (
    PublicSet("augerat-a", "Augerat et al. (1995)", *_VROOM, "benchmarks/CVRP/A", whole=True),
    PublicSet("x", "Uchoa et al. (2017)", *_PYVRP, "CVRP"),
    PublicSet("belgium", "Arnold, Gendreau and Sorensen (2017)", *_PYVRP, "CVRP/XXL"),
    PublicSet("x-more", "Uchoa et al. (2017)", *_PYVRP, "CVRP"),
    PublicSet("belgium-long", "Arnold, Gendreau and Sorensen (2017)", *_PYVRP, "CVRP/XXL"),
    PublicSet("homberger", "Gehring and Homberger (1999)", *_PYVRP, "VRPTW"),
    PublicSet("hfvrp", "Pessoa et al. (2018)", *_PYVRP, "HFVRP"),
    PublicSet("mdvrptw", "Vidal et al. (2013)", *_PYVRP, "MDVRPTW"),
    PublicSet("mtvrptwr", "Yang (2023)", *_PYVRP, "MTVRPTWR"),
    PublicSet("pcvrptw", "the PyVRP authors", *_PYVRP, "PCVRPTW"),
    PublicSet("sdvrptw", "Cordeau and Laporte (2001); Vidal et al. (2013)", *_PYVRP, "SDVRPTW"),
    PublicSet("cordeau", "Cordeau, Gendreau and Laporte (1997)", *_VROOM, "benchmarks/MDVRP/cordeau"),
    PublicSet("li-lim", "Li and Lim (2003)", *_VROOM, "benchmarks/PDPTW/li_lim_100"),
    PublicSet("lyu-yu", "Lyu and Yu (Mendeley Data w925jygjct)", *_FARINA, "data/PDPT"),
    PublicSet("lyu-yu-windows", "Lyu and Yu (Mendeley Data w925jygjct)", *_FARINA, "data/PDPTWT"),
    PublicSet("two-echelon", "Perboli et al.; Hemmelmayr et al.; Baldacci et al.", *_CABRERA, "instances"),
    PublicSet("city-pickups", "Sartori and Buriol (2020)", *_RUTTERT, "data"),
)


def set_named(name: str) -> PublicSet:
    known = {each.name: each for each in SETS}
    if name.lower() not in known:
        raise InputError(f"there is no benchmark set {name!r}{suggestion(name, known)}")
    return known[name.lower()]


def checksum(file: Path) -> str:
    with file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def published_cost(file: Path) -> float | None:
    """The best known cost of an unchanged public file, wherever it lies and whatever it is called."""
    own = checksum(file)
    return min((each.cost for each in _files() if each.sha256 == own and each.cost is not None), default=None)


@cache
def _files() -> list[PublicFile]:
    with Path(__file__).with_suffix(".csv").open(encoding="utf-8", newline="") as stream:
        rows = list(csv.DictReader(stream))
    return [
        PublicFile(row["set"], row["path"], row["sha256"], float(row["cost"]) if row["cost"] else None) for row in rows
    ]
