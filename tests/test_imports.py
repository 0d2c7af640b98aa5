"""Imports point one way, and the help loads nothing heavy."""

import ast
import subprocess
import sys

LEVELS = {"model": 0, "files": 1, "engines": 1, "problems": 2, "studies": 3, "report": 3, "cli": 4}
PROBLEMS = {"store_transfers", "cross_filling", "depot_transfers", "hub_transfers"}


def imports(root):
    """Each (importing module, imported name) within the package, as lists of parts after 'xroute'."""
    for path in (root / "xroute").rglob("*.py"):
        here = list(path.relative_to(root / "xroute").with_suffix("").parts)
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import | ast.ImportFrom) else []
            if isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{path} has a relative import"
                names = [f"{node.module}.{name}" for name in names]
            if len(here) > 1:
                yield from ((here, name.split(".")[1:]) for name in names if name.startswith("xroute."))


def test_layers_import_only_downwards(root):
    def allowed(here, there):
        return here == there or LEVELS[there] < LEVELS[here] or (here, there) == ("report", "studies")

    assert [(here, there) for here, there in imports(root) if not allowed(here[0], there[0])] == []


def test_problems_do_not_import_each_other(root):
    inside = [(here, there) for here, there in imports(root) if here[0] == there[0] == "problems"]
    assert [(here, there) for here, there in inside if there[1] in PROBLEMS and there[1] != here[1]] == []


def test_checkers_import_no_solver_code(root):
    def allowed(there):
        return there[0] == "model" or (there[0] == "problems" and there[2].startswith(("scenario", "check")))

    checkers = [(here, there) for here, there in imports(root) if len(here) > 2 and here[2].startswith("check")]
    assert {here[1] for here, _ in checkers} == PROBLEMS
    assert [(here, there) for here, there in checkers if not allowed(there)] == []


def test_help_loads_no_heavy_library():
    code = "import sys; from xroute.cli.main import application; application(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"numpy", "numba", "ortools", "pydantic", "matplotlib", "networkx"} & set(loaded)
