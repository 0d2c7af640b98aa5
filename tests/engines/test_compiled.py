"""The kernel cache follows every file that a kernel may take code or constants from."""

import shutil
import subprocess
import sys

import pytest

PROGRAM = "from xroute.engines.native.cache import _digest, Path; print(_digest(Path.cwd() / %r))"
PROGRAM %= "xroute/engines/tours/plain/worker.py"


@pytest.mark.parametrize(
    ("edited", "matters"), [("model/travel.py", True), ("engines/tours/core/ruin.py", True), ("report/page.py", False)]
)
def test_an_edit_leads_to_a_new_cache_folder_if_a_kernel_could_see_it(edited, matters, root, tmp_path):
    shutil.copytree(root / "xroute", tmp_path / "xroute", ignore=shutil.ignore_patterns("__pycache__"))
    before = subprocess.check_output([sys.executable, "-c", PROGRAM], cwd=tmp_path)
    with (tmp_path / "xroute" / edited).open("a") as file:
        file.write("EARTH_RADIUS = 1.0\n")
    assert (subprocess.check_output([sys.executable, "-c", PROGRAM], cwd=tmp_path) != before) == matters
