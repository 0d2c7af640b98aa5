"""Valhalla's tiles of an extract, built once into the cache."""

import copy
import hashlib
import json
import logging
import os
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from typing import Any

from xroute.files.text import opened
from xroute.model.cache import cache_root
from xroute.model.errors import InputError
from xroute.model.run import available_cores

_LAYOUT = 1
"""Raise it when anything that is kept in a map's folder would come out differently."""
_BLOCK, _BLOCKS = 1 << 20, 64
_ABANDONED = 24 * 3600
_STEPS = {
    "Parsing ways": "reading the ways",
    "Parsing nodes": "reading their points",
    "Creating graph edges": "joining them",
    "Enhancing local graph": "working out speeds and turns",
    "HierarchyBuilder": "ranking the roads",
    "Validating, finishing": "finishing",
}
"""What the builder's log says when a long step begins, and what we call the step."""


def map_folder(extract: Path) -> Path:
    """The cache's folder for an extract, with its tiles built. It is found by content, so the file may be moved."""
    versions = _require_libraries(extract)
    folder = cache_root() / "maps" / _identity(extract, versions)
    if not (folder / "tiles").is_dir():
        try:
            _build(extract, folder / "tiles")
        except OSError as error:
            cure = "make room there, or set XROUTE_CACHE to another folder"
            raise InputError(f"{extract}: its streets cannot be kept in {folder} ({error.strerror}); {cure}") from None
    return folder


def configuration(tiles: Path) -> dict[str, Any]:
    import valhalla

    settings = copy.deepcopy(valhalla.get_config(tile_extract="", tile_dir=tiles))
    for key in ("traffic_extract", "admin", "landmarks", "timezone", "transit_dir", "transit_feeds_dir"):
        settings["mjolnir"].pop(key, None)  # paths of a server's layout
    settings["mjolnir"] |= {"include_bicycle": False, "include_pedestrian": False}
    settings["mjolnir"]["data_processing"]["use_admin_db"] = False  # or, with no borders, all would drive on the left
    for costing in ("auto", "truck"):
        settings["service_limits"][costing] |= {"max_matrix_location_pairs": 10**8, "max_matrix_distance": 5e6}
    return settings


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


def _build(extract: Path, target: Path) -> None:
    """Into a scratch folder, which gets its name only when it is whole."""
    maps = target.parents[1]
    maps.mkdir(parents=True, exist_ok=True)
    for left in maps.glob("building-*"):  # by a process that was killed outright
        with suppress(OSError):
            if time.time() - left.stat().st_mtime > _ABANDONED:
                shutil.rmtree(left)
    logging.getLogger("xroute").info("Building the street network of %s. This happens once.", extract.name)
    with tempfile.TemporaryDirectory(prefix="building-", dir=maps, ignore_cleanup_errors=True) as scratch:
        tiles, settings = Path(scratch, "tiles"), Path(scratch, "valhalla.json")
        tiles.mkdir()
        settings.write_text(json.dumps(configuration(tiles) | {"logging": {"type": "std_out", "color": False}}))
        _run_builder(extract, settings)
        if not any(tiles.rglob("*.gph")):
            raise _no_roads(extract)
        target.parent.mkdir(exist_ok=True)
        try:
            tiles.rename(target)
        except OSError:
            if not target.is_dir():  # else another process was quicker
                raise


def _run_builder(extract: Path, settings: Path) -> None:
    from valhalla import PYVALHALLA_DIR

    program = PYVALHALLA_DIR / "bin/valhalla_build_tiles"
    command = [program, "--config", settings, "--concurrency", str(available_cores()), extract.absolute()]
    libraries = f"{PYVALHALLA_DIR.parent / 'pyvalhalla.libs'}{os.pathsep}{os.environ.get('PATH', '')}"  # for Windows
    pipes: dict[str, Any] = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    steps, line, roadless = dict(_STEPS), "", False
    with subprocess.Popen(command, env=os.environ | {"PATH": libraries}, errors="replace", **pipes) as builder:
        try:
            for line in builder.stdout or ():
                roadless |= "with 0 routable ways" in line
                if mark := next((mark for mark in steps if mark in line), None):
                    step = steps.pop(mark)
                    logging.getLogger("xroute").info("  step %d of %d: %s", len(_STEPS) - len(steps), len(_STEPS), step)
            builder.wait()
        finally:
            builder.kill()
            builder.wait()
    if roadless:
        raise _no_roads(extract)
    if builder.returncode:
        said = line.rpartition("what():")[2].rpartition("]")[2].strip()[:200]
        if "PBF error" in said or "uncompress" in said:
            raise InputError(f"{extract}: the file is cut off or damaged ({said}); download it again")
        cure = "check that it is whole and sorted, and that there is memory and disk to spare, or use a smaller extract"
        raise InputError(f"{extract}: Valhalla stopped building its streets (last: {said}); {cure}")


def _no_roads(extract: Path) -> InputError:
    return InputError(f"{extract}: it holds no roads, or is cut off before them; download the region's extract again")
