import os
import subprocess
import sys

import psutil
import pytest

from tests.studies import work
from tests.studies.files import triangle
from xroute.model.errors import InputError
from xroute.model.run import available_cores
from xroute.studies.jobs import Failure, Job, run_jobs


@pytest.fixture(params=["posix", "windows"])
def system(request, monkeypatch, tmp_path):
    """For Windows, this process and each that it starts lose fork and process groups."""
    if request.param == "windows":
        (tmp_path / "sitecustomize.py").write_text("import os\ndel os.fork, os.killpg")
        monkeypatch.syspath_prepend(tmp_path)
        monkeypatch.setenv("PYTHONPATH", os.pathsep.join(sys.path))
        monkeypatch.setattr("xroute.model.child_python.PROCESS_GROUPS", False)


def results(jobs, **options):
    return [result for _, result in sorted(run_jobs(jobs, **options))]


def test_every_result_comes_back_under_its_position():
    assert results(Job(work.square, (number,)) for number in range(7)) == [0, 1, 4, 9, 16, 25, 36]
    assert results([]) == []


def test_a_job_that_raises_or_crashes_is_one_failure():
    jobs = [Job(work.refuse), Job(work.crash_leaving_a_child), Job(lambda: "cannot be sent"), Job(work.square, (3,))]
    raised, crashed, unsent, fine = results(jobs, workers=1)
    assert raised == Failure("ValueError: no thanks")
    assert "crashed (signal 9" in crashed.reason
    assert "local object" in unsent.reason
    assert fine == 9


def test_a_hung_job_is_killed_with_its_children(tmp_path):
    report = tmp_path / "ids"
    hung, fine = results([Job(work.hang_with_a_child, (report,), timeout=1), Job(work.square, (2,))], workers=1)
    assert (hung, fine) == (Failure("the solver hung, and was stopped after 1 s"), 4)
    work.wait_until(lambda: work.gone(report.read_text().split()))


def test_workers_are_reused_never_outnumber_the_cores_and_end_with_the_run(caplog):
    cores = available_cores()
    used = set(results([Job(work.process_id, (0.02,))] * (cores + 4), workers=cores + 4))
    assert len(used) <= cores
    assert f"Running {cores} at a time" in caplog.text
    assert work.gone(used)


def test_a_notice_reaches_the_user_once(caplog):
    results([Job(work.warn)] * 3, workers=1)
    assert caplog.messages == ["mind the gap"]


def test_no_worker_outlives_a_killed_parent(system, tmp_path, root):
    report = tmp_path / "ids"
    program = (
        "import sys; from tests.studies import work; from xroute.studies.jobs import Job, run_jobs;"
        "list(run_jobs([Job(work.hang_with_a_child, (sys.argv[1],))]))"
    )
    with subprocess.Popen([sys.executable, "-c", program, report], cwd=root) as parent:
        try:
            ids = work.wait_until(lambda: report.exists() and report.read_text().split())
        finally:
            parent.kill()
    work.wait_until(lambda: work.gone(ids), seconds=20)


def test_ctrl_c_ends_a_worker_and_its_children(system, tmp_path):
    report = tmp_path / "ids"
    with pytest.raises(KeyboardInterrupt), work.ctrl_c_once(lambda: report.exists() and report.read_text()):
        results([Job(work.hang_with_a_child, (report,))])
    work.wait_until(lambda: work.gone(report.read_text().split()), seconds=20)


@pytest.mark.parametrize("arguments", ["batch one.toml --out r.csv", "compare one.toml", "simulate"])
def test_ctrl_c_ends_a_study_whose_worker_never_answers(arguments, command, tmp_path):
    triangle(tmp_path / "one.toml")
    others, frozen = set(psutil.Process().children()), []

    def freeze():
        for child in set(psutil.Process().children()) - others:
            if "xroute.studies.jobs.worker" in child.cmdline():
                child.suspend()
                frozen.append(child.pid)
        return frozen

    with work.ctrl_c_once(freeze):
        assert command(*arguments.split(), "--workers", 1)[0] == 130
    work.wait_until(lambda: work.gone(frozen), seconds=20)


def test_no_workers_is_refused():
    with pytest.raises(InputError, match="workers is 0"):
        run_jobs([], workers=0)
