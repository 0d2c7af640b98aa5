"""A damaged or full kernel cache costs a compilation, and never the run."""

import os
import subprocess
import sys

import pytest

resource = pytest.importorskip("resource")

KERNEL = """
from xroute.engines.native.compiled import kernel

@kernel
def double(number):
    return 2 * number

print(double(21), len(double.stats.cache_hits))
"""


@pytest.fixture
def run(tmp_path):
    (tmp_path / "tiny.py").write_text(KERNEL)

    def run(largest_file=resource.RLIM_INFINITY, **variables):
        return subprocess.check_output(
            [sys.executable, "tiny.py"],
            cwd=tmp_path,
            env=os.environ | {"XROUTE_CACHE": str(tmp_path / "cache")} | variables,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (largest_file,) * 2),
            text=True,
        ).split()

    return run


@pytest.mark.parametrize(("pattern", "share"), [("*.nbi", 0), ("*.nbc", 0.5)])
def test_a_truncated_file_is_compiled_again_and_replaced(run, tmp_path, pattern, share):
    run()
    (path,) = (tmp_path / "cache").rglob(pattern)
    os.truncate(path, int(share * path.stat().st_size))
    assert (run(), run()) == (["42", "0"], ["42", "1"])


def test_it_runs_when_nothing_can_be_written(run):
    assert run(largest_file=0) == ["42", "0"]


def test_no_kernel_is_kept_beside_its_source_when_its_folder_cannot_be_made(run, tmp_path):
    (tmp_path / "cache").mkdir()
    (tmp_path / "cache/kernels").touch()
    assert run() == ["42", "0"] and not list(tmp_path.rglob("*.nbi"))


def test_each_processor_has_its_own_folder(run, tmp_path):
    run(), run(NUMBA_CPU_NAME="generic")
    assert len(list((tmp_path / "cache/kernels").iterdir())) == 2
