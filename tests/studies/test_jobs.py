import subprocess
import sys

import pytest

from tests.studies import work
from xroute.model.errors import InputError
from xroute.model.run import available_cores
from xroute.studies.jobs import Failure, Job, run_jobs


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
    assert "pickle" in unsent.reason.lower()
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


def test_no_worker_outlives_a_killed_parent(tmp_path, root):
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


def test_no_workers_is_refused():
    with pytest.raises(InputError, match="workers is 0"):
        run_jobs([], workers=0)
