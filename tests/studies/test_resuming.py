"""What a batch counts as done. Jobs run in this process here, so that the tests can count them."""

import shutil

import pytest

from tests.studies.files import QUICK, column, rows, triangle, vrplib


@pytest.fixture
def batch(command, monkeypatch):
    """Runs a batch, and returns how many solves that took."""
    solved = []

    def run_here(jobs, **_options):
        for position, job in enumerate(jobs):
            solved.append(position)
            yield position, job.function(*job.arguments)

    def run(*arguments, out="r.csv", status=0):
        solved.clear()
        assert command("batch", "--out", out, *QUICK, *arguments)[0] == status
        return len(solved)

    monkeypatch.setattr("xroute.studies.trials.run_jobs", run_here)
    return run


@pytest.fixture
def table(tmp_path):
    triangle(tmp_path / "set/one.toml")
    triangle(tmp_path / "set/two.toml", size=2)
    return tmp_path / "r.csv"


def test_a_finished_batch_does_nothing_however_its_files_are_named(batch, table, tmp_path):
    assert batch("set") == 2
    before = table.read_bytes()
    assert batch("set/*.toml", tmp_path / "set/one.toml", "--workers", 2) == 0
    assert table.read_bytes() == before


def test_more_seeds_add_rows_and_fewer_lose_none(batch, table):
    assert [batch("set"), batch("set", "--seeds", 2), batch("set/one.toml")] == [2, 2, 0]
    assert len(rows(table)) == 4


def test_a_changed_instance_is_solved_again_and_its_old_row_set_aside(batch, table, tmp_path):
    batch("set")
    triangle(tmp_path / "set/two.toml", size=3)
    assert batch("set") == 1
    assert column(table, "cost") == ["16", "48"]
    assert column(tmp_path / "r.csv.replaced", "cost") == ["32"]


def test_changed_settings_are_solved_again(batch, table):
    batch("set")
    assert batch("set", "--iterations", 4) == 2
    assert batch("set", "--iterations", 4, "--time-limit", 30) == 2
    assert column(table, "time_limit") == ["30", "30"]


def test_a_scenarios_table_is_part_of_it(batch, tmp_path):
    (tmp_path / "week.toml").write_text(
        'problem = "store-transfers"\ndepot = { id = "DC", x = 0, y = 0 }\nstores = "stores.txt"\nfleet.capacity = 9'
    )
    for x, solves in ((3, 1), (3, 0), (4, 1)):
        (tmp_path / "stores.txt").write_text(f"id,x,y,demand\nA,{x},0,1\n")
        assert batch(".") == solves
        assert column(tmp_path / "r.csv", "cost") == [str(2 * x)]


def test_the_callbacks_and_what_they_read_are_part_of_it(batch, table, tmp_path):
    source = "def arc_cost(origin, target, distance): return distance + float(open('toll').read())\n"
    for toll, extra, solves in (("1", "", 1), ("1", "", 0), ("2", "", 1), ("2", "def on_best(plan): pass", 1)):
        (tmp_path / "toll").write_text(toll)
        (tmp_path / "prices.py").write_text(source + extra)
        assert batch("set/one.toml", "--callbacks", "prices.py") == solves
    assert column(table, "cost") == ["22"]


@pytest.mark.parametrize("lost", [2, 20, 70])
def test_a_half_written_row_is_solved_again(batch, table, lost):
    batch("set")
    table.write_bytes(table.read_bytes()[:-lost])
    assert batch("set") == 1
    assert column(table, "cost") == ["16", "32"]


def test_a_row_whose_plan_is_missing_or_from_another_solve_is_solved_again(batch, table, tmp_path):
    batch("set")
    assert [batch("set", "--plans", "plans"), batch("set", "--plans", "plans")] == [2, 0]
    shutil.copy(tmp_path / "plans/one.ortools.1.json", tmp_path / "plans/two.ortools.1.json")
    assert batch("set", "--plans", "plans") == 1


def test_a_failed_row_is_tried_again_and_never_repeated(batch, table, tmp_path):
    (tmp_path / "set/two.toml").write_text("")
    assert [batch("set", status=1), batch("set", status=1)] == [1, 0]
    assert column(table, "status") == ["feasible", "failed"]
    triangle(tmp_path / "set/two.toml")
    assert batch("set") == 1
    assert column(table, "status") == ["feasible", "feasible"]


def test_moving_the_instances_repeats_no_row(batch, table, tmp_path):
    batch("set")
    (tmp_path / "set").rename(tmp_path / "moved")
    assert batch("moved") == 0
    assert column(table, "file") == ["moved/one.toml", "moved/two.toml"]


def test_files_with_one_name_get_their_own_rows_and_plans(batch, table, tmp_path):
    batch("set/one.toml", "--plans", "plans")
    triangle(tmp_path / "other/one.toml", size=3)
    assert batch("other", "set/one.toml", "--plans", "plans") == 1
    assert {row["instance"]: row["cost"] for row in rows(table)} == {"one": "16", "other/one": "48"}
    assert len(list((tmp_path / "plans").iterdir())) == 2


def test_a_name_like_a_formula_stays_text_and_still_resumes(batch, tmp_path):
    triangle(tmp_path / "=1+1.toml")
    assert [batch(".", "--plans", "plans"), batch(".", "--plans", "plans")] == [1, 0]
    assert column(tmp_path / "r.csv", "instance") == ["'=1+1"]


def test_new_best_known_costs_need_no_new_solve(batch, table, tmp_path):
    batch("set")
    (tmp_path / "known.csv").write_text("file,cost,proven\nset/one.toml,8,yes\nset/two.toml,,\n")
    assert batch("set", "--best-known", "known.csv") == 0
    assert column(table, "gap_percent") == ["100", ""]


def test_an_impossible_instance_is_an_answer_but_a_missing_backend_is_a_failure(batch, tmp_path):
    path = vrplib(tmp_path / "heavy.vrp")
    path.write_text(path.read_text().replace("CAPACITY : 100", "CAPACITY : 15"))
    batch("heavy.vrp")
    batch("heavy.vrp", "--backend", "genetic", status=1)
    assert column(tmp_path / "r.csv", "status") == ["unsupported", "infeasible"]


@pytest.mark.parametrize("content", [b"id,x,y\n1,2,3\n", b"instance,backend,seed\n", b"\xff\xfe\x00\x01", b"\n\nnotes"])
def test_an_unrelated_file_is_never_overwritten(command, table, content):
    table.write_bytes(content)
    status, printed = command("batch", "set", "--out", table)
    assert (status, table.read_bytes()) == (2, content)
    assert "not the table of an xroute batch" in printed


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["absent"], "no such file"),
        (["--backend", "hybird"], "did you mean 'hybrid'"),
        (["--seed", "5-1"], "--seed 5-1"),
        (["--seed", "9999999999"], "seed is"),
        (["--seed", "1,2", "--seeds", "3"], "leave one of the two out"),
        (["--seeds", "0"], "--seeds 0"),
        (["--time-limit", "0"], "time limit"),
        (["--hung-after", "0"], "--hung-after"),
        (["--out", "absent/r.csv"], "does not exist"),
        (["--out", "r.json"], "written as .csv"),
        (["--plans", "set/one.toml"], "folder of plans"),
        (["--best-known", "absent.csv"], "absent.csv"),
        (["--callbacks", "absent.py"], "absent.py"),
    ],
)
def test_bad_usage_is_refused_before_anything_is_written(command, table, flags, cause):
    status, printed = command("batch", "set", "--out", table, *flags)
    assert (status, table.exists()) == (2, False)
    assert cause in printed
