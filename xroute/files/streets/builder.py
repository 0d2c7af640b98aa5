"""Building Valhalla's tiles, in a child process that ends with its parent."""

import json
import logging
import os
import pickle
import subprocess
from contextlib import closing
from pathlib import Path
from typing import Any

from xroute.files.streets.correction import write_corrected
from xroute.files.streets.settings import configuration
from xroute.model.child_python import ChildPython, Post, serve
from xroute.model.errors import InputError
from xroute.model.run import available_cores
from xroute.model.travel import Streets

_BYTES_A_THREAD = 20_000_000
"""Of the extract. Each thread reserves hundreds of megabytes, which a small one does not repay."""
_STEPS = {
    "Parsing ways": "reading the ways",
    "Parsing nodes": "reading their points",
    "Creating graph edges": "joining them",
    "Enhancing local graph": "working out speeds and turns",
    "HierarchyBuilder": "ranking the roads",
    "Validating, finishing": "finishing",
}
"""What the builder's log says when a long step begins, and what we call the step."""


def build_tiles(streets: Streets, tiles: Path) -> None:
    """Fill an empty folder. Scratch files go beside it."""
    steps, line, roadless, failed = dict(_STEPS), "", False, True
    threads = str(min(available_cores(), 2 + streets.extract.stat().st_size // _BYTES_A_THREAD))
    with closing(ChildPython(__name__, OPENBLAS_NUM_THREADS="1", OSMIUM_POOL_THREADS=threads)) as child:
        for kind, value in child.ask(pickle.dumps((streets, tiles, threads))):
            if kind == "status":
                failed = bool(value)
                break
            line = value
            roadless |= "with 0 routable ways" in line
            if mark := next((mark for mark in steps if mark in line), None):
                step = steps.pop(mark)
                logging.getLogger("xroute").info("  step %d of %d: %s", len(_STEPS) - len(steps), len(_STEPS), step)
    if roadless or not (failed or any(tiles.rglob("*.gph"))):
        cure = "download the region's extract again"
        raise InputError(f"{streets.extract}: it holds no roads, or is cut off before them; {cure}")
    if failed:
        said = line.rpartition("what():")[2].rpartition("]")[2].strip()[:200]
        if "PBF error" in said or "uncompress" in said:
            raise InputError(f"{streets.extract}: the file is cut off or damaged ({said}); download it again")
        cure = "check that it is whole and sorted, and that there is memory and disk to spare, or use a smaller extract"
        raise InputError(f"{streets.extract}: Valhalla stopped building its streets (last: {said}); {cure}")


def main() -> None:
    def answer(request: bytes, post: Post) -> None:
        try:
            post(("status", _build(*pickle.loads(request), post=post)))
        except Exception as error:
            post(("log", str(error) or type(error).__name__))
            post(("status", 1))

    serve(answer, quiet=True)


def _build(streets: Streets, tiles: Path, threads: str, *, post: Post) -> int:
    from valhalla import PYVALHALLA_DIR

    corrected, path = tiles.with_name("corrected.osm.pbf"), tiles.with_name("valhalla.json")
    keeps_left = write_corrected(streets, corrected)
    settings = configuration(tiles)
    settings["logging"] = {"type": "std_out", "color": False}
    # Told to use a database of borders and given none, Valhalla drives on the left everywhere.
    settings["mjolnir"]["data_processing"]["use_admin_db"] = keeps_left
    path.write_text(json.dumps(settings))
    program = PYVALHALLA_DIR / "bin/valhalla_build_tiles"
    command = [program, "--config", path, "--concurrency", threads, corrected]
    libraries = f"{PYVALHALLA_DIR.parent / 'pyvalhalla.libs'}{os.pathsep}{os.environ.get('PATH', '')}"  # for Windows
    pipes: dict[str, Any] = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(command, env=os.environ | {"PATH": libraries}, errors="replace", **pipes) as builder:
        for line in builder.stdout or ():
            post(("log", line))
    return builder.returncode
