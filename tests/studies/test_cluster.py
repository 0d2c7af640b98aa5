"""A real `dask scheduler` and two `dask worker` processes on loopback."""

import json
import os
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from tests.studies import work
from tests.studies.files import column, rows, triangle
from xroute.model.errors import InputError
from xroute.studies.jobs import Job, run_jobs

distributed = pytest.importorskip("distributed")

LOOPBACK = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"


class Cluster:
    def __init__(self, folder, root):
        self.folder, self.root, self.processes = folder, root, []

    def start(self):
        note = self.folder / "scheduler.json"
        self.scheduler = self._dask("scheduler", "--port", "0", "--scheduler-file", note)
        work.wait_until(lambda: note.exists() and note.read_text().rstrip().endswith("}"))
        self.address = json.loads(note.read_text())["address"]
        self.workers = [self._dask("worker", self.address, "--nthreads", "1", "--no-nanny") for _ in range(2)]
        with distributed.Client(self.address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)

    def stop(self):
        for process in self.processes:
            process.kill()
            process.wait()

    def _dask(self, *arguments):
        settings = {"PYTHONPATH": str(self.root), "DASK_TEMPORARY_DIRECTORY": str(self.folder)}
        command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
        process = subprocess.Popen(command, cwd=self.folder, env=os.environ | settings, stderr=subprocess.DEVNULL)
        self.processes.append(process)
        return process


@pytest.fixture
def cluster(tmp_path_factory, root):
    cluster = Cluster(tmp_path_factory.mktemp("cluster"), root)
    try:
        cluster.start()
        yield cluster
    finally:
        cluster.stop()


def test_a_cluster_survives_a_crashed_job_and_a_killed_worker_and_needs_no_shared_disk(cluster, command, tmp_path):
    """One test for the whole story, because a cluster takes seconds to start."""
    crashed, fine = sorted(run_jobs([Job(work.crash), Job(work.square, (3,))], scheduler=cluster.address))
    assert "crashed" in crashed[1].reason
    assert fine == (1, 9)

    scenario, table, gate = triangle(tmp_path / "one.toml"), tmp_path / "r.csv", tmp_path / "gate.py"
    gate.write_text(
        "import os, time\n"
        "def on_best(plan):\n"
        "    if plan.seed == 3:\n"
        "        open('holder', 'a').write(f'{os.getpid()} ')\n"
        "        while not os.path.exists('open'): time.sleep(0.05)\n"
    )
    flags = "--backend", "ortools", "--iterations", 3, "--seeds", 12, "--callbacks", gate, "--plans", "plans"
    holder = cluster.folder / "holder"
    with ThreadPoolExecutor() as background:
        batch = background.submit(command, "batch", scenario, "--out", table, "--scheduler", cluster.address, *flags)
        try:
            solver = int(work.wait_until(lambda: holder.exists() and holder.read_text().split())[0])
            scenario.unlink()
            gate.rename(tmp_path / "away.py")
            (victim,) = [worker for worker in cluster.workers if worker.pid == psutil.Process(solver).ppid()]
            victim.kill()
            work.wait_until(lambda: work.gone([solver]), seconds=20)
        finally:
            (cluster.folder / "open").touch()
        assert batch.result(120)[0] == 0, rows(table)
    assert column(table, "seed") == [str(seed) for seed in range(1, 13)]
    assert set(column(table, "cost")) == {"16"}
    assert len(list((tmp_path / "plans").iterdir())) == 12

    report = tmp_path / "ids"
    with pytest.raises(KeyboardInterrupt), work.ctrl_c_once(report.exists):
        list(run_jobs([Job(work.hang_with_a_child, (report,))], scheduler=cluster.address))


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch):
    monkeypatch.setattr("xroute.studies.jobs.cluster.CONNECT_SECONDS", 0.2)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="no Dask scheduler answers"):
            list(run_jobs([Job(work.square, (1,))], scheduler=f"tcp://127.0.0.1:{closed.getsockname()[1]}"))


def test_without_dask_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"xroute\[cluster\]"), socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        list(run_jobs([], scheduler=f"tcp://127.0.0.1:{closed.getsockname()[1]}"))
