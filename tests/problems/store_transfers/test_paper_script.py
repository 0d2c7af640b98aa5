import subprocess
import sys


def test_the_papers_experiments_run(root):
    command = [sys.executable, root / "scripts" / "papers" / "leelertkij.py", "--quick"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stderr
    assert all(f"Table {number}" in done.stdout for number in (3, 4, 5, 6))
