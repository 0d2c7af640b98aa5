import subprocess
import sys


def test_the_quick_rerun_shows_both_experiments(root):
    command = [sys.executable, root / "scripts/papers/rim_vu.py", "--quick"]
    result = subprocess.run(command, capture_output=True, text=True, timeout=600)
    assert result.returncode == 0, result.stderr
    assert all(words in result.stdout for words in ("30.8 to 63.3", "88 s", "genetic", "ortools", "hybrid"))
