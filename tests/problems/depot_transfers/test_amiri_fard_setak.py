import re
import runpy


def test_the_quick_rerun_sets_each_method_beside_the_optimum(root, monkeypatch, capsys):
    monkeypatch.setattr("sys.argv", ["amiri_fard_setak.py", "--quick"])
    runpy.run_path(str(root / "scripts/papers/amiri_fard_setak.py"), run_name="__main__")
    printed = capsys.readouterr().out
    assert re.search(r"^\s*5\s+\d+\.\d\d\s", printed, re.MULTILINE)
    assert "unproven" not in printed
    assert re.search(r"^\s*hybrid\s+1\s+0\.00\s+1\s", printed, re.MULTILINE)
    assert all(method in printed for method in ("milp", "two-phase", "tabu", "ortools"))
