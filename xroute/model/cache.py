"""Where work that is done once is kept."""

import os
import tempfile
from functools import cache
from pathlib import Path


@cache
def cache_root() -> Path:
    """The first writable folder of the user's choice, the user's cache and a scratch one. Never the install folder."""
    chosen = os.environ.get("XROUTE_CACHE") or os.environ.get("NUMBA_CACHE_DIR")
    usual = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")
    user = os.getuid() if hasattr(os, "getuid") else 0
    for folder in filter(None, (chosen, f"{usual}/xroute", f"{tempfile.gettempdir()}/xroute-{user}")):
        try:
            os.makedirs(folder, mode=0o700, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        if folder == chosen or os.stat(folder).st_uid == user:  # a cache holds code, so nobody else may own it
            return Path(folder)
    return Path(tempfile.mkdtemp(prefix="xroute-"))
