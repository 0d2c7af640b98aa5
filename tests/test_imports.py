"""Imports point one way, every problem has the same shape, and nothing heavy loads before it is needed."""

import ast
import re
import subprocess
import sys
from graphlib import TopologicalSorter

import pytest

import xroute
from xroute.problems.interface import Backend
from xroute.problems.registry import PROBLEM_NAMES, problem_named

LEVELS = {"model": 0, "files": 1, "engines": 1, "problems": 2, "api": 3, "studies": 4, "report": 5, "cli": 6}
PROBLEMS = {name.replace("-", "_") for name in PROBLEM_NAMES}
SKELETON = {"problem", "scenario", "reading", "check", "reasons", "plans", "view", "generate", "starter", "backends"}


@pytest.fixture(scope="module")
def imports(root):
    """Each (importing module, imported module) below ``xroute``, as tuples of names. Those inside functions count."""
    package = root / "xroute"
    paths = {
        tuple(part for part in path.relative_to(package).with_suffix("").parts if part != "__init__"): path
        for path in package.glob("*/**/*.py")
    }
    found = set()
    for here, path in paths.items():
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import | ast.ImportFrom) else []
            if isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{path} has a relative import"
                names = [f"{node.module}.{name}" for name in names]
            for there in (tuple(name.split(".")[1:]) for name in names if name.startswith("xroute.")):
                found.add((here, there if there in paths else there[:-1]))
    return sorted(found)


def loaded_by(code):
    program = f"import sys; {code}; print(*sys.modules)"
    return set(subprocess.check_output([sys.executable, "-c", program], text=True).split())


def test_layers_import_only_downwards(imports):
    assert [(a, b) for a, b in imports if a[0] != b[0] and LEVELS[b[0]] >= LEVELS[a[0]]] == []


def test_no_import_goes_round_in_a_circle(imports):
    order = TopologicalSorter()
    for here, there in imports:
        order.add(here, there)
    assert ("model", "plan") in set(order.static_order())  # a circle raises CycleError, which names it


def test_problems_do_not_import_each_other(imports):
    inside = [(a, b) for a, b in imports if set(a[1:2]) & PROBLEMS and a[0] == b[0] == "problems"]
    assert [(a, b) for a, b in inside if b[1] not in (a[1], "interface", "parameters", "stock")] == []


def test_within_a_problem_only_backends_import_backends(imports):
    assert [(a, b) for a, b in imports if a[0] == "problems" and "backends" in b and "backends" not in a] == []


def test_what_backends_have_in_common_imports_none_of_them(imports):
    assert [(a, b) for a, b in imports if "common" in a and "backends" in b and "common" not in b] == []


def test_checkers_import_only_the_model_and_their_scenario(imports):
    checkers = [(a, b) for a, b in imports if a[0] == "problems" and a[2:] and a[2].startswith("check")]
    assert {a[1] for a, _ in checkers} == PROBLEMS
    assert [(a, b) for a, b in checkers if b[0] != "model" and not b[2].startswith(("scenario", "check"))] == []


@pytest.mark.parametrize("name", PROBLEM_NAMES)
def test_every_problem_has_the_same_shape(name, root):
    problem, folder = problem_named(name), root / "xroute/problems" / name.replace("-", "_")
    entries = {path.stem for path in folder.iterdir()} - {"__init__", "__pycache__"}
    assert SKELETON <= entries <= SKELETON | {"formats", "parameters", "partial", "steady", "replan"}
    modules = {path.stem for path in (folder / "backends").iterdir()} - {"common", "__init__", "__pycache__"}
    assert modules == {backend.replace("-", "_") for backend in problem.backends}
    assert all(isinstance(problem.backend(backend), Backend) for backend in problem.backends)


def test_only_one_folder_imports_numba(root):
    users = [
        path
        for path in (root / "xroute").rglob("*.py")
        if re.search(r"^ *(from|import) numba", path.read_text("utf-8"), re.M)
    ]
    assert {path.parent for path in users} == {root / "xroute/engines/native"}


def test_help_loads_no_heavy_library():
    loaded = loaded_by("from xroute.cli.main import application; application()")
    assert not {"numpy", "numba", "ortools", "pydantic", "matplotlib", "networkx"} & loaded


@pytest.mark.parametrize("name", PROBLEM_NAMES)
def test_loading_and_checking_load_no_solver(name, root):
    folder = root / "tests/stored/format-1" / name
    loaded = loaded_by(f"import xroute; xroute.check({str(folder / 'scenario.toml')!r}, {str(folder / 'plan.json')!r})")
    assert not {"numba", "ortools", "matplotlib"} & loaded
    assert name == "hub-transfers" or "networkx" not in loaded  # the hub checker uses it


def test_a_run_loads_neither_pandas_nor_once_compiled_the_compiler(root):
    arguments = ["run", str(root / "tests/stored/format-1/store-transfers/scenario.toml"), "--iterations", "100"]
    code = f"from xroute.cli.main import application; application()({arguments!r}, standalone_mode=False)"
    assert "pandas" not in loaded_by(code)
    assert "numba.np.linalg" not in loaded_by(code)


def test_the_package_shows_its_public_names_and_loads_none_of_them():
    assert not {"numpy", "narwhals", "importlib.metadata", "xroute.api"} & loaded_by("import xroute; dir(xroute)")
    assert dir(xroute) == sorted([*xroute.__all__, "__version__"])
    assert all(callable(getattr(xroute, name)) for name in xroute.__all__)
    assert re.fullmatch(r"\d+\.\d+\.\d+", xroute.__version__)
    loaded_by("from xroute.report import style; import xroute; assert callable(xroute.report)")
