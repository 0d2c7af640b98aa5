"""The cache's folder for an extract, and Valhalla's tiles in it, which are built once for each size of vehicle."""

import hashlib
import logging
import os
import shutil
import sys
import tempfile
import time
from contextlib import suppress
from importlib import metadata
from pathlib import Path

from xroute.files.streets.builder import build_tiles
from xroute.files.text import opened
from xroute.model.cache import cache_root
from xroute.model.errors import InputError
from xroute.model.travel import Streets

_LAYOUT = 3
"""Raise it when anything that is kept in a map's folder would come out differently."""
_BLOCK, _BLOCKS = 1 << 20, 64
_ABANDONED = 24 * 3600


def map_folder(extract: Path) -> Path:
    """It is found by content, so the file may be moved."""
    return cache_root() / "maps" / _identity(extract, _require_libraries(extract))


def built_tiles(streets: Streets, folder: Path) -> Path:
    """The tiles of the roads that the vehicle may use. They are built again if any were deleted or cut short."""
    tiles = folder / f"tiles-{streets.height:g}x{streets.width:g}x{streets.length:g}m-{streets.weight:g}t"
    if not _whole(tiles):
        try:
            _build(streets, tiles)
        except OSError as error:
            fault = f"its streets cannot be kept in {folder} ({error.strerror})"
            cure = "make room there, or set XROUTE_CACHE to another folder"
            raise InputError(f"{streets.extract}: {fault}; {cure}") from None
    return tiles


def tile_bytes(tiles: Path) -> int:
    return sum(tile.stat().st_size for tile in tiles.rglob("*.gph"))


def _whole(tiles: Path) -> bool:
    return (tiles / f"{tile_bytes(tiles)}-bytes").exists()


def _require_libraries(extract: Path) -> str:
    try:
        return f"{metadata.version('pyvalhalla')} {metadata.version('osmium')}"
    except metadata.PackageNotFoundError:
        python = "" if sys.version_info >= (3, 12) else " under Python 3.12 or later"
        cure = f'in xroute\'s checkout, run pip install ".[maps]"{python}'
        raise InputError(f"{extract}: a map needs the extra xroute[maps]; {cure}") from None


def _identity(extract: Path, versions: str) -> str:
    """A hash of the whole of a small file, and of the size and evenly spread blocks of a large one."""
    with opened(extract) as file:
        if b"OSMHeader" not in file.read(32):
            cure = "download the .osm.pbf of your region, or convert this file with `osmium cat`"
            raise InputError(f"{extract}: this is not an OpenStreetMap extract in PBF format; {cure}")
        size = os.fstat(file.fileno()).st_size
        digest = hashlib.sha256(f"{_LAYOUT} {versions} {size}".encode())
        for start in range(0, size, max(_BLOCK, size // _BLOCKS)):
            file.seek(start)
            digest.update(file.read(_BLOCK))
    if extract.suffix != ".pbf":
        raise InputError(f"{extract}: Valhalla knows an extract by its name; rename it to end in .osm.pbf")
    return digest.hexdigest()[:16]


def _build(streets: Streets, target: Path) -> None:
    """Into a scratch folder, which gets its name only when it is whole."""
    maps = target.parents[1]
    maps.mkdir(parents=True, exist_ok=True)
    for left in maps.glob("building-*"):  # by a process that was killed outright
        with suppress(OSError):
            if time.time() - left.stat().st_mtime > _ABANDONED:
                shutil.rmtree(left)
    notice = "Building the street network of %s. This happens once for each size of vehicle."
    logging.getLogger("xroute").info(notice, streets.extract.name)
    if target.exists() and not _whole(target):
        shutil.rmtree(target, ignore_errors=True)
    with tempfile.TemporaryDirectory(prefix="building-", dir=maps, ignore_cleanup_errors=True) as scratch:
        (tiles := Path(scratch, "tiles")).mkdir()
        build_tiles(streets, tiles)
        (tiles / f"{tile_bytes(tiles)}-bytes").touch()
        target.parent.mkdir(exist_ok=True)
        try:
            tiles.rename(target)
        except OSError:
            if not _whole(target):  # else another process was quicker
                raise
